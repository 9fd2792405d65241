"""Find the one thing in a student's code which, if changed, makes it pass."""

import ast
import dis
import inspect
import linecache
from collections.abc import Callable, Iterator
from types import CodeType, FunctionType
from typing import Any

import numpy as np

from rholib.notebook._exercise import Function
from rholib.notebook._values import numbers

_EQUALITY: dict[type, type] = {ast.Lt: ast.LtE, ast.Gt: ast.GtE}
_DIRECTION: dict[type, type] = {ast.Lt: ast.Gt, ast.LtE: ast.GtE, ast.Eq: ast.NotEq}
_OPERATORS: dict[type, type] = {ast.Add: ast.Sub, ast.Mult: ast.Div, ast.BitAnd: ast.BitOr}
for _table in (_EQUALITY, _DIRECTION, _OPERATORS):
    _table |= {second: first for first, second in _table.items()}
_OPERATORS |= {ast.FloorDiv: ast.Div, ast.BitXor: ast.Pow}
_CONFUSED = [
    {"max", "min", "maximum", "minimum"},
    {"argmax", "argmin"},
    {"sum", "mean", "median", "nanmedian", "cumsum"},
    {"sf", "cdf", "pdf", "isf", "ppf"},
    {"any", "all"},
    {"ceil", "floor", "round"},
    {"std", "var"},
    {"log", "log10", "log2", "exp"},
    {"sort", "argsort"},
]
_AROUND = {
    "is 1 too small": ["_ + 1"],
    "is 1 too large": ["_ - 1"],
    "needs an absolute value": ["abs(_)"],
    "needs to be sorted": ["_np.sort(_)"],
    "has the wrong sign": ["-_"],
    "is the opposite of what is needed": ["~_", "1 - _"],
    "is in reverse order": ["_[::-1]"],
    "needs a square root": ["_np.sqrt(_)"],
    "needs to be squared": ["_ ** 2"],
    "is off by a factor of 2": ["_ * 2", "_ / 2"],
    "needs a lower limit": ["_np.maximum(_, 0)", "_np.maximum(_, 1)"],
    "needs an upper limit": ["_np.minimum(_, 1)"],
    "needs to be a column, so that it goes with the rows": ["_[:, None]"],
}
_KEYWORDS = {
    "divides by the wrong count: see `ddof`": ("ddof", (0, 1)),
    "needs another `axis`": ("axis", (None, 0, 1)),
    "loses an axis that is needed: see `keepdims`": ("keepdims", (True,)),
}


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


def edited(function: FunctionType) -> Iterator[tuple[str, Function]]:
    """The function with each small edit, and what is wrong with it if that edit mends it."""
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
    module, space = ast.Module([tree], []), function.__globals__ | {"_np": np}
    slots = [slot for statement in tree.body for slot in _slots(statement)]
    for edits in (_replacements, _additions, _other_names):
        for node, put in slots:
            for fault, other in edits(node, code.co_varnames + code.co_cellvars):
                put(ast.fix_missing_locations(ast.copy_location(other, node)))
                try:
                    exec(compile(module, code.co_filename, "exec"), space)
                except (SyntaxError, ValueError):
                    continue
                finally:
                    put(node)
                yield f"line {node.lineno}, `{ast.unparse(node)}` {fault}", space[tree.name]


def _slots(parent: ast.AST) -> Iterator[tuple[Any, Callable[[ast.AST], None]]]:
    """Each expression and statement below `parent`, with the means to put another in its place."""
    for field, value in ast.iter_fields(parent):
        for place, node in enumerate(value if isinstance(value, list) else [value]):

            def put(other: ast.AST, field: str = field, place: int = place) -> None:
                if isinstance(held := getattr(parent, field), list):
                    held[place] = other
                else:
                    setattr(parent, field, other)

            if isinstance(node, ast.AST) and not isinstance(parent, ast.JoinedStr):
                yield from _slots(node)
                is_target = isinstance(getattr(node, "ctx", None), ast.Store)
                if isinstance(node, ast.expr | ast.stmt) and field != "func" and not is_target:
                    yield node, put


def _but(node: Any, **fields: Any) -> Any:
    return type(node)(**dict(ast.iter_fields(node)) | fields)


def _replacements(node: Any, names: tuple[str, ...]) -> Iterator[tuple[str, Any]]:
    match node:
        case ast.Compare(ops=[operator]):
            if other := _EQUALITY.get(type(operator)):
                yield "goes the wrong way when both sides are equal", _but(node, ops=[other()])
            if other := _DIRECTION.get(type(operator)):
                yield "compares the wrong way round", _but(node, ops=[other()])
                if other := _EQUALITY.get(other):
                    yield "compares the wrong way round", _but(node, ops=[other()])
        case ast.BinOp(left=left, op=operator, right=right):
            yield "has its two sides the wrong way round", _but(node, left=right, right=left)
            if other := _OPERATORS.get(type(operator)):
                yield "has the wrong operator", _but(node, op=other())
            yield f"should do without `{ast.unparse(right)}`", left
            yield f"should do without `{ast.unparse(left)}`", right
        case ast.UnaryOp(operand=operand):
            yield "should not be negated", operand
        case ast.Break():
            yield "ends the loop too soon", ast.Pass()
        case ast.Call(func=ast.Name(id=name) | ast.Attribute(attr=name)):
            for like in sorted(next((group for group in _CONFUSED if name in group), set())):
                if like != name:
                    field = "id" if isinstance(node.func, ast.Name) else "attr"
                    called = _but(node.func, **{field: like})
                    yield f"needs another function than `{name}`", _but(node, func=called)
            if len(node.args) == 1:
                yield f"should do without `{name}`", node.args[0]
            for fault, (key, values) in _KEYWORDS.items():
                kept = [keyword for keyword in node.keywords if keyword.arg != key]
                for value in values:
                    yield fault, _but(node, keywords=[*kept, ast.keyword(key, ast.Constant(value))])


def _additions(node: Any, names: tuple[str, ...]) -> Iterator[tuple[str, Any]]:
    class Fill(ast.NodeTransformer):
        def visit_Name(self, name: ast.Name) -> ast.AST:
            return node if name.id == "_" else name

    if isinstance(node, ast.Constant) and isinstance(node.value, int):
        yield from (("is off by one", ast.Constant(node.value + step)) for step in (1, -1))
    is_local = isinstance(node, ast.Name) and node.id in names
    if is_local or isinstance(node, ast.BinOp | ast.Call | ast.Subscript | ast.Compare):
        for fault, forms in _AROUND.items():
            yield from ((fault, Fill().visit(ast.parse(form, mode="eval").body)) for form in forms)


def _other_names(node: Any, names: tuple[str, ...]) -> Iterator[tuple[str, Any]]:
    is_number = isinstance(node, ast.Constant) and isinstance(node.value, int | float)
    if is_number or (isinstance(node, ast.Name) and node.id in names):
        for name in names:
            yield f"stands where `{name}` is needed", ast.Name(name, ast.Load())
