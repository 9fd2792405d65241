"""From a path or standard input to bytes: decompression, size limits and text encodings."""

import bz2
import gzip
import io
import itertools
import lzma
import sys
import zlib
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any

import charset_normalizer
import pyarrow as pa

from rholib._text.notes import Note, NoteKind, Severity
from rholib._text.wording import option
from rholib.tool.files.formats import refuse_foreign

MAX_BYTES = 2**31  # before and after decompression
MAX_COLUMNS = 10_000
MAX_ROWS = 50_000_000
MAX_LINE = 2**24
_BLOCK_BYTES = 2**22
_COMPRESSIONS: dict[bytes | tuple[bytes, ...], Callable[..., Any]] = {
    b"\x1f\x8b": gzip.open,
    tuple(b"BZh%d1AY" % level for level in range(1, 10)): bz2.open,
    b"\xfd7zXZ\x00": lzma.open,
    b"\x28\xb5\x2f\xfd": lambda stream: pa.CompressedInputStream(stream, "zstd"),
}
_ENCODINGS = ["utf_8", "utf_16", "utf_16_le", "utf_16_be", "cp1252"]  # others garble the last
_WINDOWS = NoteKind(
    "encoding",
    Severity.INFO,
    "The file is not UTF-8 and was read as Windows-1252; {--encoding} changes that.",
)


class LimitError(ValueError):
    """An input is larger than rholib takes."""


def check_line(length: int) -> None:
    if length >= MAX_LINE:
        raise LimitError(f"a line is longer than the limit of {MAX_LINE:,} characters.")


def check_size(size: int, when: str = "") -> None:
    if size > MAX_BYTES:
        raise LimitError(f"it is larger than the limit of {MAX_BYTES:,} bytes{when}.")


def check_shape(rows: int, columns: int) -> None:
    if columns > MAX_COLUMNS:
        raise LimitError(
            f"it has more than the limit of {MAX_COLUMNS:,} columns. Put one test in each row."
        )
    if rows > MAX_ROWS:
        raise LimitError(f"it has more than the limit of {MAX_ROWS:,} rows.")


def read_bytes(path: str) -> bytes:
    """The decompressed content. Formats are told by content, since extensions often lie."""
    if path == "-":
        content = b"".join(_blocks(sys.stdin.buffer, ""))
    else:
        file = Path(path).expanduser()
        check_size(file.stat().st_size)
        with file.open("rb") as stream:
            content = b"".join(_blocks(stream, ""))
    opener = next((f for magic, f in _COMPRESSIONS.items() if content.startswith(magic)), None)
    try:
        # Measure first, so that a file which expands without end fills no memory.
        unpacked = opener(io.BytesIO(content)) if opener else io.BytesIO(content)
        blocks = _blocks(unpacked, " after decompression")
        start = next(blocks, b"")
        refuse_foreign(start, path)
        is_text = not start.startswith((b"PK\x03\x04", b"PAR1"))
        _measure(itertools.chain([start], blocks), is_text)
        return opener(io.BytesIO(content)).read() if opener else content
    except (EOFError, OSError, zlib.error, lzma.LZMAError):
        raise ValueError("the compressed data are cut off or damaged.") from None


def _measure(blocks: Iterator[bytes], is_text: bool) -> None:
    """Apply the limits before any line is parsed."""
    lines = open_line = 0
    for block in blocks:
        if not is_text:
            continue
        end = max(block.rfind(b"\n"), block.rfind(b"\r"))
        open_line = open_line + len(block) if end < 0 else len(block) - end - 1
        check_line(open_line)
        lines += block.count(b"\n") or block.count(b"\r")
        check_shape(lines - 1, 0)


def least_fields(line: bytes) -> int:
    """No more than the fields of this line, whichever its separator is."""
    if len(line) < MAX_COLUMNS:
        return 0
    bare = b"".join(line.split(b'"')[::2])
    counts = [count for separator in b"\t;|," if (count := bare.count(separator))]
    return min(counts) if counts else len(bare.split(maxsplit=MAX_COLUMNS + 1))


def _blocks(stream: Any, when: str) -> Iterator[bytes]:
    size = 0
    while block := stream.read(_BLOCK_BYTES):
        size += len(block)
        check_size(size, when)
        yield block


def to_utf8(content: bytes, encoding: str | None) -> tuple[bytes, list[Note]]:
    """Text in UTF-8 without a byte-order mark, and a note if the encoding was a guess."""
    notes = []
    if encoding is None:
        # A table is messier than prose, and valid UTF-8 is no accident, however messy it looks.
        matches = charset_normalizer.from_bytes(content, cp_isolation=_ENCODINGS, threshold=1)
        best = max(matches, key=lambda match: match.encoding == "utf_8", default=None)
        if best is None:
            raise ValueError(
                "it is not text in UTF-8, UTF-16 or Windows-1252, nor xlsx or Parquet. If it is "
                f"text, name its encoding with {option('encoding')}."
            )
        encoding = best.encoding
        if encoding == "cp1252" and not content.isascii():
            notes.append(_WINDOWS())
    try:
        text = content.decode(encoding)
    except LookupError:
        raise ValueError(f"{option('encoding', encoding)} is not one that Python knows.") from None
    except UnicodeDecodeError as error:
        raise ValueError(f"it is cut off or is not {encoding}: {error.reason}.") from None
    if "\0" in text:
        raise ValueError("it is damaged, or is not text, xlsx or Parquet. Save it as one of those.")
    return text.lstrip("\ufeff").removesuffix("\x1a").encode(), notes
