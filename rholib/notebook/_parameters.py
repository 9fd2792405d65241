"""A chapter's parameters: a line for each, with its default and, in its comment, its limits."""

import ast
import inspect
import math
import operator
import pkgutil
import re
from numbers import Integral, Real
from pathlib import Path
from typing import Any, NamedTuple

_COMPARE = {
    "above": operator.gt,
    "below": operator.lt,
    "at least": operator.ge,
    "at most": operator.le,
}
_LIMIT = re.compile(rf"({'|'.join(_COMPARE)}) (-?\d[\d,]*\.?\d*)")
_RULE = re.compile(
    r"[#;] (one of .+|a new file.*|an existing file|keywords of rholib\.\w+(?: except .+)?"
    rf"|{_LIMIT.pattern}(?: and {_LIMIT.pattern})?)$"
)


class Parameter(NamedTuple):
    default: Any
    rule: str  # such as "above 0 and below 1" or "one of t, rank"; for a list, of each item


def declared(code: str) -> dict[str, Parameter]:
    """The parameters of a cell of lines like ``runs = 100  # repeats; at least 2``."""
    lines, parameters = code.splitlines(), {}
    for statement in ast.parse(code).body:
        if isinstance(statement, ast.Assign):
            rule = _RULE.search(lines[statement.lineno - 1])
            parameter = Parameter(ast.literal_eval(statement.value), rule[1] if rule else "")
            parameters[ast.unparse(statement.targets[0])] = parameter
    return parameters


def _check_keywords(name: str, options: dict[Any, Any], rule: str) -> None:
    function, _, excepted = rule.removeprefix("keywords of ").partition(" except ")
    keywords = [
        key
        for key, argument in inspect.signature(pkgutil.resolve_name(function)).parameters.items()
        if argument.kind is argument.KEYWORD_ONLY and key not in excepted.split(", ")
    ]
    if wrong := [key for key in options if key not in keywords]:
        raise ValueError(
            f"the parameter {name} cannot hold {wrong[0]!r}. It takes {', '.join(keywords)}."
        )


def check(name: str, value: Any, parameter: Parameter) -> None:
    default, rule = parameter
    if isinstance(default, list):
        for item in value if isinstance(value, list | tuple) else [value]:
            check(name, item, Parameter(next(iter(default), None), rule))
        return
    if default is None and value is None:
        return
    is_number = isinstance(value, Real) and not isinstance(value, bool) and math.isfinite(value)
    limits = [(_COMPARE[words], float(n.replace(",", ""))) for words, n in _LIMIT.findall(rule)]
    if isinstance(default, bool):
        is_good, rule = value in (True, False), "true or false"
    elif isinstance(default, dict):
        if isinstance(value, dict) and rule.startswith("keywords of "):
            _check_keywords(name, value, rule)
        is_good, rule = isinstance(value, dict), "a dictionary"
    elif rule.startswith("one of "):
        is_good = value == default or value in rule.removeprefix("one of ").split(", ")
    elif rule == "an existing file":
        is_good = not value or Path(str(value)).expanduser().exists()
    elif rule.startswith("a new file"):
        path, endings = Path(str(value)).expanduser(), tuple(re.findall(r"\.\w+", rule))
        is_new = path.parent.is_dir() and not path.exists()
        is_good = not value or (is_new and path.name.lower().endswith(endings or ""))
        rule = rule.replace("file", "file in a folder that exists")
    elif limits or isinstance(default, Real):
        whole = not isinstance(default, float)
        is_good = is_number and (isinstance(value, Integral) or not whole)
        is_good = is_good and all(holds(value, limit) for holds, limit in limits)
        rule = ", ".join(filter(None, ["a whole number" if whole else "a number", rule]))
    else:
        return
    if not is_good:
        raise ValueError(f"the parameter {name} must be {rule}, not {value!r}.")


def new_files(known: dict[str, Parameter], values: dict[str, Any]) -> list[str]:
    """The files that a chapter is told to write."""
    named = (value for name, value in values.items() if known[name].rule.startswith("a new file"))
    return [str(value) for value in named if value]


def has_own_data(values: dict[str, Any]) -> bool:
    return any(value for name, value in values.items() if name.endswith("path"))


def replaces_example(known: dict[str, Parameter], values: dict[str, Any]) -> bool:
    """A file of the user's does so. In a chapter that takes no file, so does any changed value."""
    if any(name.endswith("path") for name in known):
        return has_own_data(values)
    return any(values.get(name, default) != default for name, (default, _) in known.items())
