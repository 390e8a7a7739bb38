"""An audit with all that is needed to replay it: a zip of plain files, tied together by a signed checkpoint."""

import json
import zipfile
from collections.abc import Iterable, Iterator
from concurrent.futures import ThreadPoolExecutor
from datetime import UTC, datetime
from hashlib import sha256
from importlib.metadata import version
from itertools import groupby, islice
from typing import IO, Literal

from cryptography.hazmat.primitives.asymmetric.ed25519 import Ed25519PrivateKey
from pydantic import BaseModel
from pydantic_core import to_json

from events.errors import LedgerError
from events.values.months import months_between, period_start
from events.values.times import utc_timestamp
from events.values.units import Month
from projections.snapshot import Snapshot
from service.application.bundles.signing import public_pem
from service.audit.report import audit
from service.reports.feed import record_lines
from service.reports.progress import Progress, no_progress
from service.reports.status import status_row

EVENTS, CHECKPOINT, SIGNATURE, PUBLIC_KEY = "events.jsonl", "checkpoint.json", "checkpoint.sig", "signer.pub"
_COMPRESSION_LEVEL = 2  # Deflate's default level takes three times as long.


class Checkpoint(BaseModel):
    bundle_format: Literal[1]
    offerfloor_version: str
    created_at: str
    seq: int
    head_hash: str
    from_month: Month
    to_month: Month
    rulebook: str
    sha256: dict[str, str]


def results(
    view: Snapshot, from_month: str, to_month: str, progress: Progress = no_progress
) -> dict[str, Iterable[bytes]]:
    """The content of each result file, in chunks of whole lines. A replay must reproduce it."""
    amendments = [amendment.model_dump(mode="json", exclude_none=True) for amendment in view.rulebook.amendments]
    return {
        "audit.json": [to_json(audit(view, from_month, to_month, progress=progress), indent=1) + b"\n"],
        "rulebook.json": [to_json({"name": view.rulebook.name, "amendments": amendments}, indent=1) + b"\n"],
        "status.jsonl": _statuses(view, months_between(from_month, to_month), progress),
    }


def _statuses(view: Snapshot, months: list[str], progress: Progress) -> Iterator[bytes]:
    """Within a season a span's rows differ only in their month, so each is serialized once."""
    advance = progress("Writing status", len(months), "month")
    for season in (list(group) for _, group in groupby(months, period_start)):
        month_template, split_lines = b'"month":"%b"', []
        for span in sorted(view.store.spans.in_months(view.known, season[0], season[-1])):
            line = to_json(status_row(view, span.scr, season[0], span.standing)) + b"\n"
            split_lines.append((span.from_month, span.to_month, line.split(month_template % season[0].encode(), 1)))
        for month in season:
            month_field = month_template % month.encode()
            yield b"".join([month_field.join(parts) for start, end, parts in split_lines if start <= month < end])
            advance(1)


def _events(view: Snapshot, progress: Progress) -> Iterator[bytes]:
    advance, lines = progress("Writing events", view.seq), record_lines(view.ledger.records(0, view.seq))
    while chunk := list(islice(lines, 10_000)):
        yield "".join(chunk).encode()
        advance(len(chunk))


def write_bundle(
    view: Snapshot,
    from_month: str,
    to_month: str,
    key: Ed25519PrivateKey,
    target: IO[bytes],
    progress: Progress = no_progress,
) -> Checkpoint:
    if fault := view.ledger.first_fault():
        raise LedgerError(f"the ledger: {fault}. A broken chain is not signed; run `offerfloor verify`")
    files = {**results(view, from_month, to_month, progress), EVENTS: _events(view, progress)}
    with zipfile.ZipFile(target, "w", zipfile.ZIP_DEFLATED, compresslevel=_COMPRESSION_LEVEL) as archive:
        checkpoint = Checkpoint(
            bundle_format=1,
            offerfloor_version=version("offerfloor"),
            created_at=utc_timestamp(datetime.now(UTC)),
            seq=view.seq,
            head_hash=view.ledger.hash_at(view.seq).hex(),
            from_month=from_month,
            to_month=to_month,
            rulebook=view.rulebook.name,
            sha256={name: _write(archive, name, pieces) for name, pieces in files.items()},
        )
        signed = (json.dumps(checkpoint.model_dump(), indent=1) + "\n").encode()
        archive.writestr(CHECKPOINT, signed)
        archive.writestr(SIGNATURE, key.sign(signed))
        archive.writestr(PUBLIC_KEY, public_pem(key.public_key()))
    return checkpoint


def _write(archive: zipfile.ZipFile, name: str, pieces: Iterable[bytes]) -> str:
    """Each piece is compressed on another core while the next is made."""
    digest = sha256()
    with archive.open(name, "w", force_zip64=True) as member, ThreadPoolExecutor(1) as compressor:
        writing = compressor.submit(member.write, b"")
        for piece in pieces:
            digest.update(piece)
            writing.result()
            writing = compressor.submit(member.write, piece)
        writing.result()
    return digest.hexdigest()
