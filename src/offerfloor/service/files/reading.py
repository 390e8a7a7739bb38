"""Opens the files that hold events or offers."""

import sys
from collections.abc import Iterator
from contextlib import nullcontext
from pathlib import Path

from offerfloor.events.errors import Place, Problem
from offerfloor.events.exact_json import Row, json_rows
from offerfloor.service.progress import Progress, quiet

MAX_FILE_BYTES = 1 << 30
STANDARD_INPUT = "-"


def rows_in(name: str, progress: Progress = quiet) -> Iterator[Row | Problem]:
    source = "standard input" if name == STANDARD_INPUT else name
    try:
        rows = json_rows(_content(name), source)
    except OSError as error:
        yield Problem(Place(source), "", f"cannot be read: {(error.strerror or str(error)).lower()}")
        return
    advance, count = progress(f"Reading {source}", None), 0
    for count, row in enumerate(rows, 1):
        if count % 1000 == 0:
            advance(1000)
        yield row
    if not count:
        yield Problem(Place(source), "", "holds no rows")


def _content(name: str) -> bytes:
    too_large = OSError(f"it is larger than the limit of {MAX_FILE_BYTES >> 30} gigabyte; split it")
    if name != STANDARD_INPUT and Path(name).stat().st_size > MAX_FILE_BYTES:
        raise too_large
    with nullcontext(sys.stdin.buffer) if name == STANDARD_INPUT else Path(name).open("rb") as stream:
        # A pipe has no size to ask for, so it is read in pieces until it ends or passes the limit.
        pieces, size = [], 0
        while piece := stream.read(1 << 24):
            pieces.append(piece)
            if (size := size + len(piece)) > MAX_FILE_BYTES:
                raise too_large
    return b"".join(pieces)
