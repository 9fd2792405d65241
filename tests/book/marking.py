"""Try source code on an exercise's check, as if it had been run in a cell of the chapter."""

import functools
import json
import linecache

from rholib.notebook._checks.exercise import Exercise
from rholib.notebook._checks.expect import compare, judge, silence
from tools.chapters import NOTEBOOKS, chapter_names, read_source
from tools.course.checks import read_tasks
from tools.course.definitions import definitions


def run_cell(source, space):
    """Jupyter keeps a cell's lines in `linecache`, where a check finds them."""
    file = f"<cell {hash(source)}>"
    linecache.cache[file] = (len(source), None, source.splitlines(keepends=True), file)
    exec(compile(source, file, "exec"), space)
    return space


class Marker:
    """One task's check. Its inputs are drawn once, for all attempts."""

    def __init__(self, chapter, cells, name, task):
        self.chapter, self.cells, self.name, self.answer = chapter, cells, name, task.answer
        self.mistakes, self.others = task.mistakes, task.others
        code = [task.answer, task.cases, task.trials, *task.others, *(c for _, c in task.mistakes)]
        self.space = definitions(cells, "\n".join(["pd", *code]))
        checks = json.loads((NOTEBOOKS / "checks" / f"{chapter}.json").read_text("utf-8"))
        self.exercise = Exercise(name, checks[name], self.space)

    def passes(self, attempt):
        with silence():
            return not self.exercise.failure(
                run_cell(attempt, dict(self.space))[self.name], compare
            )

    def error(self, attempt):
        try:
            with silence():
                judge(self.exercise, run_cell(attempt, dict(self.space))[self.name])
        except (AssertionError, NotImplementedError) as error:
            return error
        return None


@functools.cache
def tasks(chapter):
    cells = read_source(chapter).cells
    return [Marker(chapter, cells, *pair) for pair in read_tasks(chapter, cells).items()]


@functools.cache
def task_named(name):
    return next(task for chapter in chapter_names() for task in tasks(chapter) if task.name == name)
