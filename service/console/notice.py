"""The notice that 23.4.5.7.5 requires: the offer, the SCR, the price impact and the amount."""

from events.errors import NotFound, shown
from service.access.viewer import Viewer
from service.console.rendering import render


def notice_page(viewer: Viewer, month: str, party: str | None) -> str:
    """One self-contained page of HTML, with a notice for each finding."""
    found = viewer.audit(month, month)
    findings = [
        each
        for each in found["findings"]
        if each["offers"] and party in (None, each["party"], *(offer["party"] for offer in each["offers"]))
    ]
    if not findings:
        whose = f" of {shown(party)}" if party else ""
        raise NotFound(f"no standing offer{whose} in {month} is below an SCR's floor, so no notice is due")
    return render("notice.html", audit=found, findings=findings, what_if=viewer.view.based_on_seq is not None)
