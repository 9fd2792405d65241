"""Output that appears whole or not at all, and never in place of an input."""

import contextlib
import itertools
import json
import os
import secrets
import shutil
import sys
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import IO

from xopen import xopen

_HELD = "RHOLIB_HELD_FILES"  # in the environment, so that a chapter's kernel sees it too
_must_be_new: set[Path] = set()


def check_destinations(outputs: Sequence[str], inputs: Sequence[str]) -> None:
    """Refuse, before any work is done, what could not be written or would destroy something."""
    targets = list(map(_real, outputs))
    for output, target in zip(outputs, targets, strict=True):
        if targets.count(target) > 1:
            raise ValueError(f"{output} is named for two outputs. Give each its own file.")
        if target.is_symlink():
            raise ValueError(f"{output} is a link that leads round in a loop.")
        if not target.parent.is_dir():
            raise ValueError(f"{output}: the folder {target.parent} does not exist.")
        if not os.access(target.parent, os.W_OK):
            raise ValueError(f"{output}: you may not write in the folder {target.parent}.")
        if not target.exists():
            continue
        if not target.is_file() or not os.access(target, os.W_OK):
            raise ValueError(f"{output} is not a file that can be replaced.")
        if any(_is_same_file(target, source) for source in inputs):
            raise ValueError(f"{output} is an input, and is never overwritten. Use another name.")


def _real(path: str) -> Path:
    return Path(os.path.realpath(Path(path).expanduser()))


def _draft_of(target: Path) -> Path:
    return target.with_name(f".rholib-{secrets.token_hex(6)}.part")


def _is_same_file(target: Path, source: str) -> bool:
    try:
        stat = os.fstat(sys.stdin.fileno()) if source == "-" else Path(source).expanduser().stat()
    except (OSError, ValueError):
        return False
    return os.path.samestat(target.stat(), stat)


@contextlib.contextmanager
def replacing(path: str) -> Iterator[IO[bytes]]:
    """A stream whose content takes the place of `path` if the block ends without an error."""
    target = _real(path)
    target = Path(json.loads(os.environ.get(_HELD, "{}")).get(str(target), target))
    draft = _draft_of(target)
    try:
        with draft.open("xb") as stream:
            if target.exists():
                shutil.copymode(target, draft)
            yield stream
            stream.flush()
            os.fsync(stream.fileno())
        if target in _must_be_new:
            _must_be_new.remove(target)  # from now on it is ours, and a cell may be run again
            _move_to_new_names({target: draft})
        else:
            draft.replace(target)
    except OSError as error:
        if error.filename not in (None, str(draft)) or isinstance(error, BrokenPipeError):
            raise
        raise OSError(error.errno, error.strerror or str(error), path) from None
    finally:
        draft.unlink(missing_ok=True)


@contextlib.contextmanager
def opening_output(path: str) -> Iterator[IO[bytes]]:
    """As `replacing`, but "-" is standard output, and a name that ends in .gz is compressed."""
    if path == "-":
        yield sys.stdout.buffer
        sys.stdout.buffer.flush()
    elif path.lower().endswith(".gz"):
        with replacing(path) as stream, xopen(stream, "wb", 4, threads=0, format="gz") as packed:
            yield packed
    else:
        with replacing(path) as stream:
            yield stream


def never_replace(paths: Sequence[str]) -> None:
    """Have `replacing` leave alone a file that appears at one of these, which are free now."""
    _must_be_new.clear()
    _must_be_new.update(map(_real, paths))


@contextlib.contextmanager
def holding_back(paths: Sequence[str]) -> Iterator[None]:
    """What this process or a child writes to these new files appears only if the block finishes."""
    held = {target: _draft_of(target) for target in map(_real, paths)}
    os.environ[_HELD] = json.dumps({str(target): str(draft) for target, draft in held.items()})
    try:
        yield
        _move_to_new_names({target: draft for target, draft in held.items() if draft.exists()})
    finally:
        del os.environ[_HELD]
        for draft in held.values():
            draft.unlink(missing_ok=True)


def _move_to_new_names(drafts: dict[Path, Path]) -> None:
    """Where a name has been taken, both files are kept, and an error says so."""
    clashes = []
    for target, draft in drafts.items():
        stem, dot, ending = target.name.partition(".")
        others = (target.with_name(f"{stem}-{n}{dot}{ending}") for n in itertools.count(2))
        free = next(filter(_claim, itertools.chain([target], others)))
        draft.replace(free)
        if free != target:
            clashes.append(
                f"{target} appeared during the run, and was left alone. "
                f"This run's file is {free.name}, beside it."
            )
    if clashes:
        raise ValueError(" ".join(clashes))


def _claim(path: Path) -> bool:
    try:
        path.touch(exist_ok=False)
    except FileExistsError:
        return False
    return True
