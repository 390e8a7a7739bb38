"""Previews what an import would do, without recording it."""

from events.intake.batch import Batch
from events.values.months import AFTER_ALL, BEFORE_ALL
from projections.suppliers.party_findings import findings_in
from service.access.callers import Caller
from service.access.viewer import Viewer
from service.application.application import Application
from service.application.submission import Mode, Receipt, submit
from service.reports.doubts import FindingRow
from service.reports.feed import ChangeRow
from service.reports.replacements import (
    MonthsCountedChange,
    ReplacedRow,
    UcapChange,
    months_counted_changes,
    replaced_rows,
    ucap_changes,
)
from service.reports.visibility import ForRip


class Preview(Receipt):
    """`recorded` and `seq` are what they would be. `changes` are what subscribers would hear."""

    dry_run: ForRip[bool]
    replaced: ForRip[list[ReplacedRow]]
    ucap_changes: ForRip[list[UcapChange]]
    changes: ForRip[list[ChangeRow]]
    new_findings: ForRip[list[FindingRow]]
    months_counted: ForRip[list[MonthsCountedChange]]


def preview(application: Application, batch: Batch, caller: Caller) -> Preview:
    with application.overlay():
        with application.reading() as real:
            old_findings = set(findings_in(real.seen_by(caller.rip), BEFORE_ALL, AFTER_ALL))
        receipt = submit(application, batch, caller, Mode.PREVIEW).receipt
        with application.reading() as view:
            viewer = Viewer(view, caller)
            new_findings = viewer.finding_rows(
                [finding for finding in findings_in(viewer.view, BEFORE_ALL, AFTER_ALL) if finding not in old_findings]
            )
            result: Preview = {
                **receipt,
                "dry_run": True,
                "replaced": list(replaced_rows(view, real.seq, viewer.may_see)),
                "ucap_changes": [row for row in ucap_changes(view, real.seq) if caller.rip in (None, row["rip"])],
                "changes": viewer.changes_since(real.seq),
                "new_findings": new_findings,
                "months_counted": [
                    row for row in months_counted_changes(view, real.seq) if viewer.may_see_party(row["rip"])
                ],
            }
            return viewer.visible(Preview, result)


def change_count(result: Preview) -> int:
    return len(result["replaced"]) + len(result["ucap_changes"]) + len(result["changes"])
