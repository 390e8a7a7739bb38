"""Turns files into a batch for the ledger, whether they come from the command, the API or the console."""

from collections.abc import Sequence

from events import subjects
from events.intake.batch import Batch, Delivery
from projections.snapshot import Snapshot
from service.files.batch_builder import BatchBuilder
from service.files.layouts.model import Layout
from service.files.reading import Reader
from service.files.remarks import ReadRemarks, Situation
from service.reports.progress import Progress, no_progress


class Upload:
    def __init__(
        self,
        files: Sequence[str | tuple[str, bytes]],
        layout: Layout | None = None,
        source: str | None = None,
        adopts: bool = False,
        progress: Progress = no_progress,
        reason: str | None = None,
    ) -> None:
        """A file is a path, or a name with its content."""
        self._layout, self._reason = layout or Layout.model_construct(), reason
        self.remarks = ReadRemarks(self._layout)
        self._files, self._source, self._adopts, self._progress = files, source, adopts, progress

    def batch(self, view: Snapshot, rip: str | None = None) -> Batch:
        """Give `rip` if the sender is a RIP."""
        layout = self._layout
        if self._source:
            self._source = view.ledger.origins.source_named(rip or "", self._source) or self._source
            layout = layout.over(Layout.model_validate_json(view.ledger.origins.state(rip or "", self._source).options))
        # Another file of the import, or the ledger, may name the RIP of a PTID.
        has_sales = view.ledger.has_any(subjects.PTID, view.seq)
        knows_rips = bool(rip or self._files[1:]) or view.ledger.has_any(subjects.SCR, view.seq)
        situation = Situation(has_awards=has_sales or len(self._files) > 1, knows_rips=knows_rips)
        reader, builder = Reader(layout, self._progress, situation=situation), BatchBuilder()
        self.remarks = reader.remarks
        for file in self._files:
            builder.add(reader.rows_in(file) if isinstance(file, str) else reader.rows_of(file[1], file[0]))
        batch = builder.build(view, rip, self._source)
        unread = tuple(self.remarks.unread_sheets)
        batch.delivery = Delivery(
            rip or "", self._source, self._adopts, self.remarks.layout.saved_json(), unread, self._reason
        )
        self.remarks.notes += batch.notes
        batch.notes = self.remarks.notes
        return batch
