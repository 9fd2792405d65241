"""Small wrong changes to a function, each with a name such as `p > 0.5 -> p >= 0.5`."""

import ast
import copy

COMPARISONS = {
    ast.Lt: [ast.LtE, ast.Gt],
    ast.LtE: [ast.Lt, ast.GtE],
    ast.Gt: [ast.GtE, ast.Lt],
    ast.GtE: [ast.Gt, ast.LtE],
}
OPERATORS = {ast.Add: ast.Sub, ast.Sub: ast.Add, ast.Mult: ast.Div, ast.Div: ast.Mult}
OPERATORS |= {
    ast.Pow: ast.Mult,
    ast.BitAnd: ast.BitOr,
    ast.BitOr: ast.BitAnd,
    ast.MatMult: ast.Mult,
}
PAIRS = [("max", "min"), ("maximum", "minimum"), ("argmax", "argmin"), ("mean", "median")]
PAIRS += [("sf", "cdf"), ("isf", "ppf"), ("any", "all"), ("ceil", "floor"), ("std", "var")]
FUNCTIONS = dict(PAIRS) | {b: a for a, b in PAIRS} | {"sum": "mean", "nanmedian": "nanmean"}


def mutants(answer):
    [function] = ast.parse(answer).body
    for node in [node for statement in function.body for node in ast.walk(statement)]:
        for other in _replacements(node):
            mutant = copy.deepcopy(function, {id(node): other})
            yield f"{ast.unparse(node)} -> {ast.unparse(other)}", ast.unparse(mutant)
    for argument in function.args.args:
        # The argument keeps the first value that it is given, as if that had been typed in.
        mutant, name = copy.deepcopy(function), argument.arg
        mutant.body.insert(0, ast.parse(f"{name} = _first.setdefault(0, {name})").body[0])
        yield f"ignore {name}", f"_first = {{}}\n{ast.unparse(mutant)}"


def _replacements(node):
    def changed(**fields):
        return type(node)(**dict(ast.iter_fields(node)) | fields)

    match node:
        case ast.Compare(ops=[operator]):
            yield from (changed(ops=[other()]) for other in COMPARISONS.get(type(operator), []))
        case ast.BinOp(left=left, op=operator, right=right):
            if type(operator) in OPERATORS:
                yield changed(op=OPERATORS[type(operator)]())
            yield from (left, right)
        case ast.UnaryOp(operand=operand):
            yield operand
        case ast.Constant(value=bool(value)):
            yield ast.Constant(not value)
        case ast.Constant(value=int(value)):
            yield from (ast.Constant(value + 1), ast.Constant(value - 1))
        case ast.Constant(value=float(value)):
            yield ast.Constant(round(1.5 * value, 15))
        case ast.Name(id=name) if name in FUNCTIONS:
            yield changed(id=FUNCTIONS[name])
        case ast.Attribute(attr=name) if name in FUNCTIONS:
            yield changed(attr=FUNCTIONS[name])
        case ast.Call(args=arguments, keywords=keywords):
            yield from arguments[:1]
            for dropped in keywords:
                yield changed(keywords=[kept for kept in keywords if kept is not dropped])
