"""Turns the id of a doubt into the events that accept it, as it stands now."""

from typing import Any
from uuid import uuid4

from events.errors import NotFound, shown
from events.kinds.bookkeeping import MAX_ACCEPTED
from events.values.months import AFTER_ALL, BEFORE_ALL, period_end
from service.access.viewer import Viewer
from service.reports.doubts import FindingRow, doubt_id, line_of, unaccepted
from tariff.doubts.finding import in_order


def acceptance_rows(
    viewer: Viewer, wanted: str, reason: str, month: str | None = None, ptids: tuple[str, ...] = ()
) -> tuple[FindingRow, list[dict[str, Any]]]:
    """The doubt, and the events. `month` also takes in what only a check of that month would find."""
    viewer.caller.require("operator")
    view = viewer.view
    found = {*view.findings(BEFORE_ALL, AFTER_ALL), *(viewer.findings_under(month) if month else ())}
    chosen = [each for each in found if doubt_id(each.cause) == wanted and (not ptids or each.ptid in ptids)]
    if not (findings := sorted(unaccepted(view, chosen), key=in_order)):
        hint = "" if month else "; if a verdict shows it, give that verdict's month"
        raise NotFound(f"no open doubt has the id {shown(wanted)}{hint}")
    line = line_of(findings)
    # The next season's gap is a new question.
    fields = {
        "type": "doubt_accepted",
        "kind": findings[0].cause_kind,
        "through": period_end(line["months"][-1]),
        "reason": reason,
    }
    return line, [
        {**fields, "id": f"accept-{uuid4().hex[:16]}", "events": line["events"][at : at + MAX_ACCEPTED]}
        for at in range(0, len(line["events"]), MAX_ACCEPTED)
    ]
