"""Replays a bundle into a scratch ledger, and says what does not match."""

import json
import zipfile
import zlib
from collections.abc import Iterable, Iterator
from contextlib import ExitStack
from hashlib import file_digest
from importlib.metadata import version
from itertools import groupby, islice, zip_longest
from pathlib import Path
from typing import IO, Any

from cryptography.exceptions import InvalidSignature
from pydantic import ValidationError
from typing_extensions import TypedDict

from events.errors import OfferfloorError, Place, Refused
from events.intake.batch import Batch
from events.values.times import parse_time
from service.access.callers import Caller
from service.application.application import Application
from service.application.bundles import signing, writing
from service.application.submission import Mode, submit

MAX_UNPACKED_BYTES = 2 << 30
_SMALL_FILE_BYTES = 1 << 20
_MAX_DIFFERENCES = 1000
# A later release may word a finding differently, and may add fields.
_PROSE_FIELDS = ("message", "notes", "note", "missing", "citation", "statement")
_ARCHIVE_ERRORS = (zipfile.BadZipFile, zlib.error, EOFError, NotImplementedError, RuntimeError, RecursionError)


class BundleVerification(TypedDict):
    """`signer_checked` is false if no public key was given: the bundle is then only consistent with itself.

    `differences` are results that this release works out otherwise than the one that made the bundle.
    """

    ok: bool
    seq: int
    head_hash: str
    signer: str
    signer_checked: bool
    problems: list[str]
    differences: list[str]


class _Files:
    """A bundle's files, in its zip or in a folder that it was unpacked into."""

    def __init__(self, path: Path, stack: ExitStack) -> None:
        self._path = path
        self._archive = None if path.is_dir() else stack.enter_context(zipfile.ZipFile(path))
        if self._archive and sum(member.file_size for member in self._archive.infolist()) > MAX_UNPACKED_BYTES:
            raise OfferfloorError(f"{path}: unpacks to more than the limit of {MAX_UNPACKED_BYTES >> 30} GiB")
        names = self._archive.namelist() if self._archive else [file.name for file in path.iterdir()]
        if len(set(names)) < len(names):
            raise OfferfloorError(f"{path}: holds two files of one name, so it is unclear which was signed")
        self.names = set(names)

    def open(self, name: str) -> IO[bytes]:
        return self._archive.open(name) if self._archive else (self._path / name).open("rb")

    def read_small(self, name: str) -> bytes:
        if name not in self.names:
            raise OfferfloorError(f"{self._path}: is not an audit bundle: it has no {name}")
        with self.open(name) as file:
            return file.read(_SMALL_FILE_BYTES)


def verify_bundle(path: Path, trusted_key: Path | None) -> BundleVerification:
    try:
        with ExitStack() as stack:
            return _verify(_Files(path, stack), path, trusted_key)
    except _ARCHIVE_ERRORS as error:
        raise OfferfloorError(f"{path}: is not an audit bundle, or is damaged: {error}") from None


def _verify(files: _Files, path: Path, trusted_key: Path | None) -> BundleVerification:
    signed = files.read_small(writing.CHECKPOINT)
    try:
        checkpoint = writing.Checkpoint.model_validate_json(signed)
    except ValidationError:
        raise OfferfloorError(f"{path}: its checkpoint is damaged, or of a format newer than this offerfloor") from None
    key = signing.public_key(
        trusted_key.read_bytes() if trusted_key else files.read_small(writing.PUBLIC_KEY), str(trusted_key or path)
    )
    problems: list[str] = []
    differences: list[str] = []
    try:
        key.verify(files.read_small(writing.SIGNATURE), signed)
    except InvalidSignature:
        problems.append("the checkpoint's signature is wrong: it was edited, or signed with another key")
    if lacking := sorted({writing.EVENTS, *checkpoint.sha256} - files.names):
        problems.append(f"{', '.join(lacking)} is missing")
    else:
        problems += [*_replay_problems(files, checkpoint, differences), *_digest_problems(files, checkpoint)]
    return BundleVerification(
        ok=not problems,
        seq=checkpoint.seq,
        head_hash=checkpoint.head_hash,
        signer=signing.fingerprint(key),
        signer_checked=trusted_key is not None,
        problems=problems,
        differences=differences,
    )


def _digest_problems(files: _Files, checkpoint: writing.Checkpoint) -> Iterator[str]:
    for name, digest in checkpoint.sha256.items():
        with files.open(name) as file:
            if file_digest(file, "sha256").hexdigest() != digest:  # type: ignore[call-overload]
                yield f"{name} is not the file that was signed"


def _replay_problems(files: _Files, checkpoint: writing.Checkpoint, differences: list[str]) -> Iterator[str]:
    with Application(None) as scratch, files.open(writing.EVENTS) as lines:
        try:
            with scratch.writing():
                fault = _replay(scratch, lines, checkpoint)
        except (Refused, ValueError, LookupError, TypeError) as error:
            fault = f"{writing.EVENTS} holds a line that was edited and cannot be replayed: {error}"
        if fault:
            yield fault
            return
        with scratch.reading() as view:
            for name, replayed in writing.results(view, checkpoint.from_month, checkpoint.to_month).items():
                file_differences = _differences(files, name, replayed) if name in checkpoint.sha256 else None
                if file_differences is None or (
                    file_differences and checkpoint.offerfloor_version == version("offerfloor")
                ):
                    yield f"{name} differs from what the events give"
                else:
                    made_by = checkpoint.offerfloor_version
                    differences += (
                        f"{name}, made by version {made_by}: {difference}" for difference in file_differences
                    )


def _replay(scratch: Application, lines: IO[bytes], checkpoint: writing.Checkpoint) -> str | None:
    seq = 0
    for _, group in groupby(map(json.loads, lines), lambda record: record["first_seq"]):
        records = list(group)
        for record in records:
            if record["seq"] != (seq := seq + 1):
                return f"seq {seq} was removed or moved: seq {record['seq']} stands in its place"
        first = records[0]
        if seq < first["last_seq"]:
            return f"seq {seq + 1} is missing: events were removed, moved or cut off the end"
        batch = Batch().add((Place(writing.EVENTS, record["seq"]), record["event"]) for record in records)
        submit(scratch, batch, Caller(first["author"], "operator"), Mode.REPLAY, parse_time(first["recorded_at"]))
        for record in records:
            if scratch.ledger.hash_at(record["seq"]).hex() != record["hash"]:
                return f"seq {record['seq']} does not match its hash: it was edited or moved"
    if seq < checkpoint.seq:
        return f"the events end at seq {seq}, but the checkpoint is at seq {checkpoint.seq}: the tail was cut off"
    if (seq, scratch.ledger.hash_at(seq).hex()) != (checkpoint.seq, checkpoint.head_hash):
        return "the events do not lead to the checkpoint's hash: the chain was rewritten"
    return None


def _differences(files: _Files, name: str, pieces: Iterable[bytes]) -> list[str] | None:
    """How a file in the bundle differs from its replay, or None if the file cannot be read."""
    with files.open(name) as file:
        try:
            lines = (line for piece in pieces for line in piece.splitlines(keepends=True))
            texts = zip_longest(
                *(([file.read()], pieces) if name.endswith(".json") else (file, lines)), fillvalue=b"null"
            )
            unequal = ((json.loads(stored), json.loads(replayed)) for stored, replayed in texts if stored != replayed)
            differences = (difference for pair in unequal for difference in _value_differences(_title(pair[0]), *pair))
            return list(islice(differences, _MAX_DIFFERENCES))
        except ValueError:
            return None


def _value_differences(where: str, stored: Any, replayed: Any) -> Iterator[str]:
    if isinstance(stored, dict) and isinstance(replayed, dict):
        for key, value in stored.items():
            if key not in _PROSE_FIELDS:
                yield from _value_differences(f"{where} {key}".strip(), value, replayed.get(key))
    elif isinstance(stored, list) and isinstance(replayed, list) and len(stored) == len(replayed):
        for pair in zip(stored, replayed, strict=True):
            yield from _value_differences(f"{where} {_title(pair[0])}".strip(), *pair)
    elif stored != replayed:
        yield f"{where} was {_brief(stored)}, and is now {_brief(replayed)}"


def _title(row: object) -> str:
    names = ("month", "scr", "kind", "offer_id")
    return " ".join(str(row[name]) for name in names if name in row) if isinstance(row, dict) else ""


def _brief(value: object) -> str:
    if isinstance(value, list):
        return f"[{', '.join(_title(item) or json.dumps(item) for item in value[:8])}]"
    return _title(value) or json.dumps(value)
