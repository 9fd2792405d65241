"""Find the one thing in a student's code which, if changed, makes it pass."""

import ast
import dis
import inspect
import linecache
from collections import defaultdict
from collections.abc import Callable, Iterator
from types import CodeType, FunctionType
from typing import Any, NamedTuple

import numpy as np

from rholib.notebook._checks.exercise import Function
from rholib.notebook._checks.values import numbers

_EQUALITY: dict[type, type] = {ast.Lt: ast.LtE, ast.Gt: ast.GtE}
_DIRECTION: dict[type, type] = {ast.Lt: ast.Gt, ast.LtE: ast.GtE, ast.Eq: ast.NotEq}
_OPERATORS: dict[type, type] = {ast.Add: ast.Sub, ast.Mult: ast.Div, ast.BitAnd: ast.BitOr}
for _table in (_EQUALITY, _DIRECTION, _OPERATORS):
    _table |= {second: first for first, second in _table.items()}
_OPERATORS |= {ast.FloorDiv: ast.Div, ast.BitXor: ast.Pow}
_CONFUSED = [
    {"max", "min", "maximum", "minimum"},
    {"argmax", "argmin"},
    {"sum", "mean", "median", "nanmean", "nanmedian", "cumsum"},
    {"sf", "cdf", "pdf", "isf", "ppf"},
    {"any", "all"},
    {"ceil", "floor", "round"},
    {"std", "var"},
    {"log", "log10", "log2", "exp"},
    {"sort", "argsort"},
]
# Each is worded as a change, and not as a fault, because only the change is tested.
_AROUND = {
    "take the absolute value of @": ["abs(_)"],
    "sort @": ["_np.sort(_)"],
    "change the sign of @": ["-_"],
    "take the complement of @": ["~_", "1 - _"],
    "reverse the order of @": ["_[::-1]"],
    "take the square root of @": ["_np.emath.sqrt(_)"],  # LAPACK would complain aloud of a NaN
    "square @": ["_ ** 2"],
    "add 1 to @": ["_ + 1"],
    "subtract 1 from @": ["_ - 1"],
    "double @": ["_ * 2"],
    "halve @": ["_ / 2"],
    "put a lower limit on @": ["_np.maximum(_, 0)", "_np.maximum(_, 1)"],
    "put an upper limit on @": ["_np.minimum(_, 1)"],
    "make a column of @": ["_[:, None]"],
}
_KEYWORDS = {"ddof": (0, 1), "axis": (None, 0, 1), "keepdims": (True,), "initial": (0,)}
_GROWING = ("square", "make a column", "swap", "use another operator", "set `keepdims")
Edit = tuple[str, Any]  # the change in words, with @ for the code, and the new node


def _instructions(code: CodeType) -> Iterator[dis.Instruction]:
    yield from dis.get_instructions(code)
    for constant in code.co_consts:
        if isinstance(constant, CodeType):
            yield from _instructions(constant)


def unread_arguments(function: FunctionType) -> list[int]:
    """The places of the arguments that the code never mentions."""
    code, mentioned = function.__code__, set[object]()
    for step in _instructions(code):
        if step.opname.startswith(("LOAD_FAST", "LOAD_DEREF", "STORE_FAST_LOAD")):
            mentioned.update(step.argval if isinstance(step.argval, tuple) else [step.argval])
    names = code.co_varnames[: code.co_argcount]
    return [place for place, name in enumerate(names) if name not in mentioned]


def global_data(function: FunctionType) -> list[str]:
    """The notebook's numbers, arrays and generators that the function or its helpers read."""
    space, functions, names = function.__globals__, [function], {}
    for each in functions:
        for step in _instructions(each.__code__):
            if step.opname == "LOAD_GLOBAL" and step.argval in space:
                value = space[step.argval]
                if inspect.isfunction(value):
                    if value.__globals__ is space and value not in functions:
                        functions.append(value)
                elif numbers(value) is not None or isinstance(value, np.random.Generator):
                    names[step.argval] = value
    return list(names)


def with_globals(function: FunctionType, values: dict[str, Callable[..., Any]]) -> Function:
    """The function, as it would be if these globals were worked out from its arguments."""

    def rebound(*arguments: Any) -> Any:
        space = function.__globals__
        before = {name: space[name] for name in values}
        try:
            space.update({name: get(arguments) for name, get in values.items()})
            return function(*arguments)
        finally:
            space.update(before)

    return rebound


def edited(
    function: FunctionType, quantities: list[str], may_grow: bool
) -> Iterator[tuple[str, Function]]:
    """The function with each small change, and that change in words."""
    code = function.__code__
    try:
        cell = ast.parse("".join(linecache.getlines(code.co_filename)))
    except SyntaxError:
        return
    for tree in cell.body:
        if isinstance(tree, ast.FunctionDef) and tree.lineno == code.co_firstlineno:
            break
    else:
        return
    module = ast.Module([tree], [])
    space: dict[str, Any] = function.__globals__ | {"_np": np}
    slots = [slot for statement in tree.body for slot in _slots(statement)]
    stored = [
        n.id for n in ast.walk(tree) if isinstance(n, ast.Name) and isinstance(n.ctx, ast.Store)
    ]
    names = [*dict.fromkeys([*code.co_varnames[: code.co_argcount], *stored])]
    data = global_data(function)
    kinds: list[Callable[[Any], Iterator[Edit]]] = [
        lambda node: _without_globals(node, data, names + quantities),
        _replacements,
        lambda node: _additions(node, names),
        lambda node: _other_names(node, names, quantities),
    ]
    for edits in kinds:
        alike = defaultdict(list)  # the same slip is often made twice
        for slot in slots:
            for words, other in edits(slot.node):
                if words.startswith(_GROWING) and not may_grow:
                    continue
                alike[words, _likeness(slot.node)].append((slot, other))
                if _compiles(module, [(slot, other)], code.co_filename, space):
                    yield (
                        f"in line {slot.node.lineno}, {words.replace('@', slot.quote())}",
                        space[tree.name],
                    )
        for (words, _), changes in alike.items():
            if len(changes) > 1 and _compiles(module, changes, code.co_filename, space):
                quoted = " and ".join(dict.fromkeys(slot.quote() for slot, _ in changes))
                yield f"in {len(changes)} places, {words.replace('@', quoted)}", space[tree.name]


def _likeness(node: ast.AST) -> str:
    """Calls of one function are alike, and so are all comparisons."""
    if isinstance(node, ast.Call):
        return ast.unparse(node.func).split(".")[-1]
    return "" if isinstance(node, ast.Compare) else ast.unparse(node)


class _Slot(NamedTuple):
    """Where a piece of code stands."""

    node: Any
    parent: Any
    field: str
    place: int

    def put(self, other: ast.AST) -> None:
        if isinstance(held := getattr(self.parent, self.field), list):
            held[self.place] = other
        else:
            setattr(self.parent, self.field, other)

    def quote(self) -> str:
        is_short = isinstance(self.node, ast.Name | ast.Constant)
        within = f" in `{ast.unparse(self.parent)}`" if isinstance(self.parent, ast.expr) else ""
        return f"`{ast.unparse(self.node)}`{within if is_short else ''}"


def _slots(parent: ast.AST) -> Iterator[_Slot]:
    for field, value in ast.iter_fields(parent):
        for place, node in enumerate(value if isinstance(value, list) else [value]):
            if isinstance(node, ast.AST) and not isinstance(parent, ast.JoinedStr):
                yield from _slots(node)
                is_target = isinstance(getattr(node, "ctx", None), ast.Store)
                if isinstance(node, ast.expr | ast.stmt) and field != "func" and not is_target:
                    yield _Slot(node, parent, field, place)


def _compiles(
    module: ast.Module, changes: list[tuple[_Slot, Any]], file: str, space: dict[str, Any]
) -> bool:
    """Define the changed function in `space`, and leave `module` as it was."""
    try:
        for slot, other in changes:
            slot.put(ast.fix_missing_locations(ast.copy_location(other, slot.node)))
        exec(compile(module, file, "exec"), space)
    except (SyntaxError, ValueError):
        return False
    finally:
        for slot, _ in changes:
            slot.put(slot.node)
    return True


def _parsed(code: str) -> ast.expr:
    return ast.parse(code, mode="eval").body


def _but(node: Any, **fields: Any) -> Any:
    return type(node)(**dict(ast.iter_fields(node)) | fields)


def _without_globals(node: Any, data: list[str], own: list[str]) -> Iterator[Edit]:
    if isinstance(node, ast.expr):
        used = [n.id for n in ast.walk(node) if isinstance(n, ast.Name) and n.id in data]
        for name in own if used else []:
            why = f"`{used[0]}` is a global variable of the notebook"
            yield f"use `{name}` in place of @, where {why}", _parsed(name)


def _replacements(node: Any) -> Iterator[Edit]:
    match node:
        case ast.Compare(ops=[operator]):
            if other := _EQUALITY.get(type(operator)):
                yield "change what happens at equality in @", _but(node, ops=[other()])
            if other := _DIRECTION.get(type(operator)):
                yield "compare the other way round in @", _but(node, ops=[other()])
                if other := _EQUALITY.get(other):
                    yield "test the opposite of @", _but(node, ops=[other()])
        case ast.BinOp(left=left, op=operator, right=right):
            yield "swap the two sides of @", _but(node, left=right, right=left)
            if other := _OPERATORS.get(type(operator)):
                yield "use another operator in @", _but(node, op=other())
            for kept in (left, right):
                yield f"keep only `{ast.unparse(kept)}` of @", kept
        case ast.UnaryOp(operand=operand):
            yield "do without the negation in @", operand
        case ast.Break():
            yield "let the loop go on, without @", ast.Pass()
        case ast.Call(func=ast.Name(id=name) | ast.Attribute(attr=name)):
            for like in sorted(next((group - {name} for group in _CONFUSED if name in group), [])):
                called = _but(
                    node.func, **{"id" if isinstance(node.func, ast.Name) else "attr": like}
                )
                yield f"use `{like}` for `{name}` in @", _but(node, func=called)
            if name in ("max", "min") and isinstance(node.func, ast.Name) and len(node.args) == 2:
                yield (
                    f"use `np.{name}imum`, which takes arrays, for @",
                    _but(node, func=_parsed(f"_np.{name}imum")),
                )
            if len(node.args) == 1:
                yield f"do without `{name}` in @", node.args[0]
            for key, values in _KEYWORDS.items():
                others = [keyword for keyword in node.keywords if keyword.arg != key]
                for value in values:
                    keywords = [*others, ast.keyword(key, ast.Constant(value))]
                    yield f"set `{key}={value}` in @", _but(node, keywords=keywords)


def _additions(node: Any, names: list[str]) -> Iterator[Edit]:
    class Fill(ast.NodeTransformer):
        def visit_Name(self, name: ast.Name) -> ast.AST:
            return node if name.id == "_" else name

    if isinstance(node, ast.Constant) and isinstance(node.value, int):
        yield "add 1 to @", ast.Constant(node.value + 1)
        yield "subtract 1 from @", ast.Constant(node.value - 1)
    is_local = isinstance(node, ast.Name) and node.id in names
    if is_local or isinstance(node, ast.BinOp | ast.Call | ast.Subscript | ast.Compare):
        for words, forms in _AROUND.items():
            yield from ((words, Fill().visit(_parsed(form))) for form in forms)


def _other_names(node: Any, names: list[str], quantities: list[str]) -> Iterator[Edit]:
    is_number = isinstance(node, ast.Constant) and isinstance(node.value, int | float)
    is_local = isinstance(node, ast.Name) and node.id in names
    if is_number or is_local or (isinstance(node, ast.expr) and ast.unparse(node) in quantities):
        for name in dict.fromkeys(names + quantities):
            yield f"use `{name}` in place of @", _parsed(name)
