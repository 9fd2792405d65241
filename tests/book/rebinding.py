"""Names that a cell would find changed, if it were run again after the cells below it."""

import ast
import symtable


def _names(statement):
    """Those that a statement reads from the notebook, and those that it sets there."""
    table = symtable.symtable(ast.unparse(statement), "cell", "exec")
    reads, tables = set(), [table]
    while tables:
        scope = tables.pop()
        reads |= {s.get_name() for s in scope.get_symbols() if s.is_global() and s.is_referenced()}
        tables += scope.get_children()
    if isinstance(statement, ast.AugAssign) and isinstance(statement.target, ast.Name):
        reads.add(statement.target.id)
    own = {node.id for node in _outside_comprehensions(statement) if _is_set(node)}
    return reads, own | ({statement.name} if hasattr(statement, "name") else set())


def _is_set(node):
    return isinstance(node, ast.Name) and isinstance(node.ctx, ast.Store)


def _outside_comprehensions(node):
    if not isinstance(node, ast.comprehension | ast.FunctionDef | ast.ClassDef | ast.Lambda):
        yield node
        for child in ast.iter_child_nodes(node):
            yield from _outside_comprehensions(child)


def rebound(sources):
    """For each such name, the first line of the cell that changes it."""
    needed, found = set(), {}
    for source in sources:
        own, statements = set(), ast.parse(source).body
        for statement in statements:
            reads, sets = _names(statement)
            if isinstance(statement, ast.FunctionDef):  # it runs later
                reads -= {name for other in statements for name in _names(other)[1]}
            # A loop or a branch sets its names before it reads them.
            needed |= reads - own - (sets if hasattr(statement, "body") else set())
            own |= sets
        found |= dict.fromkeys(sorted(own & needed), source.splitlines()[0])
    return found
