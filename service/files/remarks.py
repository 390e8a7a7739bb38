"""What the user should be told about a file that was read, besides its rows."""

from typing import TYPE_CHECKING, NamedTuple

from service.files.layouts.model import EntryPath, Layout

if TYPE_CHECKING:
    from service.files.layouts.questions import Question

MAX_CELLS_SHOWN = 4


class Situation(NamedTuple):
    """What is known besides the file, and decides whether a gap in it needs a question."""

    has_awards: bool = False
    knows_rips: bool = True
    default_month: str | None = None  # For a table that gives none.


class ShownColumn(NamedTuple):
    letter: str
    heading: str
    path: EntryPath
    read_as: str
    cells: list[str]  # Its first few values.


class ShownTable(NamedTuple):
    """A table as its owner sees it, and how the layout reads it."""

    source: str
    title: list[str]
    path: EntryPath
    records: list[str]
    heading_row: int
    columns: list[ShownColumn]
    has_type_column: bool


class ReadRemarks:
    def __init__(self, layout: Layout) -> None:
        # The layout as it was given, and then with what was proposed for each file.
        self.layout = layout
        self.questions: list[Question] = []
        self.tables: list[ShownTable] = []
        # Each note says what was assumed or skipped.
        self.notes: list[str] = []
        # These sheets were skipped although the user did not ask for that.
        self.unread_sheets: list[str] = []
