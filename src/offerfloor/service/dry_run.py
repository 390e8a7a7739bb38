"""What an import would do."""

from datetime import UTC, datetime

from offerfloor.events.batch import Batch
from offerfloor.service.access.callers import Caller
from offerfloor.service.access.viewer import Subscription, Viewer
from offerfloor.service.access.writing import require_may_record
from offerfloor.service.application import Application, Receipt
from offerfloor.service.reports.feed import ChangeRow, FindingRow


class Preview(Receipt):
    """`recorded` and `seq` are what they would be."""

    dry_run: bool
    changes: list[ChangeRow]
    new_findings: list[FindingRow]


def preview(application: Application, batch: Batch, caller: Caller) -> Preview:
    with Application(None) as copy:
        with application.reading() as real:
            require_may_record(real, caller, batch)
            application.file.connection.backup(copy.file.connection)
            cursor = real.store.changes.last_cursor()
            old = {tuple(row.values()) for row in Viewer(real, caller).findings(None)}
        receipt = copy.commit(batch, caller.author, datetime.now(UTC))
        with copy.reading() as view:
            viewer = Viewer(view, caller)
            found = [row for row in viewer.findings(None) if tuple(row.values()) not in old]
            return {
                **receipt,
                "dry_run": True,
                "changes": viewer.changes(cursor, Subscription())[0],
                "new_findings": found,
            }
