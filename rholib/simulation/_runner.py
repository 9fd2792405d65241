"""Runs methods on the replicates of designs."""

import warnings
from collections.abc import Generator, Iterable, Sequence
from contextlib import closing
from itertools import product
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from tqdm import tqdm

from rholib._core.checks import check_alpha
from rholib.simulation._checkpoints import Checkpoints, Job, Record, key_of
from rholib.simulation._design import Design, check_count
from rholib.simulation._methods import PAPER_METHODS, resolve
from rholib.simulation._summary import replicate_table, summarise
from rholib.simulation._tasks import Task, run_tasks


def run_study(
    designs: Design | Iterable[Design],
    methods: Any = PAPER_METHODS,
    *,
    replicates: int = 100,
    alpha: float | Sequence[float] = 0.05,
    seed: int = 0,
    workers: int = 1,
    scheduler: str | None = None,
    checkpoints: str | Path | None = None,
    progress: bool = True,
) -> pd.DataFrame:
    """FDR, mFDR and power with standard errors: `summarise` of `run_replicates`.

    Parameters
    ----------
    designs, methods, replicates, alpha, seed, workers, scheduler, checkpoints, progress
        As in `run_replicates`.

    Returns
    -------
    DataFrame
        One row for each setting, method and level, as `summarise` describes.

    See Also
    --------
    error_rates : The same rates for decisions that you made yourself.

    Examples
    --------
    >>> from rholib.simulation import AllSignal
    >>> run_study(AllSignal(), "BH", replicates=3, progress=False)[["method", "fdr"]]
      method  fdr
    0     BH  0.0
    """
    rows = run_replicates(
        designs,
        methods,
        replicates=replicates,
        alpha=alpha,
        seed=seed,
        workers=workers,
        scheduler=scheduler,
        checkpoints=checkpoints,
        progress=progress,
    )
    return summarise(rows)


def run_replicates(
    designs: Design | Iterable[Design],
    methods: Any = PAPER_METHODS,
    *,
    replicates: int = 100,
    alpha: float | Sequence[float] = 0.05,
    seed: int = 0,
    workers: int = 1,
    scheduler: str | None = None,
    checkpoints: str | Path | None = None,
    progress: bool = True,
) -> pd.DataFrame:
    """One row for each setting, method, level and replicate.

    A replicate's data depend only on `seed`, the setting and its number. So every method sees the
    same data, and no number depends on the workers or on what else is in the study.

    Parameters
    ----------
    designs
        One design or several.
    methods
        Labels from `METHODS`, functions, or a dict from labels to either. A function takes a
        `Sample` and returns a `Result` or an array of adjusted p-values.
    replicates
        How many data sets to draw from each design.
    alpha
        One level or several; all come from one fit.
    seed
        Seeds the whole study.
    workers
        The number of joblib processes, or -1 for one a core.
    scheduler
        The address of a Dask scheduler, to use instead of joblib.
    checkpoints
        A folder in which each result is saved as it arrives. A later call runs only what is
        missing, and a few saved replicates to see that they still hold. A method that has changed
        is run afresh, and its old results stay on disk.
    progress
        Whether to show a progress bar.

    Returns
    -------
    DataFrame
        The design's labels, ``method``, ``alpha``, ``replicate``, ``signals``, ``discoveries``,
        ``false_discoveries``, ``fdp``, ``power``, CPU ``seconds`` and ``error``. Where a method
        raised, ``error`` holds the message, the counts are missing, and there is a warning.

    See Also
    --------
    summarise : Reduces this table to error rates.
    run_study : Does both.
    """
    by_setting, chosen = _settings(designs), resolve(methods)
    alphas = list(dict.fromkeys(check_alpha(level) for level in np.ravel(alpha).tolist()))
    if not alphas:
        raise ValueError("alpha is empty.")
    check_count("replicates", replicates)
    check_count("seed", seed, at_least=0)
    if workers != -1:
        check_count("workers", workers)

    total = replicates * len(by_setting)
    store = None if checkpoints is None else Checkpoints(checkpoints, seed)

    def run(jobs: set[Job]) -> Generator[list[Record], None, None]:
        tasks = [
            Task(design, replicate, methods, alphas, seed)
            for replicate in range(replicates)
            for setting, design in by_setting.items()
            if (methods := {k: f for k, f in chosen.items() if (setting, k, replicate) in jobs})
        ]
        return run_tasks(tasks, workers, scheduler)

    keys = list(product(by_setting, chosen, range(replicates), alphas))
    done = store.still_valid(keys, run) if store else {}
    jobs = {key[:3] for key in keys if key not in done}
    finished = total - len({(setting, replicate) for setting, _, replicate in jobs})
    with (
        tqdm(total=total, initial=finished, unit="replicate", disable=not progress) as bar,
        closing(run(jobs)) as results,
    ):
        for rows in results:
            for row in rows:
                if store and key_of(row) not in done:
                    store.append(row)
                done.setdefault(key_of(row), row)
            bar.update()

    ordered = [
        done[setting, label, replicate, level]
        for setting in by_setting
        for label in chosen
        for level in alphas
        for replicate in range(replicates)
    ]
    table = replicate_table(ordered, by_setting)
    for name, failed in table[table.error != ""].groupby("method", sort=False):
        warnings.warn(
            f"{name!s} failed on {len(failed) // len(alphas)} of {total} replicates. "
            f"The first: replicate {failed.replicate.iloc[0]} of {failed.setting.iloc[0]}, "
            f"with {failed.error.iloc[0]}",
            RuntimeWarning,
            stacklevel=2,
        )
    return table


def _settings(designs: Any) -> dict[str, Design]:
    listed = list(designs) if isinstance(designs, Iterable) else [designs]
    if not listed or not all(isinstance(design, Design) for design in listed):
        raise ValueError(f"designs must be one or more designs, like Bivariate(), not {designs!r}.")
    by_setting: dict[str, Design] = {}
    for design in listed:
        if design.setting in by_setting:
            raise ValueError(
                f"designs holds {design.setting} twice. "
                "Designs are told apart by their class name and their dataclass fields."
            )
        by_setting[design.setting] = design
    return by_setting
