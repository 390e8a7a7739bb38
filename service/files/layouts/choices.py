"""The usual answers to each kind of question, as a layout spells them, and their labels."""

from events.kinds.catalog import MODELS
from service.files.layouts.model import AS_ABOVE, FIRST_ENROLLMENT, LAST_AWARD, OPENING, READ, SKIP
from service.files.layouts.targets import SALES, TOTAL, TYPE, Record

COLUMNS = {
    SKIP: "Leave it out",
    "scr": "Site id (SCR)",
    "name": "Site name",
    "ptid": "PTID",
    "rip": "RIP",
    "zone": "Load zone",
    "locality": "Locality",
    "month": "Month or season",
    "through": "Last month",
    "withdrawal: month": "First month after the site was dropped",
    "enrolled_on": "Date first enrolled",
    "ucap_kw": "UCAP, in kW",
    "ucap_kw in MW": "UCAP, in MW",
    "notice: summer": "Summer floor, in $/kW-month",
    "notice: winter": "Winter floor, in $/kW-month",
    "notice: floor": "Floor, in $/kW-month",
    "{summer}/{winter}": "Both floors, as summer / winter",
    "notice: determination": "Whether the site is exempt",
    "notice: letter_date": "Date of NYISO's letter",
    "opening balance: months": "Months cleared before this row's month",
    "opening balance: months_to_date": "Months cleared to date",
    "opening balance: counted_through": "Date up to which months are counted",
    "opening balance: month_cleared": "A mark for a month that cleared",
    "de-rate: ucap_kw": "UCAP after a de-rate, in kW",
    "de-rate: month": "First month of a de-rate",
    "offer: mw": "Offered, in MW",
    "offer: mw in kW": "Offered, in kW",
    "offer: price": "Offer price, in $/kW-month",
    "award: mw": "Spot award, in MW",
    "award: mw in kW": "Spot award, in kW",
    "award: price": "Clearing price, in $/kW-month",
    "strip sale: mw": "Sold in the strip auction, in MW",
    "monthly sale: mw": "Sold in a monthly auction, in MW",
    "bilateral sale: mw": "Sold bilaterally, in MW",
    "sale": "Kind of sale",
    "mw": "Quantity, in MW",
    "mw in kW": "Quantity, in kW",
    "price": "Price, in $/kW-month",
    "share": "Contract share",
    "minimum_payment": "Minimum payment, in $/kW-month",
    "closes_at": "Auction close",
    "submitted_at": "Time submitted",
    TYPE: "A word that says what the row is, or whether to read it",
    TOTAL: "A total of the columns beside it",
}
ROWS = {
    SKIP: "A note: leave it out",
    "section": "A heading: read the rows under it",
    "skip section": "A heading: leave out the rows under it",
    TOTAL: "A total: check it",
    READ: "A record: read it",
}
SHEETS = {SKIP: "Leave it out", READ: "Read it"}
STRIP_SPAN = {"season": "For each month to the end of its Capability Period", "month": "For that month alone"}
STRUCK = {SKIP: "Leave out struck-out rows and cells", READ: "Read them like any other"}
EMPTY_CELLS = {AS_ABOVE: "Yes, it is the same as above", "empty": "No, it is missing"}
WRONG_TOTAL = {"accept": "The cells are right, and the total is wrong"}
COUNTED_THROUGH = {
    LAST_AWARD: "It includes every award in this file",
    OPENING: "It is the count before the row's month, or before the site's first month on record",
}
UNLISTED_SITES = {"exempt": "They are exempt, on the desk's word", "pending": "They wait for NYISO's notice"}

_FIELD_LABELS = {"mw": "MW", "sale": "kind of sale", "months": "count of months"}


def records() -> dict[str, str]:
    kinds = [*SALES, *map(Record, MODELS)]
    kinds.sort(key=lambda record: list(MODELS).index(record.type))
    return {SKIP: "Nothing: leave it out"} | {str(record): str(record).capitalize() for record in kinds}


def row_types() -> dict[str, str]:
    return {READ: "Read the row like the others"} | records() | {SKIP: "Leave the row out"}


def constants(record: Record, field: str) -> dict[str, str]:
    if field == "sale":
        return {sale.sale: str(sale).capitalize() for sale in SALES}
    if field == "month" and record.type in ("floor_determined", "balance_opened", "terms_submitted"):
        return {FIRST_ENROLLMENT: "From each site's first month on record"}
    return {}


def field_label(field: str) -> str:
    label = _FIELD_LABELS.get(field) or COLUMNS.get(field, field.replace("_", " "))
    return label if label[1].isupper() else label[0].lower() + label[1:]


def column_label(read_as: str) -> str:
    """A label for any answer, including those that are not among the usual ones."""
    record, _, field = read_as.rpartition(": ")
    of_any_record = {answer.rpartition(": ")[2]: label for answer, label in reversed(COLUMNS.items())}
    label = COLUMNS.get(field) or of_any_record.get(field) or field.replace("_", " ").capitalize()
    return COLUMNS.get(read_as) or (f"{label}, of the {record}" if record else label)
