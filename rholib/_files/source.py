"""From a path or standard input to bytes: decompression, size limits and text encodings."""

import bz2
import codecs
import gzip
import io
import lzma
import sys
import zlib
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any

MAX_BYTES = 2**31  # before and after decompression
MAX_COLUMNS = 10_000
MAX_ROWS = 50_000_000
_BLOCK = 2**22
_COMPRESSIONS: dict[bytes | tuple[bytes, ...], Callable[..., Any]] = {
    b"\x1f\x8b": gzip.open,
    tuple(b"BZh%d1AY" % level for level in range(1, 10)): bz2.open,
    b"\xfd7zXZ\x00": lzma.open,
}
_BYTE_ORDER_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}


def check_size(size: int, when: str = "") -> None:
    if size > MAX_BYTES:
        raise ValueError(f"it is larger than the limit of {MAX_BYTES:,} bytes{when}.")


def check_shape(rows: int, columns: int) -> None:
    if columns > MAX_COLUMNS:
        raise ValueError(
            f"it has more than the limit of {MAX_COLUMNS:,} columns. Put one test in each row."
        )
    if rows > MAX_ROWS:
        raise ValueError(f"it has more than the limit of {MAX_ROWS:,} rows.")


def read_bytes(path: str) -> bytes:
    """The decompressed content. Formats are told by content, since extensions often lie."""
    if path == "-":
        content = _read_limited(sys.stdin.buffer)
    else:
        file = Path(path).expanduser()
        check_size(file.stat().st_size)
        with file.open("rb") as stream:
            content = _read_limited(stream)
    for magic, opener in _COMPRESSIONS.items():
        if content.startswith(magic):
            try:
                # Measure first, so that a file which expands without end fills no memory.
                for _ in _blocks(opener(io.BytesIO(content)), " after decompression"):
                    pass
                return opener(io.BytesIO(content)).read()
            except (EOFError, OSError, zlib.error, lzma.LZMAError):
                raise ValueError("the compressed data are cut off or damaged.") from None
    return content


def _read_limited(stream: Any) -> bytes:
    return b"".join(_blocks(stream, ""))


def _blocks(stream: Any, when: str) -> Iterator[bytes]:
    size = 0
    while block := stream.read(_BLOCK):
        size += len(block)
        check_size(size, when)
        yield block


def to_utf8(content: bytes, encoding: str | None) -> tuple[bytes, list[str]]:
    """Text in UTF-8 without a byte-order mark, and a note if the encoding was a guess."""
    notes = []
    encoding = encoding or _wide_encoding(content)
    try:
        text = content.decode(encoding or "utf-8")
    except LookupError:
        raise ValueError(f"--encoding {encoding} is not an encoding that Python knows.") from None
    except UnicodeDecodeError as error:
        if encoding:
            raise ValueError(f"it is cut off or is not {encoding}: {error.reason}.") from None
        # Windows reads its five unassigned bytes as Latin-1 does.
        table = "".join(bytes([b]).decode("cp1252", "ignore") or chr(b) for b in range(256))
        text = codecs.charmap_decode(content, "strict", table)[0]  # type: ignore[arg-type]
        notes.append("The file is not UTF-8 and was read as Windows-1252; --encoding changes that.")
    if "\0" in text:
        raise ValueError("it is damaged, or is not text, xlsx or Parquet. Save it as one of those.")
    return text.lstrip("\ufeff").removesuffix("\x1a").encode(), notes


def _wide_encoding(content: bytes) -> str | None:
    for mark, encoding in _BYTE_ORDER_MARKS.items():
        if content.startswith(mark):
            return encoding
    even, odd = content[:1000:2].count(0), content[1:1000:2].count(0)
    if min(even, odd) == 0 and max(even, odd) > len(content[:1000]) / 3:
        return "utf-16-le" if odd else "utf-16-be"
    return None
