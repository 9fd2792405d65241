"""Every example in the manual runs as copied: a page's blocks in order, in an empty folder."""

import shlex
from pathlib import Path

import matplotlib.pyplot as plt
import pytest
from markdown_it import MarkdownIt

from rholib.tool.cli import main

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md")), *sorted(ROOT.glob("data/*.md"))]


def examples(page):
    """Python blocks, and shell lines that call rholib. Installs and builds are tested by CI."""
    for token in MarkdownIt().parse(page.read_text(encoding="utf-8")):
        if token.type == "fence" and token.info == "python":
            yield token.content
        elif token.type == "fence" and token.info == "sh":
            for line in token.content.replace("\\\n", " ").splitlines():
                if line.startswith("rholib "):
                    yield shlex.split(line, comments=True)[1:]


@pytest.mark.slow
@pytest.mark.usefixtures("warm_kernel")
@pytest.mark.parametrize(
    "page", [page for page in PAGES if any(examples(page))], ids=lambda page: page.name
)
def test_examples_run(page, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    names = {"__name__": "__main__"}
    for example in examples(page):
        if isinstance(example, str):
            exec(compile(example, str(page), "exec"), names)
        else:
            assert main(example) == 0, example
    plt.close("all")
