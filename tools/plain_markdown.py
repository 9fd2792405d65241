"""Rewrite a chapter's MyST as the Markdown that JupyterLab renders without extensions."""

import ast
import functools
import posixpath
import re
from pathlib import Path

from pybtex.backends.plaintext import Backend
from pybtex.database import Entry, parse_file
from pybtex.richtext import Text
from pybtex.style.formatting.plain import Style

from tools import ROOT

BIBLIOGRAPHY = ROOT / "book" / "references.bib"

DIRECTIVE = re.compile(
    r"^(?P<fence>:{3,}|`{3,})\{(?P<name>[\w:-]+)\} *(?P<title>[^\n]*)\n"
    r"(?P<options>(?::[\w-]+:[^\n]*\n)*)(?P<body>.*?)^(?P=fence) *$",
    re.MULTILINE | re.DOTALL,
)
ALERTS = {"algorithm": "success", "warning": "warning"}
BOXES = {"admonition", "note", "tip", "warning", "important"}


def to_plain(text: str) -> str:
    text = DIRECTIVE.sub(_directive, text)
    text = re.sub(r"^\(([\w-]+)\)=\n+", r'<a id="\1"></a>\n\n', text, flags=re.MULTILINE)
    return re.sub(r"\]\(([\w./-]+)\.md([?#][^)]*)?\)", _link, without_roles(text))


def without_roles(text: str) -> str:
    text = re.sub(r"\{cite:([tp])\}`([^`]+)`", _citation, text)
    text = re.sub(r"(?<![\w$\\}])\{(?:func|class|meth|mod)\}`~?([^`]+)`", r"`\1`", text)
    return re.sub(r"\{term\}`([^`<]+?)(?: <[^`]+>)?`", r"\1", text)


def references(text: str) -> str:
    """A section that lists in full the works which the text cites, or nothing."""
    cited = ",".join(re.findall(r"\{cite:[tp]\}`([^`]+)`", text)).replace(" ", "")
    entries = [_entries()[key] for key in dict.fromkeys(filter(None, cited.split(",")))]
    listed = [f"- {e.text.render(Backend())}" for e in Style().format_entries(entries)]
    return "\n".join(["## References\n", *listed]) if listed else ""


def folded(title: str, body: str) -> str:
    return f"<details>\n<summary><b>{title}</b></summary>\n\n{body}\n\n</details>"


def _directive(match: re.Match) -> str:
    name, body = match["name"], match["body"].strip()
    if name in ("raw", "only"):
        return "*The online book has an interactive figure here.*"
    if name == "literalinclude":
        function = re.findall(r":pyobject: (\w+)", match["options"])[0]
        return f"```python\n{_source_of(function, ROOT / match['title'].lstrip('/'))}\n```"
    if name == "glossary":
        terms = re.sub(r"(?m)^(\S.*)\n(?=\S)", r"\1; ", body)  # synonyms share an entry
        return re.sub(r"(?m)^(\S.*)$", r"**\1.**", terms)
    if name not in BOXES:
        raise ValueError(f"JupyterLab cannot show the directive {{{name}}}. Use an admonition.")
    title, body = match["title"] or name.capitalize(), DIRECTIVE.sub(_directive, body)
    classes = {name, *match["options"].split()}
    if "dropdown" in classes:
        return folded(title, body)
    colour = next((ALERTS[kind] for kind in ALERTS if kind in classes), "info")
    return f'<div class="alert alert-block alert-{colour}">\n\n**{title}**\n\n{body}\n\n</div>'


def _source_of(function: str, path: Path) -> str:
    text = path.read_text(encoding="utf-8")
    for node in ast.parse(text).body:
        if getattr(node, "name", None) == function:
            return ast.get_source_segment(text, node)
    raise ValueError(f"{path.name} has no function {function}.")


def _link(match: re.Match) -> str:
    target = posixpath.normpath(f"book/chapters/{match[1]}")
    if posixpath.dirname(target) == "book/chapters":
        return f"]({posixpath.basename(target)}.ipynb{match[2] or ''})"
    return f"](../{target}.md{match[2] or ''})"


def _citation(match: re.Match) -> str:
    textual, cited = match[1] == "t", []
    for key in map(str.strip, match[2].split(",")):
        if key not in _entries():
            raise ValueError(f"{key} is cited, but is not in {BIBLIOGRAPHY.name}.")
        entry = _entries()[key]
        names, year = _authors(entry), entry.fields["year"]
        label = f"{names} ({year})" if textual else f"{names} {year}"
        doi = entry.fields.get("doi")
        cited.append(f"[{label}](<https://doi.org/{doi}>)" if doi else label)
    return ", ".join(cited) if textual else f"({'; '.join(cited)})"


def _authors(entry: Entry) -> str:
    names = [
        Text.from_latex(" ".join(person.prelast_names + person.last_names)).render(Backend())
        for person in entry.persons["author"]
    ]
    return " and ".join(names) if len(names) <= 2 else f"{names[0]} et al."


@functools.cache
def _entries() -> dict[str, Entry]:
    return parse_file(BIBLIOGRAPHY).entries
