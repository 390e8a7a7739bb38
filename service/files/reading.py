"""Opens the files that hold events, offers or prices: JSON, delimited text and workbooks, told apart by content."""

import json
import re
import sys
from collections.abc import Iterator
from contextlib import nullcontext
from pathlib import Path, PurePath
from tempfile import SpooledTemporaryFile

from pydantic import BaseModel

from events.errors import Place, Problem, Refused
from events.intake.exact_json import Row, json_rows
from events.kinds.offers import OfferSubmitted
from service.files.gaps import may_be_left_out
from service.files.layouts.model import Layout
from service.files.remarks import ReadRemarks, Situation
from service.files.sizes import JSON_LIMIT, WEB_PAGE_LIMIT, WORKBOOK_STARTS, spreadsheet_limit
from service.reports.progress import Progress, no_progress

STANDARD_INPUT = "-"

_JSON_SUFFIXES = (".json", ".jsonl", ".ndjson")


class Reader:
    def __init__(
        self,
        layout: Layout | None = None,
        progress: Progress = no_progress,
        model: type[BaseModel] | None = None,
        situation: Situation = Situation(),  # noqa: B008
    ) -> None:
        """Give `model` if every row is of that one type. Without it, rows may be events of any type."""
        self._progress, self._model, self._situation = progress, model, situation
        self.remarks = ReadRemarks(layout or Layout.model_construct())
        self.notes = self.remarks.notes

    def rows_in(self, name: str) -> Iterator[Row | Problem]:
        source = "standard input" if name == STANDARD_INPUT else name
        try:
            return self.rows_of(_read_within_limit(name, source), source)
        except Refused as refusal:
            return iter(refusal.found)
        except OSError as error:
            return iter([Problem(Place(source), "", f"cannot be read: {(error.strerror or str(error)).lower()}")])

    def rows_of(self, content: bytes, source: str) -> Iterator[Row | Problem]:
        advance, count = self._progress(f"Reading {source}", None), 0
        try:
            if _is_json(content, source):
                rows = json_rows(content, source)
            elif _is_a_web_page(content):
                from service.files.spot_results import spot_results

                WEB_PAGE_LIMIT.require(len(content), source)
                rows = spot_results(content, source)
            else:
                # Loaded here, so that checking one offer in JSON starts quickly.
                from service.files.spreadsheet import Spreadsheet

                rows = Spreadsheet(source, self._model, self.remarks, self._situation).rows(content)
            del content
            for count, row in enumerate(rows, 1):
                if count % 1000 == 0:
                    advance(1000)
                if self.remarks.layout.rip and not isinstance(row, Problem) and isinstance(row[1], dict):
                    kind = "offer_submitted" if self._model is OfferSubmitted else row[1].get("type")
                    if isinstance(kind, str) and may_be_left_out(kind, "rip"):
                        row[1].setdefault("rip", self.remarks.layout.rip)
                yield row
        except Refused as refusal:
            yield from refusal.found
            return
        if not count:
            yield Problem(Place(source), "", "holds no rows")


def _is_json(content: bytes, source: str) -> bool:
    if content.startswith(WORKBOOK_STARTS):
        return False
    start = content[:4096].decode(json.detect_encoding(content), errors="ignore")
    return PurePath(source).suffix.lower() in _JSON_SUFFIXES or bool(re.match(r"\s*(\{|\[\s*[{\]]|\Z)", start))


def _is_a_web_page(content: bytes) -> bool:
    start = content[:4096].decode(json.detect_encoding(content), errors="ignore")
    return bool(
        re.match(
            r"(?i)\s*<(!--|!doctype html|\?xml|html|head|body|meta|div|table)|From: <Saved by|MIME-Version:", start
        )
    )


def _read_within_limit(name: str, source: str) -> bytes:
    with nullcontext(sys.stdin.buffer) if name == STANDARD_INPUT else Path(name).open("rb") as stream:
        chunk = stream.read(4096)
        limit = JSON_LIMIT if _is_json(chunk, name) else spreadsheet_limit(chunk)
        if name != STANDARD_INPUT and Path(name).is_file():
            limit.require(Path(name).stat().st_size, source)
            stream.seek(0)
            return stream.read()
        # A pipe has no size to ask for, so it waits on disk until it ends or passes the limit.
        with SpooledTemporaryFile(1 << 26) as spool:
            while chunk:
                spool.write(chunk)
                limit.require(spool.tell(), source)
                chunk = stream.read(1 << 24)
            spool.seek(0)
            return spool.read()
