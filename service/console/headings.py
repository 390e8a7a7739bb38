"""A report's column names as the headings of a workbook that a trader downloads."""

_HEADINGS = {
    "about": "Site or PTID",
    "as_of_seq": "As of entry",
    "author": "Recorded by",
    "cap": "Offer cap, $/kW-month",
    "change": "Price change, $/kW-month",
    "change_pct": "Price change, %",
    "event": "Record",
    "events": "Records",
    "floor": "Floor, $/kW-month",
    "forgone_revenue": "Revenue forgone, $",
    "forgone_so_far": "Revenue forgone so far, $",
    "free_kw": "Free of a floor, kW",
    "from_kw": "From, kW",
    "highest_floor": "Highest floor, $/kW-month",
    "id": "Record ID",
    "level_kw": "Cleared up to, kW",
    "message": "Details",
    "mitigated_kw": "Subject to a floor, kW",
    "new_origin": "Now from",
    "now": "Verdict now",
    "now_doubts": "Doubts now",
    "now_message": "Details now",
    "old_origin": "Was from",
    "penalty": "Penalty, $",
    "place": "File or sheet",
    "points": "Offer",
    "price": "Price, $/kW-month",
    "says": "Details",
    "scr": "Site (SCR)",
    "scrs": "Sites (SCRs)",
    "seq": "Entry",
    "spot": "Cell or row",
    "then": "Verdict when recorded",
    "then_doubts": "Doubts when recorded",
    "then_message": "Details when recorded",
    "then_seq": "Judged as of entry",
}
_SPELLINGS = {"id": "ID", "ptid": "PTID", "ptids": "PTIDs", "rip": "RIP", "rips": "RIPs", "ucap": "UCAP"}
_UNITS = {"kw": "kW", "mw": "MW", "pct": "%"}


def heading_of(column: str) -> str:
    """Such as "UCAP, kW" for `ucap_kw`."""
    if column in _HEADINGS or column in _UNITS:
        return _HEADINGS.get(column) or _UNITS[column]
    words = column.split("_")
    unit = f", {_UNITS[words.pop()]}" if words[-1] in _UNITS else ""
    text = " ".join(_SPELLINGS.get(word, word) for word in words)
    return text[:1].upper() + text[1:] + unit
