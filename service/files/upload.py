"""Turns files into a batch for the ledger, whether they come from the command, the API or the console."""

from collections.abc import Sequence

from events.intake.batch import Batch, Delivery
from projections.snapshot import Snapshot
from service.files.batch_builder import BatchBuilder
from service.files.options import ReadOptions
from service.files.reading import Reader
from service.files.remarks import ReadRemarks
from service.reports.progress import Progress, no_progress


class Upload:
    def __init__(
        self,
        files: Sequence[str | tuple[str, bytes]],
        options: ReadOptions | None = None,
        source: str | None = None,
        adopts: bool = False,
        progress: Progress = no_progress,
        reason: str | None = None,
    ) -> None:
        """A file is a path, or a name with its content."""
        self.options = options or ReadOptions.model_construct()
        self.remarks, self._reason = ReadRemarks(), reason
        self._files, self._source, self._adopts, self._progress = files, source, adopts, progress

    def batch(self, view: Snapshot, rip: str | None = None) -> Batch:
        """Give `rip` if the sender is a RIP."""
        if self._source:
            saved_options = view.ledger.origins.state(rip or "", self._source).options
            self.options = self.options.over(ReadOptions.model_validate_json(saved_options))
        reader, builder = Reader(self.options, self._progress), BatchBuilder()
        self.remarks = reader.remarks
        for file in self._files:
            builder.add(reader.rows_in(file) if isinstance(file, str) else reader.rows_of(file[1], file[0]))
        batch = builder.build(view, rip, self._source)
        unread = tuple(self.remarks.unread_sheets)
        batch.delivery = Delivery(
            rip or "", self._source, self._adopts, self.options.saved_json(), unread, self._reason
        )
        self.remarks.notes += batch.notes
        batch.notes = self.remarks.notes
        return batch
