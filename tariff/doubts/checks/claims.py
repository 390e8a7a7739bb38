"""The kinds under which a claim that lost is reported. They have no checks: `projections/claims` finds the claims."""

from tariff.doubts.declaring import Kind

SETTLE = "If the record that governs is right, void the other with a reason, or accept this doubt."

RECORD_REPLACED = Kind(
    "record_replaced",
    summary="A record was replaced by a different one, and no reason was given.",
    fix=f"If the earlier is right, void the later. {SETTLE}",
    when="A later record with the same type, subject and month replaced one, with no reason. Or a generator enters "
    "again with no retirement on record",
)
ROW_REMOVED = Kind(
    "row_removed",
    summary="An import voided a record because its row had changed or gone, and no reason was given.",
    fix=f"If that was a slip, put the row back and import the file again. {SETTLE}",
    when="A source was imported again without a row, or with it changed, and with no reason",
)
STATEMENT_DISAGREES = Kind(
    "statement_disagrees",
    summary="A determination that is not NYISO's lowers a floor.",
    fix="Record NYISO's notice, or void the statement. If it is right, accept this doubt.",
    when="A determination with `stated_by` is below a notice, another statement or an estimate",
)
TERMS_DISAGREE = Kind(
    "terms_disagree",
    summary="Terms that were not tested would give a higher floor.",
    fix="Record NYISO's notice (floor_determined). Or void the wrong terms, or accept this doubt.",
    when="Only a site's first terms are tested, and others on record would give it a higher floor",
)
SITE_RECORDS_CONFLICT = Kind(
    "records_conflict",
    summary="Two records of a site's enrollment or size cannot both be meant.",
    fix="Void the one that is wrong, or record the PTID's confirmed position. If both are right, accept this doubt.",
    when="In one month a site is withdrawn and enrolled at one PTID, enrolled at one and transferred to another, "
    "or enrolled and de-rated to more kW; or a de-rate is undone within its season",
    is_about_sizes=True,
)
STRIP_SKIPS_MONTHS = Kind(
    "strip_skips_months",
    summary="A strip sale is not on record for every month of its season.",
    fix="Record it for each of the six months. If it was a monthly or bilateral sale, correct its kind.",
    when="A strip sale is on record for only some months of its Capability Period",
)
OFFER_DISPLACED = Kind(
    "offer_displaced",
    summary="The standing offer may not be the one that NYISO had.",
    fix="Void the offer that NYISO did not have.",
    when="An offer was displaced by one that is timed earlier, or recorded after the award or the published result",
)
