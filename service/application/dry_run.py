"""What an import would do."""

from datetime import UTC, datetime

from events.intake.batch import Batch
from events.values.months import AFTER_ALL, BEFORE_ALL
from service.access.callers import Caller
from service.access.viewer import Viewer
from service.access.writing import require_may_record
from service.application.application import Application, Receipt
from service.reports.doubts import FindingRow
from service.reports.feed import ChangeRow, Subscription


class Preview(Receipt):
    """`recorded` and `seq` are what they would be."""

    dry_run: bool
    changes: list[ChangeRow]
    new_findings: list[FindingRow]


def preview(application: Application, batch: Batch, caller: Caller) -> Preview:
    with application.private_copy() as copy:
        with copy.reading() as real:
            require_may_record(real, caller, batch)

            cursor = real.store.changes.last_cursor()
            old = set(real.findings(BEFORE_ALL, AFTER_ALL))
        receipt = copy.commit(batch, caller.author, datetime.now(UTC))
        with copy.reading() as view:
            viewer = Viewer(view, caller)
            found = viewer.finding_rows([each for each in view.findings(BEFORE_ALL, AFTER_ALL) if each not in old])
            return {
                **receipt,
                "dry_run": True,
                "changes": viewer.changes(cursor, Subscription())[0],
                "new_findings": found,
            }
