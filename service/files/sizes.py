"""How large each kind of file may be. A request's body has a smaller limit of its own."""

from typing import NamedTuple

from events.errors import Place, Problem, Refused

ZIP_START = b"PK\x03\x04"
WORKBOOK_STARTS = (ZIP_START, b"\xd0\xcf\x11\xe0")


class SizeLimit(NamedTuple):
    max_bytes: int
    description: str

    def require(self, size_bytes: int, source: str) -> None:
        if size_bytes > self.max_bytes:
            raise Refused([Problem(Place(source), "", f"is larger than the limit of {self.description}; split it")])


JSON_LIMIT = SizeLimit(1 << 30, "1 GiB")
WEB_PAGE_LIMIT = SizeLimit(4 << 20, "4 MiB for a web page")


def spreadsheet_limit(start: bytes) -> SizeLimit:
    if start.startswith(WORKBOOK_STARTS):
        return SizeLimit(50 << 20, "50 MiB for a workbook")
    return SizeLimit(200 << 20, "200 MiB for CSV")
