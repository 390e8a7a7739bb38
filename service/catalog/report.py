"""What a report declares."""

from collections.abc import Iterable, Mapping
from functools import cache
from typing import Any, ClassVar, Generic, NamedTuple, TypeVar, get_args

from pydantic import BaseModel, ConfigDict
from typing_extensions import get_type_hints

from projections.snapshot import Snapshot
from service.access.viewer import Viewer
from service.files.writing.report_cells import Table, table_of
from service.rendering.text import table

Result = TypeVar("Result")
Item = TypeVar("Item", bound=Mapping[str, Any])


class Route(NamedTuple):
    """Under /v1. A parameter that the path names, such as `{scr}`, is the command's argument too."""

    path: str
    operation_id: str
    tag: str
    method: str = "GET"


class Parameters(BaseModel):
    """An unknown parameter is an error: a mistyped `known_at` must not read the present."""

    model_config = ConfigDict(extra="forbid", defer_build=True)


class Report(Parameters, Generic[Result]):
    """A subclass's fields are the report's parameters, and its docstring is the report's help."""

    name: ClassVar[str]
    route: ClassVar[Route]
    # Parameters that give a result on the demo's ledger, for the help and the OpenAPI document.
    example: ClassVar[dict[str, Any]]
    # Set for a report that judges offers or is sent to others as proof. A replica that may be behind refuses it.
    needs_current_ledger: ClassVar[bool] = False
    # Set for a report that overrides `has_warnings`, so that its command takes --fail-on-warning.
    may_warn: ClassVar[bool] = False

    def compute(self, viewer: Viewer) -> Result:
        raise NotImplementedError

    def require_known_names(self, viewer: Viewer) -> None:
        """Refuses a name that may be mistyped. A route skips this, as its caller may be polling for a new name."""

    def tables(self, result: Result) -> dict[str, Table]:
        """The sheets of its workbook. CSV holds the first."""
        raise NotImplementedError

    def text(self, result: Result, view: Snapshot) -> str:
        """For a terminal."""
        columns, rows = next(iter(self.tables(result).values()))
        return table(columns, rows)

    def fails(self, result: Result) -> bool:
        """Whether the command exits with 1."""
        return False

    def has_warnings(self, result: Result) -> bool:
        return False

    def run(self, viewer: Viewer) -> Result:
        """The result, without the fields that the caller may not see."""
        return viewer.visible(self.result_type(), self.compute(viewer))

    @classmethod
    @cache
    def result_type(cls) -> Any:
        return get_type_hints(cls.compute)["return"]

    @classmethod
    def path_parameters(cls) -> list[str]:
        return [name for name in cls.model_fields if f"{{{name}}}" in cls.route.path]


class ListReport(Report[list[Item]]):
    """A report of rows. Its route gives them a page at a time."""

    # Set for a report that the change feed keeps up to date, so that its pages give the cursor to follow from.
    has_cursor: ClassVar[bool] = False

    def tables(self, result: list[Item]) -> dict[str, Table]:
        return {self.name: table_of(self.row_type(), result)}

    def keyed_rows(self, viewer: Viewer, after: str, limit: int) -> Iterable[tuple[str, Item]]:
        """Up to `limit` rows that follow the key `after`. As of one seq, a row's position serves as its key."""
        start = int(after) if after.isascii() and after.isdigit() and len(after) < 12 else 0
        rows = self.compute(viewer)[start : start + limit]
        return ((str(position), row) for position, row in enumerate(rows, start + 1))

    @classmethod
    def row_type(cls) -> Any:
        return get_args(cls.result_type())[0]


class FeedReport(ListReport[Item]):
    """A report of rows that a reader resumes from a cursor, which is the parameter `after`."""

    def read(self, viewer: Viewer, limit: int) -> tuple[list[Item], int]:
        """Up to `limit` rows, or all for -1, and the cursor up to which nothing else matches."""
        raise NotImplementedError


class Document(Report[str]):
    """A report that is one printable page of HTML."""

    needs_current_ledger = True

    def text(self, result: str, view: Snapshot) -> str:
        return result
