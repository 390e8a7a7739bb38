"""What a preview shows of a commit's effects. Record and Download act only while those are as they were shown."""

from collections.abc import Mapping
from typing import Any

from service.console.addresses import digest_of
from service.files.writing.report_cells import Table

CHANGED_SINCE_PREVIEW = "The form or the ledger has changed since your preview. Nothing was recorded. Here it is again."

_CHANGE_COLUMNS = ["month", "scr", "ptid", "kind", "before", "after"]


def preview_tables(preview: Mapping[str, Any]) -> dict[str, Table]:
    return {
        "replaced": (["what", "before", "after", "old_origin", "new_origin"], preview["replaced"]),
        "changes": (_CHANGE_COLUMNS, preview["ucap_changes"] + preview["changes"]),
        "months counted": (["scr", "before", "after"], preview["months_counted"]),
        "findings": (["month", "kind", "ptids", "scrs", "message"], preview["new_findings"]),
    }


def effects_digest(preview: Mapping[str, Any]) -> str:
    """Doubts are left out, because the reason that is typed beside Record accepts some of them."""
    replaced = [(row["what"], row["before"], row["after"]) for row in preview["replaced"]]
    changes = [[row[name] for name in _CHANGE_COLUMNS] for row in preview["ucap_changes"] + preview["changes"]]
    return digest_of([replaced, changes, preview["months_counted"]])
