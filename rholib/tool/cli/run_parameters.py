"""From the text of -p and --sweep to the values of a chapter's parameters."""

import ast
import difflib
import re
import sys
from argparse import Namespace
from collections.abc import Iterable
from typing import Any

from rholib.notebook._parameters import Parameter

_OUTER_COMMA = re.compile(r"""\[[^]]*\]|"[^"]*"|'[^']*'|(,)""")


def fixed_values(options: Namespace, known: dict[str, Parameter]) -> dict[str, Any]:
    values = {}
    for name, text in options.parameter:
        _check_name(options.chapter, name, known)
        values[name] = _like(known[name], name, text)
    for name in values:
        texts = [text for given, text in options.parameter if given == name]
        if len(texts) > 1:
            print(
                f"rholib: warning: -p {name} is repeated, and only the last, {texts[-1]}, is used. "
                f"To run each value, write --sweep {name} {','.join(texts)}",
                file=sys.stderr,
            )
    return values


def swept_values(options: Namespace, known: dict[str, Parameter]) -> dict[str, list[Any]]:
    """Each parameter's distinct values, in the order given."""
    swept: dict[str, list[Any]] = {}
    for name, text in options.sweep:
        _check_name(options.chapter, name, known)
        if name in dict(options.parameter):
            raise ValueError(f"{name} is given to both -p and --sweep. Choose one.")
        values = swept.setdefault(name, [])
        for piece in _split(text):
            if (value := _like(known[name], name, piece)) not in values:
                values.append(value)
    return swept


def _split(text: str) -> list[str]:
    """At the commas outside brackets and quotes. The quotes are then dropped."""
    cuts = [found.start() for found in _OUTER_COMMA.finditer(text) if found[1]]
    pieces = (text[a + 1 : b] for a, b in zip([-1, *cuts], [*cuts, len(text)], strict=True))
    return [re.sub(r"""^(["'])(.*)\1$""", r"\2", piece.strip()) for piece in pieces]


def _check_name(chapter: str, name: str, known: dict[str, Parameter]) -> None:
    if name not in known:
        raise unknown(f"the chapter {chapter} has no parameter", name, known)


def unknown(what: str, name: str, choices: Iterable[str]) -> ValueError:
    close = difflib.get_close_matches(name.lower(), list(choices), n=1)
    guess = f" Did you mean {close[0]!r}?" if close else ""
    return ValueError(f"{what} {name!r}.{guess} Choose from {', '.join(choices)}.")


def _like(parameter: Parameter, name: str, text: str) -> Any:
    """The text as a value of its default's type, within its limits. It is parsed, and never run."""
    try:
        value = ast.literal_eval({"true": "True", "false": "False"}.get(text.lower(), text))
    except (ValueError, SyntaxError, TypeError, RecursionError):
        value = text
    if isinstance(parameter.default, str) or parameter == Parameter(None):  # a number has limits
        value = text
    parameter.check(name, value)
    if isinstance(parameter.default, list):
        return list(value) if isinstance(value, list | tuple) else [value]
    return float(value) if isinstance(parameter.default, float) else value
