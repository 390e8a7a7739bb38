"""An audit with all that is needed to replay it: a zip of plain files, tied together by a signed checkpoint."""

import json
import zipfile
from collections.abc import Iterable, Iterator
from datetime import UTC, datetime
from hashlib import sha256
from importlib.metadata import version
from typing import IO, Literal

from cryptography.hazmat.primitives.asymmetric.ed25519 import Ed25519PrivateKey
from pydantic import BaseModel
from pydantic_core import to_json

from events.errors import LedgerError
from events.values.months import months_between
from events.values.times import stamp
from events.values.units import Month
from projections.snapshot import Snapshot
from service.application.bundles.signing import public_pem
from service.audit.report import audit
from service.reports.feed import record_row
from service.reports.status import statuses

EVENTS, CHECKPOINT, SIGNATURE, PUBLIC_KEY = "events.jsonl", "checkpoint.json", "checkpoint.sig", "signer.pub"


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


def results(view: Snapshot, from_month: str, to_month: str) -> dict[str, Iterable[object]]:
    """By file, what a replay must give again. A .json file holds one value, and a .jsonl file one a line."""
    amendments = [each.model_dump(mode="json", exclude_none=True) for each in view.rulebook.amendments]
    return {
        "audit.json": [audit(view, from_month, to_month)],
        "rulebook.json": [{"name": view.rulebook.name, "amendments": amendments}],
        "status.jsonl": (row for month in months_between(from_month, to_month) for row in statuses(view, month)),
    }


def write_bundle(
    view: Snapshot, from_month: str, to_month: str, key: Ed25519PrivateKey, target: IO[bytes]
) -> Checkpoint:
    if fault := view.ledger.first_fault():
        raise LedgerError(f"the ledger: {fault}. A broken chain is not signed; run `offerfloor verify`")
    files = {**results(view, from_month, to_month), EVENTS: map(record_row, view.ledger.records(0, view.seq))}
    with zipfile.ZipFile(target, "w", zipfile.ZIP_DEFLATED) as archive:
        checkpoint = Checkpoint(
            bundle_format=1,
            offerfloor_version=version("offerfloor"),
            created_at=stamp(datetime.now(UTC)),
            seq=view.seq,
            head_hash=view.ledger.hash_at(view.seq).hex(),
            from_month=from_month,
            to_month=to_month,
            rulebook=view.rulebook.name,
            sha256={name: _write(archive, name, _lines(name, values)) for name, values in files.items()},
        )
        signed = (json.dumps(checkpoint.model_dump(), indent=1) + "\n").encode()
        archive.writestr(CHECKPOINT, signed)
        archive.writestr(SIGNATURE, key.sign(signed))
        archive.writestr(PUBLIC_KEY, public_pem(key.public_key()))
    return checkpoint


def _lines(name: str, values: Iterable[object]) -> Iterator[bytes]:
    return (to_json(value, indent=1 if name.endswith(".json") else None) + b"\n" for value in values)


def _write(archive: zipfile.ZipFile, name: str, lines: Iterable[bytes]) -> str:
    digest = sha256()
    with archive.open(name, "w", force_zip64=True) as member:
        for line in lines:
            digest.update(line)
            member.write(line)
    return digest.hexdigest()
