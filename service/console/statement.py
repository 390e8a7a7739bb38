"""An SCR's statement, to print or to send."""

from service.access.viewer import Viewer
from service.console.rendering import render


def statement_page(viewer: Viewer, scr: str, month: str | None) -> str:
    """One self-contained page of HTML."""
    found = viewer.statement(scr, month)
    return render(
        "statement.html",
        statement=found,
        numbers={row["id"]: number for number, row in enumerate(found.sources, 1)},
        rulebook=viewer.view.rulebook.name,
        what_if=viewer.view.based_on_seq is not None,
    )
