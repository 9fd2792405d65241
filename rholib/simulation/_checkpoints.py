"""Finished replicates on disk, and whether today's method would still give them.

There is a folder a method, a file a setting and a JSON line a result. Each line has a fingerprint
of the adjusted values, which a rerun of that replicate must reproduce. Files of the first release
have none. The releases ended their files' names in several ways, and any ending is read.
"""

import glob
import itertools
import json
import math
import re
import warnings
from collections.abc import Callable, Iterable
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np

from rholib._core.checks import Floats
from rholib.simulation._design import digest
from rholib.simulation._summary import COUNTS

FORMAT = 1
Record = dict[str, Any]
Job = tuple[str, str, int]  # setting, method, replicate
Key = tuple[str, str, int, float]  # setting, method, replicate, alpha
_CURRENT = "-latest"  # ends the name of the file that new results go to
# Without fingerprints only counts can be compared, and two methods often agree on small ones.
_RECHECKS_BY_COUNTS, _TELLING_DISCOVERIES = 5, 50


def fingerprint(adjusted: Floats) -> float:
    """A number that moves with any adjusted value, whether or not a decision changes."""
    return float(np.nansum(np.sqrt(np.abs(adjusted) * np.linspace(1, 2, len(adjusted)))))


def key_of(row: Record) -> Key:
    return row["setting"], row["method"], row["replicate"], row["alpha"]


def _agree(saved: Record, fresh: Record) -> bool:
    if any(saved[name] != fresh[name] for name in COUNTS):
        return False
    return "fingerprint" not in saved or math.isclose(saved["fingerprint"], fresh["fingerprint"])


@dataclass(frozen=True)
class Saved:
    """Rows from one file, of one method in one setting."""

    path: Path
    rows: list[Record]
    ending: str  # of its name. Files with the same one were saved by the same release

    @property
    def is_current(self) -> bool:
        return self.ending == _CURRENT

    def rechecks(self) -> set[int]:
        """The replicates that must come out the same again. If none could tell, none."""
        found: dict[int, int] = {}
        for row in self.rows:
            found[row["replicate"]] = max(row["discoveries"], found.get(row["replicate"], 0))
        ranked = sorted(found, key=lambda replicate: -found[replicate])
        if self.is_current:
            return {*ranked[:2], *ranked[-1:]}
        most = ranked[:_RECHECKS_BY_COUNTS]
        telling = sum(found[replicate] for replicate in most) >= _TELLING_DISCOVERIES
        return (
            {*most, ranked[-1]} if telling or (ranked and "fingerprint" in self.rows[0]) else set()
        )

    def agrees_with(self, fresh: dict[Key, Record]) -> bool:
        return all(_agree(row, fresh[key_of(row)]) for row in self.rows if key_of(row) in fresh)

    def set_aside(self) -> None:
        """Keep the file, under a name that is not read."""
        names = (self.path.with_suffix(f".superseded-{n}") for n in itertools.count(1))
        self.path.rename(next(name for name in names if not name.exists()))


class Checkpoints:
    """Append-only, so that an interruption can spoil at most the line being written."""

    def __init__(self, folder: str | Path, seed: int) -> None:
        self._folder, self._seed = Path(folder), int(seed)
        self._folder.mkdir(parents=True, exist_ok=True)

    def still_valid(
        self, keys: list[Key], run: Callable[[set[Job]], Iterable[list[Record]]]
    ) -> dict[Key, Record]:
        """The saved results that a rerun of a few replicates vouches for, and those reruns."""
        pairs = dict.fromkeys(key[:2] for key in keys)
        saved = [(label, file) for setting, label in pairs for file in self._files(setting, label)]
        wanted, refused = set(keys), set()
        done: dict[Key, Record] = {}
        fresh: dict[Key, Record] = {}
        for _, ending in sorted({(not file.is_current, file.ending) for _, file in saved}):
            files = [
                (label, replace(file, rows=[row for row in file.rows if key_of(row) in wanted]))
                for label, file in saved
                if file.ending == ending
            ]
            jobs = {(*key_of(file.rows[0])[:2], r) for _, file in files for r in file.rechecks()}
            for rows in run(jobs - {key[:3] for key in fresh}):
                fresh |= {key_of(row): row for row in rows}
            # A change that shows in one setting may be hiding in the others.
            changed = {label for label, file in files if not file.agrees_with(fresh)}
            for label, file in files:
                if label in changed and file.is_current:  # new rows are about to take its name
                    file.set_aside()
                if label in changed or not file.rechecks():
                    refused |= set(map(key_of, file.rows))
                else:
                    done |= {key_of(row): row for row in file.rows}
            wanted -= done.keys()
        for label in sorted({label for _, label, _, _ in refused & wanted}):
            warnings.warn(
                f"{label} no longer gives its saved results, or they have no fingerprints to show "
                "it. It is run afresh, and the old checkpoints are kept.",
                stacklevel=3,
            )
        for key in fresh.keys() - done.keys():
            self.append(fresh[key])
        return fresh | done

    def _files(self, setting: str, method: str) -> list[Saved]:
        start = self._path(setting, method, "")
        paths = start.parent.glob(f"{glob.escape(start.stem)}*.jsonl")
        return [Saved(path, _read(path), path.stem.removeprefix(start.stem)) for path in paths]

    def append(self, row: Record) -> None:
        if row["error"]:  # a failure is tried again next time
            return
        path = self._path(row["setting"], row["method"], _CURRENT)
        path.parent.mkdir(exist_ok=True)
        # The newline comes first, so that it also ends a line that was cut short.
        with path.open("a", encoding="utf-8") as file:
            file.write("\n" + json.dumps({"format": FORMAT, **row}))

    def _path(self, setting: str, method: str, end: str) -> Path:
        safe = re.sub(r"[^\w.-]|^\.", "_", method)
        folder = method if safe == method else f"{safe}-{digest(method)[:8]}"
        name = f"{setting.partition('(')[0]}-{digest(f'{setting} {method} {self._seed}')}"
        return self._folder / folder / f"{name}{end}.jsonl"


def _read(path: Path) -> list[Record]:
    rows = []
    for line in path.read_bytes().splitlines():
        try:
            row = json.loads(line)
        except ValueError:  # cut short; its replicate is simply run again
            continue
        if not isinstance(row, dict) or row.pop("format", None) != FORMAT:
            raise ValueError(
                f"{path} is not in checkpoint format {FORMAT}, so another version of rholib "
                "wrote it. Use that version, or another folder."
            )
        rows.append(row)
    return rows
