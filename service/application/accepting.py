"""Builds the events that accept a doubt, given its id. They cover the doubt as it is now."""

from typing import Any
from uuid import uuid4

from events.errors import NotFound, quoted
from events.kinds.bookkeeping import MAX_ACCEPTED
from events.values.months import AFTER_ALL, BEFORE_ALL, period_end
from service.access.viewer import Viewer
from service.reports.doubts import FindingRow, doubt_id, merge_findings, unaccepted
from tariff.doubts.finding import finding_sort_key


def acceptance_rows(
    viewer: Viewer, wanted_id: str, reason: str, month: str | None = None, ptids: tuple[str, ...] = ()
) -> tuple[FindingRow, list[dict[str, Any]]]:
    """The doubt, and the events that accept it. With `month`, doubts that only its verdicts raise are found too."""
    viewer.caller.require("operator")
    view = viewer.view
    candidates = {*view.findings(BEFORE_ALL, AFTER_ALL), *(viewer.findings_for_verdicts(month) if month else ())}
    matching = [
        finding
        for finding in candidates
        if doubt_id(finding.cause) == wanted_id and (not ptids or finding.ptid in ptids)
    ]
    if not (findings := sorted(unaccepted(view, matching), key=finding_sort_key)):
        hint = "" if month else "; if a verdict shows it, give that verdict's month"
        raise NotFound(f"no open doubt has the id {quoted(wanted_id)}{hint}")
    doubt = merge_findings(findings)
    # An acceptance ends with the season, so that the same gap in the next season is raised again.
    fields = {
        "type": "doubt_accepted",
        "kind": findings[0].cause_kind,
        "through": period_end(doubt["months"][-1]),
        "reason": reason,
    }
    return doubt, [
        {**fields, "id": f"accept-{uuid4().hex[:16]}", "events": doubt["events"][start : start + MAX_ACCEPTED]}
        for start in range(0, len(doubt["events"]), MAX_ACCEPTED)
    ]
