"""Finished replicates on disk: a folder a method, a file a setting, a JSON line a result."""

import json
import re
from pathlib import Path
from typing import Any

from rholib.simulation._design import digest

FORMAT = 1
Row = dict[str, Any]


class Checkpoints:
    """Append-only, so that an interruption can spoil at most the line being written."""

    def __init__(self, folder: str | Path, seed: int) -> None:
        self._folder, self._seed = Path(folder), int(seed)
        self._folder.mkdir(parents=True, exist_ok=True)

    def path(self, setting: str, method: str) -> Path:
        safe = re.sub(r"[^\w.-]|^\.", "_", method)
        folder = method if safe == method else f"{safe}-{digest(method)[:8]}"
        name = f"{setting.partition('(')[0]}-{digest(f'{setting} {method} {self._seed}')}.jsonl"
        return self._folder / folder / name

    def read(self, setting: str, method: str) -> list[Row]:
        path = self.path(setting, method)
        rows = []
        for line in path.read_bytes().splitlines() if path.exists() else []:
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

    def append(self, row: Row) -> None:
        path = self.path(row["setting"], row["method"])
        path.parent.mkdir(exist_ok=True)
        # The newline comes first, so that it also ends a line that was cut short.
        with path.open("a", encoding="utf-8") as file:
            file.write("\n" + json.dumps({"format": FORMAT, **row}))
