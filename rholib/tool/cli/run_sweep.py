"""`rholib run --sweep`: a notebook for each combination of values, and one table of them all."""

import itertools
import re
import sys
from pathlib import Path
from typing import Any

import pandas as pd

from rholib.notebook._scraps import read_scraps
from rholib.tool.cli.run_chapter import Chapter
from rholib.tool.files.atomic import check_destinations, replacing

_LONGEST_STEM = 120  # bytes; file systems allow 255 in a name


def sweep(
    chapter: Chapter,
    fixed: dict[str, Any],
    runs: list[dict[str, Any]],
    folder: Path,
    inputs: list[str],
    other_outputs: list[str],
) -> None:
    """Run the chapter with the `fixed` parameters, and those of each of `runs` in turn."""
    folder = folder.expanduser()
    if folder.exists() and not folder.is_dir():
        raise ValueError(f"{folder} is a file. A sweep writes several, so name a folder.")
    folder.mkdir(parents=True, exist_ok=True)
    paths = [folder / name for name in _file_names(chapter.path.stem, runs)]
    summary = folder / "summary.csv"
    check_destinations([*map(str, paths), str(summary), *other_outputs], inputs)
    _set_aside([path for path in (summary, *paths) if path.exists()], folder)
    headlines, outcomes = [], []
    for count, (parameters, path) in enumerate(zip(runs, paths, strict=True), start=1):
        try:
            headlines.append(read_scraps(chapter.write(fixed | parameters, str(path))))
            outcomes.append({"notebook": path.name, "error": ""})
        except ValueError as error:
            print(f"rholib: with {_describe(parameters)}, {error}", file=sys.stderr, flush=True)
            headlines.append({})
            outcomes.append({"notebook": "", "error": str(error)})
        # As objects, counts stay whole beside a failed run's gap.
        parts = (pd.DataFrame(rows, dtype=object) for rows in (runs[:count], headlines, outcomes))
        table = pd.concat(parts, axis=1).fillna("")
        with replacing(str(summary)) as stream:  # after each run, so that Ctrl-C loses none
            stream.write(table.to_csv(index=False, lineterminator="\n").encode())
    print(table.iloc[:, :-2].to_string(index=False), f"Wrote {summary}", sep="\n")
    if failed := sum(bool(outcome["error"]) for outcome in outcomes):
        raise ValueError(f"{failed} of {len(runs)} runs failed. {summary} says why.")


def _set_aside(paths: list[Path], folder: Path) -> None:
    """Move what this sweep would replace to a new folder inside `folder`."""
    if paths:
        names = (folder / f"earlier-{number}" for number in itertools.count(1))
        earlier = next(name for name in names if not name.exists())
        earlier.mkdir()
        for path in paths:
            path.rename(earlier / path.name)
        print(f"Moved the files that this sweep would replace to {earlier}", flush=True)


def _describe(parameters: dict[str, Any]) -> str:
    return " and ".join(f"{name} = {value!r}" for name, value in parameters.items())


def _file_names(chapter: str, runs: list[dict[str, Any]]) -> list[str]:
    """Such as oracle_alpha=0.1.ipynb. Names that some file system would confuse are numbered."""

    def stem(parameters: dict[str, Any]) -> str:
        values = (
            re.sub(r"[^\w.+-]+", "-", str(value).strip("[]")) for value in parameters.values()
        )
        words = "_".join([chapter, *map("{}={}".format, parameters, values)])
        return words.encode()[:_LONGEST_STEM].decode(errors="ignore")

    stems = list(map(stem, runs))
    if len(set(map(str.casefold, stems))) < len(stems):
        stems = [f"{words}_{number}" for number, words in enumerate(stems, start=1)]
    return [f"{words}.ipynb" for words in stems]
