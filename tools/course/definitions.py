"""A chapter's functions, without running its experiments."""

import ast
from typing import Any

from nbformat import NotebookNode

from tools.course.exercises import tags


def definitions(cells: list[NotebookNode], code: str) -> dict[str, Any]:
    """The chapter's parameters, imports and functions that `code` needs."""
    space: dict[str, Any] = {}
    for statement in needed_statements(cells, code):
        exec(ast.unparse(statement), space)
    return space


def needed_statements(cells: list[NotebookNode], code: str) -> list[ast.stmt]:
    known: dict[str, ast.stmt] = {}
    for cell in cells:
        if cell.cell_type == "code" and not tags(cell) & {"solution", "answer"}:
            for statement in ast.parse(cell.source).body:
                if isinstance(statement, ast.Import | ast.ImportFrom):
                    known |= {alias.asname or alias.name: statement for alias in statement.names}
                elif isinstance(statement, ast.FunctionDef):
                    known[statement.name] = statement
                elif "parameters" in tags(cell) and isinstance(statement, ast.Assign):
                    known[ast.unparse(statement.targets[0])] = statement
    needed: list[ast.stmt] = []

    def define(tree: ast.AST) -> None:
        for node in ast.walk(tree):
            if isinstance(node, ast.Name) and (statement := known.pop(node.id, None)):
                define(statement)
                needed.append(statement)

    define(ast.parse(f"np\n{code}"))
    return list(dict.fromkeys(needed))
