"""Each kind of finding in a sentence that holds no figures, and what to record to mend it."""

from typing import NamedTuple

from tariff.doubts.finding import Finding


class Kind(NamedTuple):
    gist: str
    fix: str


_CORRECT = "Void whichever is wrong and record it again."
_BREACH = "If the record is wrong, void the event and record it again."

KINDS = {
    # Two records disagree.
    "price_disagrees": Kind("An award's price is not the one on record for its locality.", _CORRECT),
    "zone_disagrees": Kind(
        "An award has the published price of another locality than its SCRs'.",
        "If the zone is wrong, void the enrollments and record them again. If not, correct the price.",
    ),
    "award_disagrees": Kind("An award is not what the offer on record would win at that price.", _CORRECT),
    "results_disagree": Kind("A locality's published price is below that of the locality around it.", _CORRECT),
    "notice_disagrees": Kind("A stated floor is at odds with the estimate or with another floor.", _CORRECT),
    "statement_disagrees": Kind(
        "A determination that is not NYISO's lowers a floor.", "Record NYISO's notice, or void the statement."
    ),
    "terms_disagree": Kind("An enrollment's terms are not those submitted for the same month.", _CORRECT),
    "enrolled_on_disagrees": Kind("Two enrollments give different dates for an SCR's first.", _CORRECT),
    "balance_disagrees": Kind(
        "An opening balance is at odds with itself or with the record.",
        "Void it and record it again. If the site is older than its record, give its first enrollment an enrolled_on.",
    ),
    "late_offer": Kind(
        "An offer timed after the close did not replace the one that was in time.",
        "Void the late offer, or correct its time or the close.",
    ),
    "disqualified_twice": Kind(
        "A generator has two disqualifications for one month, and the later replaced the earlier.",
        "Void the earlier if it was corrected. If they add up, void both and record their sum.",
    ),
    # Out of date.
    "not_enrolled_again": Kind(
        "kW are counted that were last enrolled in an earlier Capability Period.",
        "Record each season's enrollment (scr_enrolled), or the site's withdrawal (scr_withdrawn).",
    ),
    "old_forecast": Kind(
        "An exemption test rests on a forecast more than twelve months older than the SCR's first month.",
        "Record NYISO's forecast for that month (price_forecast), or its notice (floor_determined).",
    ),
    "old_notice": Kind(
        "A generator's floor or exemption rests on a notice from over four years before its entry.",
        "Record NYISO's notice for this entry (generator_floor_determined), or the retirement before it.",
    ),
    "rebuttal_in_doubt": Kind(
        "A pass rests on a rebuttal of Control by sale, which NYISO filed to end.",
        "Record NYISO's own word for the month (pivotal_determined).",
    ),
    # Out of time.
    "result_too_early": Kind(
        "A result was recorded before its auction had closed.", "Check its month and the close. " + _CORRECT
    ),
    "dated_ahead": Kind(
        "An event is dated far ahead, and has no effect until then.",
        "If its month is wrong, void it and record it again. If not, record the enrollments that lead up to it.",
    ),
    # Out of scale.
    "price_out_of_scale": Kind("A monthly price is above $100.", "Check its unit and decimal point. " + _CORRECT),
    "floor_out_of_scale": Kind("A monthly floor is above $100.", "Check its unit and decimal point. " + _CORRECT),
    "forecast_out_of_scale": Kind(
        "A forecast is above $100 a month, or at odds with itself or its neighbour.",
        "An annual forecast is $/kW-year, and a seasonal one $/kW-month. " + _CORRECT,
    ),
    "ucap_out_of_scale": Kind("A UCAP is out of scale.", "UCAP is in kW. " + _CORRECT),
    # Out of place.
    "mixed_zones": Kind(
        "A PTID holds SCRs of more than one zone.",
        "Void the enrollments that have the wrong zone or PTID, and record them again.",
    ),
    "two_spellings": Kind(
        "Two names on record differ only in spelling.",
        "If they are one, void the events under the wrong spelling and record them under the right one.",
    ),
    "unknown_party": Kind(
        "A party is named once, and by nothing else on record.",
        "If its name is misspelt, record the event again. If not, record what it holds.",
    ),
    # Missing.
    "offer_missing": Kind(
        "An award has no offer on record, and the offer decides whose kW cleared.",
        "Record that month's offer (offer_submitted).",
    ),
    "result_missing": Kind(
        "An offer has no result on record, though later months have.",
        "Record the award (auction_cleared), with 0 MW if nothing cleared.",
    ),
    "unexplained_growth": Kind(
        "A generator has grown, with no tranche for the added MW.",
        "Record Additional CRIS MW as a tranche (generator_entered). If it is only a new rating, accept this doubt.",
    ),
    "undetermined": Kind(
        "kW were offered or awarded for SCRs that have no determination, so none of their months count.",
        "Record each one's notice or exemption (floor_determined), or its terms and the forecast.",
    ),
    # Breaches.
    "below_floor": Kind("A standing offer is below a floor.", _BREACH),
    "sold_below_floor": Kind("An award shows that kW were offered below their floor.", _BREACH),
    "exceeds_ucap": Kind("A standing offer is for more than was available.", _BREACH),
    "award_exceeds_included": Kind("An award is for more than was offered or available.", _BREACH),
    "shortfall": Kind("More was certified than was free of a floor.", _BREACH),
    "wrong_certifier": Kind("A RIP certified a PTID that is not its own.", _BREACH),
    "no_effect": Kind("An event had no effect, because its SCR was not enrolled.", "Check its month and its SCR."),
    "enrolled_after_first_month": Kind("An SCR's first enrollment is dated after its first month.", _CORRECT),
}

# A notice puts an end to these.
OF_THE_ESTIMATE = ("old_forecast", "forecast_out_of_scale", "terms_disagree")


def is_told_once(finding: Finding) -> bool:
    """With the others of its cause. Most breaches are listed one by one instead, as an auditor wants them."""
    return finding.is_doubt or finding.cause_kind in ("undetermined", "mixed_zones")


def kind_named(name: str) -> Kind:
    return KINDS.get(name, Kind(f"A record breaks a rule ({name}).", _BREACH))
