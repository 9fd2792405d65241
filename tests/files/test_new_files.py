"""A file that must be new replaces nothing, and appears only when the whole run has finished."""

from pathlib import Path

import pytest

from rholib.notebook import begin
from rholib.tool.files.atomic import holding_back, never_replace, replacing


@pytest.fixture(autouse=True)
def in_scratch(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    yield
    never_replace([])


def write(name, text):
    with replacing(name) as stream:
        stream.write(text.encode())


def contents():
    return {path.name: path.read_text() for path in Path().iterdir()}


def test_an_interrupted_run_leaves_nothing():
    with pytest.raises(KeyboardInterrupt), holding_back(["a.csv"]):
        write("a.csv", "ours")
        raise KeyboardInterrupt
    assert contents() == {}


def test_files_that_appear_meanwhile_are_kept_and_so_are_ours():
    names = ["a.csv.gz", "b.html", "c.csv"]
    with pytest.raises(ValueError, match=r"is a-2.csv.gz, .* is b-2.html"), holding_back(names):
        for name in names:
            write(name, "ours")
        for name in names[:2]:
            Path(name).write_text("theirs")
    ours = dict.fromkeys(["a-2.csv.gz", "b-2.html", "c.csv"], "ours")
    assert contents() == ours | dict.fromkeys(names[:2], "theirs")


def test_a_notebook_replaces_only_its_own_file(monkeypatch):
    monkeypatch.setattr("rholib.notebook._run", type("Run", (), {}))
    values = {"out": "a.csv", "report": "b.html"}
    begin(values, {name: {"default": "", "file": "new"} for name in values})
    Path("a.csv").write_text("theirs")
    with pytest.raises(ValueError, match="appeared during the run"):
        write("a.csv", "ours")
    write("b.html", "first")
    write("b.html", "second")
    assert contents() == {"a.csv": "theirs", "a-2.csv": "ours", "b.html": "second"}
