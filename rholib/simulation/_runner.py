"""Runs methods on the replicates of designs: serially, with joblib, or on a Dask cluster."""

import time
import warnings
from collections.abc import Callable, Generator, Iterable, Sequence
from contextlib import closing
from dataclasses import replace
from functools import cache
from itertools import product
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from rholib._core.checks import check_alpha
from rholib._core.result import Result
from rholib.simulation._checkpoints import Checkpoints, Record, agree, fingerprint
from rholib.simulation._design import Design, Sample, check_count
from rholib.simulation._methods import PAPER_METHODS, Method, resolve
from rholib.simulation._summary import replicate_table, summarise

Job = tuple[str, str, int]  # setting, method, replicate
Key = tuple[str, str, int, float]  # setting, method, replicate, alpha


class _Task(NamedTuple):
    design: Design
    replicate: int
    methods: dict[str, Method]
    alphas: list[float]
    seed: int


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
    from tqdm import tqdm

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
            _Task(design, replicate, methods, alphas, seed)
            for replicate in range(replicates)
            for setting, design in by_setting.items()
            if (methods := {k: f for k, f in chosen.items() if (setting, k, replicate) in jobs})
        ]
        if tasks:
            yield from _on_dask(tasks, scheduler) if scheduler else _on_joblib(tasks, workers)

    keys = list(product(by_setting, chosen, range(replicates), alphas))
    done = _still_valid(store, keys, run) if store else {}
    jobs = {key[:3] for key in keys if key not in done}
    finished = total - len({(setting, replicate) for setting, _, replicate in jobs})
    with (
        tqdm(total=total, initial=finished, unit="replicate", disable=not progress) as bar,
        closing(run(jobs)) as results,
    ):
        for rows in results:
            for row in rows:
                _record(row, done, store)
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


def _key(row: Record) -> Key:
    return row["setting"], row["method"], row["replicate"], row["alpha"]


def _record(row: Record, done: dict[Key, Record], store: Checkpoints | None) -> None:
    if _key(row) not in done:
        done[_key(row)] = row
        if store and not row["error"]:  # a failure is tried again next time
            store.append(row)


def _still_valid(
    store: Checkpoints, keys: list[Key], run: Callable[[set[Job]], Iterable[list[Record]]]
) -> dict[Key, Record]:
    """The saved results that a rerun of a few replicates vouches for, and those reruns."""
    pairs = dict.fromkeys(key[:2] for key in keys)
    saved = [(label, file) for setting, label in pairs for file in store.files(setting, label)]
    wanted, refused = set(keys), set()
    done: dict[Key, Record] = {}
    fresh: dict[Key, Record] = {}
    for _, ending in sorted({(not file.is_current, file.ending) for _, file in saved}):
        files = [
            (label, replace(file, rows=[row for row in file.rows if _key(row) in wanted]))
            for label, file in saved
            if file.ending == ending
        ]
        jobs = {(*_key(file.rows[0])[:2], r) for _, file in files for r in file.rechecks()}
        fresh |= {_key(row): row for rows in run(jobs - {key[:3] for key in fresh}) for row in rows}
        # A change that shows in one setting may be hiding in the others.
        changed = {
            label
            for label, file in files
            if not all(agree(row, fresh[_key(row)]) for row in file.rows if _key(row) in fresh)
        }
        for label, file in files:
            if label in changed and file.is_current:  # new rows are about to take its name
                file.set_aside()
            if label in changed or not file.rechecks():
                refused |= set(map(_key, file.rows))
            else:
                done |= {_key(row): row for row in file.rows}
        wanted -= done.keys()
    for label in sorted({label for _, label, _, _ in refused & wanted}):
        warnings.warn(
            f"{label} no longer gives its saved results, or they have no fingerprints to show it. "
            "It is run afresh, and the old checkpoints are kept.",
            stacklevel=3,
        )
    for row in fresh.values():
        _record(row, done, store)
    return done


def _run(task: _Task) -> list[Record]:
    rows = []
    # With one BLAS thread, sums are taken in the same order whatever runs the task.
    with _threadpools().limit(limits=1):
        sample = task.design.sample(task.replicate, seed=task.seed)
        for label, method in task.methods.items():
            start, adjusted, error = time.thread_time(), None, ""
            try:
                adjusted = _adjusted(method(sample), sample)
            except Exception as caught:
                error = f"{type(caught).__name__}: {caught}"
            shared = {
                "setting": task.design.setting,
                "method": label,
                "replicate": task.replicate,
                "m": len(sample.signal),
                "signals": int(sample.signal.sum()),
                "seconds": round(time.thread_time() - start, 5),
                "error": error,
                "fingerprint": None if adjusted is None else fingerprint(adjusted),
            }
            for level in task.alphas:
                found = None if adjusted is None else sample.signal[adjusted <= level]
                counts = {
                    "discoveries": None if found is None else len(found),
                    "false_discoveries": None if found is None else int((~found).sum()),
                }
                rows.append({**shared, "alpha": level, **counts})
    return rows


def _adjusted(outcome: Any, sample: Sample) -> Any:
    adjusted = outcome.adjusted if isinstance(outcome, Result) else np.asarray(outcome)
    if adjusted.dtype.kind != "f" or adjusted.shape != sample.signal.shape:
        raise TypeError(
            "a method must return a Result or one adjusted p-value a test, "
            f"not {adjusted.dtype} values of shape {adjusted.shape}"
        )
    return adjusted


@cache
def _threadpools() -> Any:
    from threadpoolctl import ThreadpoolController

    return ThreadpoolController()


def _on_joblib(tasks: list[_Task], workers: int) -> Generator[list[Record], None, None]:
    from joblib import Parallel, delayed

    parallel = Parallel(workers, return_as="generator_unordered")
    yield from parallel(delayed(_run)(task) for task in tasks)


def _on_dask(tasks: list[_Task], scheduler: str) -> Generator[list[Record], None, None]:
    try:
        from distributed import Client, as_completed
    except ImportError:
        raise ImportError("scheduler needs Dask: pip install 'dask[distributed]'.") from None

    with Client(scheduler, set_as_default=False) as client:
        futures = client.map(_run, tasks, pure=False)
        for _, rows in as_completed(futures, with_results=True, loop=client.loop):
            yield rows
