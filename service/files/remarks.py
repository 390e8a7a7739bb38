"""What the user should be told about a file that was read, besides its rows."""

from typing import NamedTuple


class UnknownColumn(NamedTuple):
    sheet: str
    heading: str
    samples: list[str]
    guess: str | None


class ReadRemarks:
    def __init__(self) -> None:
        # Each note says what was assumed or skipped.
        self.notes: list[str] = []
        self.unknown_columns: list[UnknownColumn] = []
        # This maps a sheet's name to the kinds of event that it could hold, when its kind is unclear.
        self.unclear_sheets: dict[str, list[str]] = {}
        # These sheets were skipped although the user did not ask for that.
        self.unread_sheets: list[str] = []
