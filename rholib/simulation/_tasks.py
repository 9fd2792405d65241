"""A task is one replicate under several methods. It runs here, under joblib or on Dask."""

import time
from collections.abc import Generator
from functools import cache
from typing import Any, NamedTuple

import numpy as np
from joblib import Parallel, delayed
from threadpoolctl import ThreadpoolController

from rholib._core.result import Result
from rholib.simulation._checkpoints import Record, fingerprint
from rholib.simulation._design import Design, Sample
from rholib.simulation._methods import Method

_threadpools = cache(ThreadpoolController)  # looking for the BLAS libraries is slow


class Task(NamedTuple):
    design: Design
    replicate: int
    methods: dict[str, Method]
    alphas: list[float]
    seed: int


def run_tasks(
    tasks: list[Task], workers: int, scheduler: str | None
) -> Generator[list[Record], None, None]:
    """Each task's rows, as they arrive."""
    if not (scheduler and tasks):
        yield from Parallel(workers, return_as="generator_unordered")(map(delayed(_run), tasks))
        return
    try:
        from distributed import Client, as_completed
    except ImportError:
        raise ImportError("scheduler needs Dask: pip install 'dask[distributed]'.") from None
    with Client(scheduler, set_as_default=False) as client:
        futures = client.map(_run, tasks, pure=False)
        for _, rows in as_completed(futures, with_results=True, loop=client.loop):
            yield rows


def _run(task: Task) -> list[Record]:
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
