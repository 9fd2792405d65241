"""List what a slide can take from a page, with the numbers of its parts."""

import argparse
import tempfile
from pathlib import Path

from tools.slides.sources import Source


def main() -> None:
    parser = argparse.ArgumentParser(prog="python -m tools.slides", description=__doc__)
    parser.add_argument("page", help="a chapter, such as oracle, or theorems")
    with tempfile.TemporaryDirectory() as scratch:
        source = Source(parser.parse_args().page, Path(scratch))

    def numbered(title: str, parts: list[str]) -> None:
        print(f"\n[{title}]")
        for place, part in enumerate(parts, start=1):
            print(f"  ({place})", part.replace("\n", "\n      "))

    for piece in source.pieces:
        if piece.kind == "box":
            numbered(f"box: {piece.words}", piece.parts)
        elif piece.kind in ("heading", "said", "printed", "table", "figure"):
            print(f"\n[{piece.kind}]\n{piece.parts[0] if piece.kind == 'figure' else piece.words}")
    for name in sorted({piece.exercise for piece in source.pieces} - {""}):
        kind, number = name.split("-")
        numbered(name, (source.statement if kind == "exercise" else source.worked)(int(number)))


if __name__ == "__main__":
    main()
