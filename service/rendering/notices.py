"""What a penalty's notice holds: the audit's finding, with the names of its sites and the records behind it."""

from typing import NamedTuple

from events.kinds.catalog import MODELS
from events.ledger import Recorded
from projections.stored.spans import Selection
from service.access.viewer import Viewer
from service.audit.findings import AuditFinding
from service.rendering.records import is_generated_id, site_label
from service.reports.status import StatusRow


class Wording(NamedTuple):
    subject: str
    payee: str = "Load-serving entity"
    payee_mw: str = "Load served, MW"


_WORDINGS = {
    "below_floor": Wording("offers below an Offer Floor", "Supplier", "UCAP sold, MW"),
    "shortfall": Wording("a certification shortfall"),
    "must_offer": Wording("a failure to offer"),
    "external_sale": Wording("withholding by an external sale"),
    "physical_withholding": Wording("withholding by a de-rate, retirement or reclassified outage"),
    "cannot_be_determined": Wording("a duty that cannot be checked"),
}


class Notice(NamedTuple):
    finding: AuditFinding
    wording: Wording
    message: str
    notes: list[str]
    labels_by_scr: dict[str, str]
    # The sites with a floor at the finding's PTIDs. A finding that lists offers names its own sites instead.
    mitigated_sites: list[StatusRow]
    citations_by_id: dict[str, str]


def has_notice(finding: AuditFinding) -> bool:
    """Whether a clause prices the finding, even at nothing, or its amount is open. Other breaches carry no penalty."""
    return finding["section"] is not None or finding["penalty"] != "0.00"


def wording_of(kind: str) -> Wording:
    return _WORDINGS.get(kind) or Wording(kind.replace("_", " "))


def notice_of(viewer: Viewer, finding: AuditFinding) -> Notice:
    ptids, event_ids = tuple(finding["ptids"]), finding["events"]
    sites = viewer.statuses(finding["month"], Selection(ptids=ptids)) if ptids else []
    events = filter(None, map(viewer.view.ledger.by_id, event_ids))
    return Notice(
        finding=finding,
        wording=wording_of(finding["kind"]),
        message=finding["message"],
        notes=finding["notes"],
        labels_by_scr={site["scr"]: site_label(site["scr"], site["name"]) for site in sites},
        mitigated_sites=[] if finding["offers"] else [site for site in sites if site["mitigated_kw"]],
        citations_by_id={event.id: citation(event) for event in events},
    )


def citation(event: Recorded) -> str:
    own_id = "" if is_generated_id(event.id) else f" “{event.id}”"
    return f"{MODELS[event.type].label}{own_id} (entry {event.seq})"
