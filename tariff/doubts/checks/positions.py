"""Checks of a PTID's figures against those that NYISO shows."""

from collections.abc import Iterator

from tariff.doubts.declaring import Kind, Reach
from tariff.doubts.finding import Finding, at_seller
from tariff.doubts.stages import PTID_MONTH
from tariff.offers.book import Seller
from tariff.offers.reconciling import Difference, mitigation_differences, size_differences
from tariff.prose import listed, megawatts

POSITION_DISAGREES = Kind(
    "position_disagrees",
    summary="NYISO shows other MW for the PTID than the ledger does.",
    fix="Compare its enrollments, de-rates, transfers and certifications with NYISO's, and record what is missing.",
    when="The confirmed UCAP or certified MW differ from the ledger's by 0.1 MW or more",
    reach=Reach.SEASON_KW,
    is_about_sizes=True,
)
MITIGATION_DISAGREES = Kind(
    "mitigation_disagrees",
    summary="NYISO shows other mitigated MW for the PTID than the ledger does.",
    fix="Compare its sites' notices and months cleared with NYISO's, and record what is missing.",
    when="The confirmed mitigated MW differ from the ledger's by 0.1 MW or more",
    reach=Reach.ALL_SCRS,  # Any of the sites may have a floor that the ledger lacks.
)


@POSITION_DISAGREES.check(PTID_MONTH)
def _position_disagrees(seller: Seller) -> Iterator[Finding]:
    return _findings(POSITION_DISAGREES, seller, size_differences(seller))


@MITIGATION_DISAGREES.check(PTID_MONTH)
def _mitigation_disagrees(seller: Seller) -> Iterator[Finding]:
    return _findings(MITIGATION_DISAGREES, seller, mitigation_differences(seller))


def _findings(kind: Kind, seller: Seller, differences: list[Difference]) -> Iterator[Finding]:
    if differences and (confirmation := seller.book.confirmation):
        figures = [
            f"{megawatts(confirmed_kw)} {figure} where the ledger has {megawatts(recorded_kw)}"
            for figure, recorded_kw, confirmed_kw in differences
        ]
        message = f"The confirmed position of PTID {seller.ptid} for {seller.position.month} has {listed(figures)}."
        yield kind.finding(at_seller(seller), message, confirmation.event_id, key=(seller.ptid,))
