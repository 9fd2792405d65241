import io
from typing import NamedTuple

import pandas as pd


class Run(NamedTuple):
    status: int
    said: str  # on one line
    table: pd.DataFrame | None


def discover(capsys, *words):
    """Run `rholib discover`, with its table on standard output."""
    from rholib.tool.cli import main

    words = [str(word) for word in words]
    piped = "--out" not in words
    try:
        status = main(["discover", *words, *["--out", "-"] * piped])
    except SystemExit as stop:
        status = stop.code
    out, err = capsys.readouterr()
    if not piped or status:
        return Run(status, " ".join((out + err).split()), None)
    sep = "\t" if "\t" in out.partition("\n")[0] else ","
    table = pd.read_csv(io.StringIO(out), sep=sep, dtype={"rho_reason": str}).fillna(
        {"rho_reason": ""}
    )
    return Run(status, " ".join(err.split()), table)
