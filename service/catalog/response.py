"""The printable response to an inquiry about one PTID."""

from pydantic import Field

from events.values.units import Name
from service.access.viewer import Viewer
from service.catalog.parameters import AuctionMonth, OneMonth
from service.catalog.report import Document, Route
from service.rendering.records import imprint_of
from service.rendering.response.content import response


class ResponseReport(Document, OneMonth):
    """The answer to an inquiry about one PTID, as printable HTML that holds nothing of other PTIDs.

    It gives each month's offer, floors, verdict and award, or the gap; each site's twelve months; what rests on
    estimates or statements; late entries; corrections with their reasons; and the ledger's seq and hash.
    """

    name = "response"
    route = Route("/audit/response", "read_response", "Audits")
    example = {"ptid": "9100", "month": "2015-07", "to": "2016-06"}

    ptid: Name = Field(description="The PTID")
    to: AuctionMonth | None = Field(None, description="The last month of a range that starts at `month`")

    def compute(self, viewer: Viewer) -> str:
        from service.rendering.html import render_document  # Loaded here, so that other reports start quickly.

        viewer.require_known_ptids([self.ptid])
        content = response(viewer, self.ptid, self.month, self.to or self.month)
        return render_document("response.html", response=content, imprint=imprint_of(viewer))
