"""Jupyter names a heading by its words, and follows no other anchor of the site."""

import functools
import re
from urllib.parse import quote

from tools import ROOT
from tools.site.targets import numbered_names

_CODE = re.compile(r"^```(?!\{glossary).*?^```$", re.M | re.S)
_TARGET = re.compile(r"^(?:\(([\w-]+)\)=\n+)?#+ (.+)|^:+\{admonition\} (.+)", re.M)


def in_jupyter(page: str, anchor: str) -> str:
    """The anchor of the heading under which the site's `anchor` lies, or none."""
    heading = _headings(page).get(anchor.removeprefix("#"))
    return "#" + quote(heading.replace(" ", "-"), safe=":,?'") if heading else ""


@functools.cache
def _headings(page: str) -> dict[str, str]:
    text = _CODE.sub("", (ROOT / f"{page}.md").read_text(encoding="utf-8"))
    found, current = {}, ""
    for label, heading, box in _TARGET.findall(text):
        current = heading.replace("`", "") or current
        for name in filter(None, [label, heading, *numbered_names(heading or box)]):
            found.setdefault(re.sub(r"[^\w\- ]", "", name).lower().replace(" ", "-"), current)
    return found
