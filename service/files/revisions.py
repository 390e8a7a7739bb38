"""Finds the earlier upload that a file is most likely a new version of."""

import re
from pathlib import PurePath
from typing import NamedTuple

from events.intake.edits import find_edited_import
from events.ledger import Entry, Ledger

_MAX_STEM_CHARS = 190
# What a browser or a file manager adds to a second copy's name.
_COPY_MARK = re.compile(r"(?i)^copy of |( ?\([0-9]+\)| - copy)+$")


class Version(NamedTuple):
    """The source that a file is imported under."""

    source: str
    # Whether the source takes over an earlier import that had none.
    adopts: bool = False


def new_source(ledger: Ledger, owner: str, file: str) -> Version:
    """A source named after the file, so that its next version is recognised and read with the same layout."""
    stem, sources = _stem(file), len(ledger.origins.sources(owner))
    names = (stem, *(f"{stem} {number}" for number in range(2, sources + 3)))
    return Version(next(name for name in names if not ledger.origins.source_named(owner, name)))


def version_by_name(ledger: Ledger, owner: str, file: str) -> Version | None:
    stem, origins = _stem(file), ledger.origins
    earlier = origins.latest_of_file(owner, file) or origins.latest_of_file(owner, stem + PurePath(file).suffix)
    source = (earlier and earlier.source) or origins.source_named(owner, stem)
    return Version(source) if source else None


def version_by_rows(ledger: Ledger, owner: str, file: str, entries: list[Entry]) -> Version | None:
    """The earlier import at least half of whose rows recur."""
    if (edit := find_edited_import(ledger, entries, owner)) is None:
        return None
    runs = ledger.origins.of_lineage(edit.lineage)
    if (origin := ledger.origins.of(max((seqs[-1] for _, seqs in runs), default=0))) and origin.source:
        return Version(origin.source)
    return new_source(ledger, owner, file)._replace(adopts=True) if origin else None


def _stem(file: str) -> str:
    stem = " ".join(_COPY_MARK.sub("", PurePath(file).stem).split())[:_MAX_STEM_CHARS]
    return "".join(filter(str.isprintable, stem)) or "upload"
