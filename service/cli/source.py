"""Which ledger a report reads, as of when, and with what laid over it."""

import functools
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any, NamedTuple

import click

from events.intake.batch import Batch
from events.ledger import KnownAt
from service.access.callers import LOCAL
from service.access.viewer import Viewer
from service.application.what_if import rulebook_row, what_if
from service.cli.options import db_option, format_option, known_at_option
from service.cli.output import note, note_if_before_first_commit, note_if_stale, opened, progress
from service.files.upload import Upload
from service.rendering.records import as_of_text
from tariff.prose import counted


class Source(NamedTuple):
    db: Path
    known_at: KnownAt
    what_if: tuple[str, ...]
    rulebook: str | None

    @property
    def is_what_if(self) -> bool:
        return bool(self.what_if or self.rulebook)

    @property
    def is_current(self) -> bool:
        return self.known_at is None and not self.is_what_if

    @contextmanager
    def viewing(self, needs_current_ledger: bool = False) -> Iterator[Viewer]:
        with opened(self.db) as application:
            note_if_before_first_commit(application, self.known_at)
            batch = Batch()
            if self.what_if:
                with application.reading(self.known_at) as view:
                    batch = Upload(self.what_if).batch(view)
                for text in batch.notes:
                    note(text)
            if self.rulebook:
                batch.add([rulebook_row(self.rulebook)])
            if needs_current_ledger and self.known_at is None:
                application.replica.refuse_if_stale()
            elif self.known_at is None:
                note_if_stale(application)
            with (
                what_if(application, self.known_at, batch, LOCAL)
                if self.is_what_if
                else application.reading(self.known_at) as view
            ):
                if self.is_what_if:
                    records = counted(view.seq - view.as_of_seq, "trial record")
                    note(f"What-if: {records} laid over the ledger {as_of_text(view)}.")
                yield Viewer(view, LOCAL, progress=progress)


def source_options(command: Callable[..., None]) -> Callable[..., None]:
    """Gives the command one argument, `source`."""

    @known_at_option
    @click.option("--what-if", multiple=True, metavar="FILE", help="Lay these events over the ledger, unrecorded.")
    @click.option("--rulebook", metavar="NAME", help="Lay this built-in rulebook over the ledger, unrecorded.")
    @db_option()
    @functools.wraps(command)
    def with_source(**arguments: Any) -> None:
        source = Source(*(arguments.pop(name) for name in Source._fields))
        command(**arguments, source=source)

    return with_source


def report_options(command: Callable[..., None]) -> Callable[..., None]:
    return format_option()(source_options(command))
