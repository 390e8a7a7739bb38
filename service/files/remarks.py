"""What reading a file had to say, besides its rows."""

from typing import NamedTuple


class UnknownColumn(NamedTuple):
    sheet: str
    heading: str
    samples: list[str]
    guess: str | None


class Remarks:
    def __init__(self) -> None:
        # What was assumed or passed over, for the user to hear of.
        self.notes: list[str] = []
        self.unknown_columns: list[UnknownColumn] = []
        # Sheets that could hold several kinds of event, each with those kinds.
        self.unclear_sheets: dict[str, list[str]] = {}
        # Sheets that were there, and were left out without the user having asked.
        self.unread_sheets: list[str] = []
