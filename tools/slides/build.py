"""Build the decks into a folder that needs no other file and no network."""

import functools
import importlib.util
import io
import shutil
import tempfile
from pathlib import Path

from jinja2 import TemplateError
from sphinx.application import Sphinx
from sphinx.util.docutils import docutils_namespace, patch_docutils

from tools import ROOT
from tools.chapters import NOTEBOOKS
from tools.site.addresses import Addresses
from tools.slides.catalogue import read_deck
from tools.slides.deck import to_myst
from tools.slides.sources import Source

WIDTH, HEIGHT = 1280, 720
_MATHJAX = Path(importlib.util.find_spec("sphinx-mathjax-offline").origin).parent / "static/mathjax"
_EXPLORE = ROOT / "book" / "_static" / "explore"
_PLUGINS = {"RevealNotes": "notes", "RevealHighlight": "highlight"}
_SETTINGS = {
    "extensions": ["myst_parser", "sphinx_revealjs", "tools.site.typography"],
    "myst_enable_extensions": ["amsmath", "dollarmath"],
    "myst_all_links_external": True,
    "myst_update_mathjax": False,
    "mathjax_path": "tex-svg-full.js",  # drawings need no fonts, so the speaker's view has them too
    "mathjax3_config": {"options": {"enableMenu": False}, "svg": {"scale": 0.95}},
    "exclude_patterns": ["**/*.map", "**/*.esm.js", "**/*.eot", "**/*.ttf", "**/*.scss"],
    "html_copy_source": False,
    "html_favicon": str(ROOT / "book" / "_static" / "favicon.svg"),
    "revealjs_html_theme": "revealjs-simple",
    "revealjs_style_theme": "slides.css",
    "revealjs_css_files": ["explore.css"],
    "revealjs_script_files": [
        *(f"data/{path.name}" for path in sorted(_EXPLORE.glob("data/*.js"))),
        *("kit.js", "figures.js", "slides.js"),
    ],
    "revealjs_script_plugins": [
        {"name": name, "src": f"revealjs/plugin/{file}/{file}.js"}
        for name, file in _PLUGINS.items()
    ],
    "revealjs_script_conf": {
        "width": WIDTH,
        "height": HEIGHT,
        "margin": 0,
        "maxScale": 10,
        "center": False,
        "display": "flex",
        "hash": True,
        "navigationMode": "linear",
        "transition": "none",
        "slideNumber": "c/t",
        "pdfSeparateFragments": False,
        "pdfMaxPagesPerSlide": 1,
    },
}


def write(
    out: Path,
    names: list[str],
    addresses: Addresses,
    *,
    executed: Path = NOTEBOOKS,
    with_pdf: bool = False,
) -> None:
    """`with_pdf` promises that each deck's handout will be printed beside it."""
    with tempfile.TemporaryDirectory() as scratch:
        texts, static = Path(scratch, "texts"), Path(scratch, "static")
        for folder in (texts, static / "figures"):
            folder.mkdir(parents=True)
        shutil.copy(_MATHJAX / "tex-svg-full.js", static)
        shutil.copy(_MATHJAX / "output/chtml/fonts/woff-v2/MathJax_Math-Italic.woff", static)
        source = functools.cache(lambda name: Source(name, static / "figures", executed))
        for name in names:
            try:
                text = to_myst(read_deck(name), source, addresses, with_pdf=with_pdf)
            except (ValueError, OSError, TemplateError) as error:
                raise ValueError(f"book/slides/{name}.md: {error}") from None
            (texts / f"{name}.md").write_text(f"---\norphan: true\n---\n{text}", encoding="utf-8")
        paths = [static, _EXPLORE, Path(__file__).with_name("static")]
        settings = _SETTINGS | {"root_doc": names[0], "revealjs_static_path": [*map(str, paths)]}
        warnings = io.StringIO()
        with patch_docutils(), docutils_namespace():
            doctrees = Path(scratch, "doctrees")
            Sphinx(texts, None, out, doctrees, "revealjs", settings, None, warnings).build()
    if warnings.getvalue():
        raise ValueError(f"The slides did not build cleanly:\n{warnings.getvalue()}")
