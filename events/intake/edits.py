"""Recognises a file as an edit of an earlier import, whose other rows are then still in force."""

from collections import Counter
from typing import NamedTuple

from events.intake.admission import why_not_in_force
from events.ledger import Entry, Ledger, Recorded, slot_of
from events.storage.origins import file_name

_CERTIFICATION = "capacity_certified"
_SAMPLED_ROWS = 500
_MAX_CANDIDATES = 3
# A file with under a tenth of the rows of an earlier import is not an edit of it. This saves reading that import.
_MAX_SIZE_RATIO = 10


class Edit(NamedTuple):
    lineage: int
    # Events in force that the new file lacks. For those `replaced`, it has another row for the same subject and month.
    gone: list[Recorded]
    replaced: list[Recorded]


def find_edited_import(ledger: Ledger, entries: list[Entry], owner: str) -> Edit | None:
    """Finds an earlier import at least half of whose rows are in `entries`, unchanged or with new figures."""
    if not entries or not ledger.head_seq():
        return None
    matches_by_lineage: Counter[int] = Counter()
    files: set[str] = set()
    for entry in entries[:: -(-len(entries) // _SAMPLED_ROWS)]:
        files.add(file_name(entry.place))
        if recorded := ledger.by_id(entry.id):
            origin = ledger.origins.of(recorded.seq)
            if (origin.owner if origin else "") == owner:
                matches_by_lineage[origin.lineage if origin else ledger.commit_of(recorded.seq).first_seq] += 1
                files.add(origin.file if origin else "")
    of_same_name = list(filter(None, (ledger.origins.latest_of_file(owner, name) for name in sorted(files))))
    files |= {origin.file for origin in of_same_name}
    same_file_lineages = (origin.lineage for origin in of_same_name)
    by_matches = (lineage for lineage, _ in matches_by_lineage.most_common())
    candidates = list(dict.fromkeys([*by_matches, *same_file_lineages]))[:_MAX_CANDIDATES]
    return next(filter(None, (_compare_with_lineage(ledger, entries, lineage, files) for lineage in candidates)), None)


def _compare_with_lineage(ledger: Ledger, entries: list[Entry], lineage: int, files: set[str]) -> Edit | None:
    runs = [seqs for file, seqs in ledger.origins.of_lineage(lineage) if file in files]
    first = ledger.commit_of(min(lineage, ledger.head_seq()))
    if "" in files and not ledger.origins.provenance_of(commit_seqs := range(first.first_seq, first.last_seq + 1)):
        runs.append(commit_seqs)  # A commit that was recorded without its origins.
    if sum(map(len, runs)) > _MAX_SIZE_RATIO * len(entries) + 50:
        return None
    ids, slots, kinds = {entry.id for entry in entries}, set(map(slot_of, entries)), {entry.type for entry in entries}
    earlier = [event for seqs in runs for event in ledger.between(seqs) if event.type != "event_voided"]
    unchanged_count = sum(event.id in ids for event in earlier)
    absent = [event for event in earlier if event.id not in ids and not why_not_in_force(ledger, event)]
    # Without origins, other kinds of event may have come from other files.
    absent = [event for event in absent if event.type in kinds or ledger.origins.of(event.seq)]
    certified = {(entry.subject, entry.month) for entry in entries if entry.type == _CERTIFICATION}
    matching_count = unchanged_count + sum(
        slot_of(event) in slots or (event.type == _CERTIFICATION and (event.subject, event.month) in certified)
        for event in absent
    )
    if not matching_count or 2 * matching_count < unchanged_count + len(absent):
        return None
    replaced = [event for event in absent if slot_of(event) in slots]
    return Edit(lineage, [event for event in absent if slot_of(event) not in slots], replaced)
