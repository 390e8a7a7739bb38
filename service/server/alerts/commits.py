"""The one alert for a commit: its changes by PTID and month, the most urgent first."""

from collections import defaultdict
from collections.abc import Iterable
from enum import IntEnum, auto
from typing import NamedTuple

from events.errors import NotFound
from projections.stored.changes import DEFAULT_KINDS, SALE_KINDS
from projections.suppliers.generators import ptid_month
from service.access.viewer import Viewer
from service.rendering.html import for_trader
from service.reports.feed import ChangeRow
from service.reports.visibility import WITHHELD
from service.server.alerts.chat import Alert, console_page, shortened
from service.server.alerts.wording import change_text, offer_text
from tariff.prose import counted, megawatts, month_name

# What a chat webhook hears of if it names no kinds.
ALERT_KINDS = (*DEFAULT_KINDS, *SALE_KINDS, "ucap_kw", "doubt")

_CHANGES_PER_LINE = 3


class _Urgency(IntEnum):
    FAILING = auto()
    SHORT = auto()
    VOIDED = auto()
    DOUBT = auto()
    FIXED = auto()
    NEWS = auto()


class _Line(NamedTuple):
    urgency: _Urgency
    month: str
    ptid: str
    text: str

    def __str__(self) -> str:
        if self.ptid in ("", WITHHELD):
            return f"{month_name(self.month)}: {self.text}" if self.month else self.text
        since = "from " if self.urgency is _Urgency.NEWS else ""
        return f"PTID {self.ptid}, {since}{month_name(self.month)}: {self.text}"


class _SiteChanges:
    """The first few changes at one PTID from one month on, and a count. An import may have very many."""

    def __init__(self) -> None:
        self._rows: list[ChangeRow] = []
        self._count = 0

    def add(self, row: ChangeRow) -> None:
        self._count += 1
        self._rows.append(row)
        if self._count > _CHANGES_PER_LINE:
            # A floor decides what may be offered, so the latest change of another kind is left out first.
            self._rows.remove(min(reversed(self._rows), key=lambda kept: kept["kind"] == "floor"))

    def __str__(self) -> str:
        left_out = self._count - len(self._rows)
        return " ".join(
            [*map(change_text, self._rows), *([f"And {counted(left_out, 'more change')}."] if left_out else [])]
        )


def commit_alert(viewer: Viewer, changes: Iterable[ChangeRow]) -> Alert | None:
    """`viewer` sees the ledger at the end of the commit. None if there is nothing to say."""
    lines, offer_changes = [], []
    site_changes: dict[tuple[str, str], _SiteChanges] = defaultdict(_SiteChanges)
    for row in changes:
        if row["kind"] == "offer":
            offer_changes.append(row)
        elif row["kind"] in (*SALE_KINDS, "doubt"):
            lines.append(_own_line(viewer, row))
        else:
            site_changes[row["ptid"], row["month"]].add(row)
    voided = {(line.ptid, line.month) for line in lines if line.urgency is _Urgency.VOIDED}
    for row in offer_changes:
        if row["after"] or (row["ptid"], row["month"]) not in voided:
            lines.append(_offer_line(row, site_changes))
    lines += [_Line(_Urgency.NEWS, month, ptid, str(news)) for (ptid, month), news in site_changes.items()]
    if not lines:
        return None
    # Among equally urgent lines the latest month comes first, since its auction may still be open.
    first, *rest = sorted(sorted(lines, key=lambda line: line.month, reverse=True), key=lambda line: line.urgency)
    return Alert(str(first), shortened(map(str, rest)), _page(first))


def _offer_line(row: ChangeRow, site_changes: dict[tuple[str, str], _SiteChanges]) -> _Line:
    """The latest changes at the PTID that reach the offer's month are moved from `site_changes` to this line."""
    ptid, month, state = row["ptid"], row["month"], row["after"]
    since = max((start for at, start in site_changes if at == ptid and start <= month), default=None)
    reasons = [str(site_changes.pop((ptid, since)))] if since else []
    is_failing = state and not state["compliant"]
    text = " ".join(
        [offer_text(row["before"], state), *reasons, *([for_trader(state["message"])] if is_failing else [])]
    )
    return _Line(_Urgency.FAILING if is_failing else _Urgency.FIXED, month, ptid, text)


def _own_line(viewer: Viewer, row: ChangeRow) -> _Line:
    if row["kind"] == "offer_voided":
        urgency, text = _Urgency.VOIDED, "your only offer was voided. No offer is on record."
    elif row["kind"] == "doubt":
        urgency, text = _Urgency.DOUBT if row["after"] else _Urgency.FIXED, change_text(row)
    elif row["after"]:
        urgency, text = _Urgency.SHORT, _shortfall_text(viewer, row)
    else:
        urgency, text = _Urgency.FIXED, "its certified sales are no longer short."
    return _Line(urgency, row["month"], row["ptid"], text)


def _shortfall_text(viewer: Viewer, change: ChangeRow) -> str:
    ptid, month = change["ptid"], change["month"]
    try:
        row = viewer.ptid(ptid, month)
    except NotFound:  # The PTID has a sale and no site.
        return str(change["after"]["message"])
    certifications = ptid_month(viewer.view, ptid, month)[1].certifications
    sales = {certification.sale for certification in certifications if viewer.may_see_party(certification.rip)}
    if not (sales and (mitigated_kw := min(row["shortfall_kw"], row["mitigated_kw"]))):
        return str(change["after"]["message"])
    how = " or ".join("bilaterally" if sale == "bilateral" else f"in the {sale} auction" for sale in sorted(sales))
    return (
        f"{megawatts(mitigated_kw)} of mitigated capacity was sold {how}. It may be sold only in the spot auction, "
        f"so {megawatts(row['shortfall_kw'])} must be covered."
    )


def _page(line: _Line) -> str:
    if line.urgency is _Urgency.NEWS:
        return console_page("scrs", month=line.month)
    if line.urgency in (_Urgency.FAILING, _Urgency.VOIDED):
        return console_page("check", month=line.month, ptid=line.ptid)
    return console_page(month=line.month)
