"""Reports on SCRs: their status, why, and when they will be free."""

from collections.abc import Iterator, Mapping
from typing import Any

from events.kinds.catalog import MODELS
from events.values.amounts import price_text, to_cents
from projections.snapshot import Snapshot
from service.access.viewer import Viewer
from service.catalog.parameters import BySite, OneMonth, OneScr
from service.catalog.report import Document, ListReport, Report, Route
from service.files.writing.report_cells import Table, table_of
from service.rendering.records import as_of_text, day_and_time_text
from service.rendering.text import determination_text, finding_text, paragraph, table
from service.reports.authors import by_whom
from service.reports.credited_months import MonthRow, month_runs
from service.reports.determination import Step
from service.reports.explanation import Explanation, HistoryRow, receipt_text
from service.reports.floor_costs import cost_so_far_text, costs_so_far
from service.reports.outlook import OutlookRow, PricePath, assumptions, outlook_rows
from service.reports.statement import statement
from service.reports.status import LayerRow, StatusRow
from tariff.prose import counted, money, month_name

_STATUS_COLUMNS = [
    *("scr", "rip", "ptid", "zone", "status"),
    *("ucap_kw", "mitigated_kw", "released_kw", "floor", "basis", "layers"),
]
_OUTLOOK_COLUMNS = [
    *("scr", "rip", "ptid", "floor", "from_kw", "to_kw"),
    *("months_so_far", "released_in", "months_unsold", "forgone_revenue"),
]
_MONTH_COLUMNS = ["month", "ptid", "mitigated_kw", "counted", "credited_kw", "level_kw", "entries", "why"]


class StatusReport(ListReport[StatusRow], BySite, OneMonth):
    """Each SCR's status, floor, and mitigated and released kW in a month."""

    name = "status"
    route = Route("/status", "list_status", "Reports")
    example = {"month": "2016-07"}
    has_cursor = True

    def compute(self, viewer: Viewer) -> list[StatusRow]:
        return viewer.statuses(self.month, self.selection())

    def keyed_rows(self, viewer: Viewer, after: str, limit: int) -> Iterator[tuple[str, StatusRow]]:
        return ((row["scr"], row) for row in viewer.statuses(self.month, self.selection(), after, limit))

    def text(self, result: list[StatusRow], view: Snapshot) -> str:
        heading = f"{self.month}, {as_of_text(view)}, under {view.rulebook.name}"
        if not result:
            return f"No {'matching ' if any(self.selection()) else ''}SCR is enrolled by {heading}."
        notes = (paragraph(f"Note on {row['scr']}: {row['note']}") for row in result if row["note"])
        return "\n".join([f"Status for {heading}\n", _status_table(result), *notes])


class ExplainReport(Report[Explanation], OneScr):
    """An SCR's exemption test, and each month that counted or did not, with events and sections.

    CSV holds the months alone.
    """

    name = "explain"
    route = Route("/scrs/{scr}/explanation", "explain_scr", "Reports")
    example = {"scr": "COLD-STORE", "month": "2015-09"}

    def compute(self, viewer: Viewer) -> Explanation:
        return viewer.explain(self.scr, self.month)

    def tables(self, result: Explanation) -> dict[str, Table]:
        return {
            "months": table_of(MonthRow, result["months"]),
            "layers": table_of(LayerRow, result["progress"]["layers"]),
            "events": table_of(HistoryRow, result["history"]),
            "test": table_of(Step, result["test"]["steps"] if result["test"] else []),
        }

    def text(self, result: Explanation, view: Snapshot) -> str:
        return "\n\n".join(_explanation_sections(result, view))


class StatementReport(Document, OneScr):
    """Why an SCR was released, or has not been, as one printable page of HTML."""

    name = "statement"
    route = Route("/scrs/{scr}/statement", "read_statement", "Audits")
    example = {"scr": "COLD-STORE"}

    def compute(self, viewer: Viewer) -> str:
        from service.rendering.html import render_document  # Loaded here, so that other reports start quickly.

        content = statement(viewer.view, viewer.explain(self.scr, self.month), viewer.history())
        return render_document(
            "statement.html",
            statement=content,
            numbers={row["id"]: number for number, row in enumerate(content.sources, 1)},
            as_of=as_of_text(viewer.view),
            rulebook=viewer.view.rulebook.name,
            what_if=viewer.view.based_on_seq is not None,
        )


class OutlookReport(ListReport[OutlookRow], BySite, PricePath):
    """When each mitigated layer would be released under a price path, and the revenue lost until then."""

    name = "outlook"
    route = Route("/outlook", "project_outlook", "Reports", "POST")
    example = {"month": "2016-08", "summer": "13.50", "winter": "7.00"}

    def compute(self, viewer: Viewer) -> list[OutlookRow]:
        viewer.require_known(self.scr)
        return list(outlook_rows(viewer.view, viewer.spans(self.month, self.selection()), self))

    def text(self, result: list[OutlookRow], view: Snapshot) -> str:
        costs = costs_so_far(view, view.store.spans.in_month(self.month, view.known, self.selection()), self.month)
        so_far = paragraph(cost_so_far_text(costs, self.month))
        if not result:
            return f"No kW are mitigated in {self.month}.\n\n{so_far}"
        rows = ({**row, "released_in": row["released_in"] or f"after {row['through']}"} for row in result)
        total = money(price_text(sum(to_cents(row["forgone_revenue"]) for row in result)))
        sites = {row["scr"]: row["assumed_site"] for row in result}
        return "\n\n".join(
            [
                table(_OUTLOOK_COLUMNS, rows),
                f"From {month_name(self.month)}, the floors would cost {total} in revenue.\n{so_far}",
                "\n".join(map(paragraph, assumptions(result, self.month))),
                "\n".join(paragraph(f"{scr}: {assumed}") for scr, assumed in sites.items()),
            ]
        )


def _status_table(rows: list[StatusRow]) -> str:
    return table(_STATUS_COLUMNS, ({**row, "layers": row["layers"] if row["floor"] else None} for row in rows))


def _explanation_sections(explanation: Explanation, view: Snapshot) -> Iterator[str]:
    sources, status, progress = explanation["sources"], explanation["status"], explanation["progress"]
    yield f"{explanation['scr']} in {explanation['month']}, {as_of_text(view)}"
    yield _status_table([status])
    yield paragraph(" ".join(filter(None, (progress["answer"], progress["not_enrolled"]))))
    if status["released_up_to_kw"] is not None:
        yield paragraph(str(status["note"]))
    yield from map(finding_text, explanation["doubts"])
    for row in explanation["accepted_doubts"]:
        accepted = f"Accepted {by_whom(row['author'])} on {day_and_time_text(row['recorded_at'])}"
        yield paragraph(f"{row['message']} {accepted}: {row['reason']}")
    records = {role: view.ledger.by_id(str(event_id)) for role, event_id in sources.items() if event_id}
    cited = ", ".join(f"{role} (entry {record.seq})" for role, record in records.items() if record)
    yield paragraph(f"Exemption test (23.4.5.7.5). First enrolled on {explanation['enrolled_on']}. Records: {cited}.")
    if notice := records.get("notice"):
        whose = f"{name}'s statement" if (name := status["stated_by"]) else "NYISO's notice"
        yield paragraph(f"{whose} for {month_name(notice.month)} governs, in place of any estimate.")
    if explanation["test"]:
        yield determination_text(explanation["test"])
    history = ({**event, "entry": event["seq"]} for event in explanation["history"])
    yield "Records\n" + table(["month", "entry", "summary", "id"], history)
    for event in explanation["history"]:
        if receipt := receipt_text(event):
            yield paragraph(f"The {MODELS[event['type']].label} for {month_name(event['month'])}: {receipt}")
    if explanation["balance"]:
        yield paragraph(explanation["balance"]["statement"])
    if months := explanation["months"]:
        total = sum(row["counted"] for row in months)
        heading = (
            f"Months toward release: {counted(total, 'month')} counted from auctions. A kW is released "
            "once it has cleared in twelve (23.4.5.7.5), and part of a site in steps of 100 kW (23.2.1, Cleared UCAP)."
        )
        yield f"{paragraph(heading)}\n{table(_MONTH_COLUMNS, _month_lines(months, view))}"


def _month_lines(months: list[MonthRow], view: Snapshot) -> Iterator[Mapping[str, Any]]:
    for span, first in month_runs(months):
        entries = [event.seq for event in map(view.ledger.by_id, first["events"]) if event]
        yield {**first, "month": span, "counted": "yes" if first["counted"] else "no", "entries": entries}
