"""The names that `offerfloor` exports."""

from offerfloor.errors import CursorRetired, LedgerError, NotFound, Problem, Refused
from offerfloor.ledger import Ledger, open
from service.application.dry_run import Preview
from service.application.submission import Receipt
from service.audit.report import Audit
from service.cli.main import main
from service.reports.doubts import FindingRow
from service.reports.explanation import Explanation
from service.reports.feed import ChangeRow
from service.reports.offer_sheet import OfferSheet, SheetOffer
from service.reports.readiness import Readiness
from service.reports.status import StatusRow
from service.reports.verdicts import Verdict

__all__ = [
    "Audit",
    "ChangeRow",
    "CursorRetired",
    "Explanation",
    "FindingRow",
    "Ledger",
    "LedgerError",
    "NotFound",
    "OfferSheet",
    "Preview",
    "Problem",
    "Readiness",
    "Receipt",
    "Refused",
    "SheetOffer",
    "StatusRow",
    "Verdict",
    "main",
    "open",
]
