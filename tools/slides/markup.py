"""Cutting Markdown into steps, and wrapping it for a slide."""

import re
from collections.abc import Sequence

from markdown_it import MarkdownIt
from mdit_py_plugins.colon_fence import colon_fence_plugin
from mdit_py_plugins.dollarmath import dollarmath_plugin

_PARSER = MarkdownIt().enable("table").use(dollarmath_plugin).use(colon_fence_plugin)
Positions = Sequence[int]  # counted from 1; none means all


def wrapped(classes: str, *parts: str, tag: str = "div") -> str:
    return "\n\n".join([f'<{tag} class="{classes}">', *parts, f"</{tag}>"])


def steps(text: str) -> list[str]:
    """Paragraphs, boxes and the items of lists. A formula stays with the sentence that holds it."""
    lines, found = text.splitlines(), []
    for token in _PARSER.parse(text):
        is_item = token.type == "list_item_open" and token.level == 1
        if token.map and (is_item or (token.level == 0 and "list" not in token.type)):
            block = "\n".join(lines[slice(*token.map)]).strip()
            if found and (token.type == "math_block" or re.match("[a-z]", block)):
                found[-1] += f"\n\n{block}"
            else:
                found.append(block)
    return found


def chosen(items: list, positions: Positions) -> list:
    if outside := [place for place in positions if not 1 <= place <= len(items)]:
        raise ValueError(f"there is no part {outside[0]} among {len(items)}.")
    return [items[place - 1] for place in positions] if positions else items


def fenced(source: str) -> str:
    return f"```python\n{source}\n```"


def sentences(text: str) -> list[str]:
    if re.match(r"[-|`]|\d+\. ", text):  # an item, a table or code
        return [text]
    found = [""]
    for piece in re.split(r"(?<=[.?]\s)(?=[A-Z$])", text):
        last = found[-1]
        is_open = any(last.count(mark) % 2 for mark in ("$", "$$", "*", "**", "`"))
        if not last or is_open or last.count("(") > last.count(")"):
            found[-1] += piece
        else:
            found.append(piece)
    return found


def revealed(parts: list[str], stepwise: bool) -> list[str]:
    return [parts[0], *(wrapped("fragment", part) for part in parts[1:])] if stepwise else parts
