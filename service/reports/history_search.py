"""Turns what a trader types into a search of the ledger. A site's name also finds its notices and its PTID's sales."""

from collections.abc import Iterable, Iterator, Sequence
from functools import cached_property
from typing import NamedTuple

from events import subjects
from events.kinds.catalog import MODELS
from events.ledger import Recorded
from events.storage.search import PartyScope, Search, SubjectMonths, Word, has_word
from events.values.months import AFTER_ALL, BEFORE_ALL, MONTH_NAMES
from events.values.names import search_key
from projections.snapshot import Snapshot

MAX_WORDS = 12


class HistoryFilter(NamedTuple):
    """`text` is words, or an event's id. `site` is the whole of an SCR's id or name. An empty field matches all."""

    text: str = ""
    site: str = ""
    kind: str = ""
    month: str = ""


class HistorySearch:
    """For a RIP, only its own sites' names are known. The caller still checks that it may see each event found."""

    def __init__(self, view: Snapshot, author: str) -> None:
        self._view, self._author = view, author

    def events(self, wanted: HistoryFilter) -> Iterator[Recorded]:
        keys = list(dict.fromkeys(search_key(wanted.text).split()))[:MAX_WORDS]
        about = self._about(self._sites_called(wanted.site)) if wanted.site else None
        search = Search(list(map(self._word, keys)), wanted.kind, wanted.month, about, self._scope())
        return self._view.ledger.search(search, self._view.seq)

    def _word(self, key: str) -> Word:
        by_name = (scr for name, scrs in self._scrs_by_name.items() if has_word(name, key) for scr in scrs)
        return Word(
            key,
            kinds=[kind for kind, model in MODELS.items() if has_word(f"{model.label} {model.sheet_name}", key)],
            months_of_year=[f"{number:02}" for number, name in enumerate(MONTH_NAMES, 1) if has_word(name, key)],
            about=self._about({*by_name, *(scr for scr in self._scrs if has_word(scr, key))}),
        )

    def _sites_called(self, site: str) -> set[str]:
        if site in self._scrs:
            return {site}
        key = search_key(site)
        by_name = (scr for name, scrs in self._scrs_by_name.items() if search_key(name) == key for scr in scrs)
        # A site may have a notice before its first enrollment, and then is on no list.
        return {*by_name, *(scr for scr in self._scrs if search_key(scr) == key)} or {site}

    def _about(self, scrs: set[str]) -> list[SubjectMonths]:
        """The sites in every month, and their PTIDs in the months in which they were there."""
        view = self._view
        stays = view.store.spans.stays(sorted(scrs), view.known, view.party)
        return [
            *(SubjectMonths(subjects.SCR + scr, BEFORE_ALL, AFTER_ALL) for scr in scrs),
            *_joined(SubjectMonths(subjects.PTID + ptid, since, until) for ptid, since, until in stays),
        ]

    def _scope(self) -> PartyScope | None:
        if not (rip := self._view.party):
            return None
        scrs = [subjects.SCR + scr for scr in self._scrs]
        ptids = {*(ptid for _, ptid in self._placements), *self._view.store.names.ptids_of(rip)}
        return PartyScope(rip, self._author, [*scrs, *(subjects.PTID + ptid for ptid in ptids)])

    @cached_property
    def _placements(self) -> Sequence[tuple[str, str]]:
        return self._view.store.spans.placements_of_rip(str(self._view.party), self._view.seq)

    @cached_property
    def _scrs(self) -> set[str]:
        view = self._view
        return {scr for scr, _ in self._placements} if view.party else set(view.store.names.all(subjects.SCR))

    @cached_property
    def _scrs_by_name(self) -> dict[str, list[str]]:
        return self._view.store.spans.site_names(self._view.known, self._view.party)


def _joined(runs: Iterable[SubjectMonths]) -> list[SubjectMonths]:
    """Joins a subject's runs of months where they touch or overlap."""
    joined: list[SubjectMonths] = []
    for run in sorted(runs):
        if joined and joined[-1].subject == run.subject and run.from_month <= joined[-1].to_month:
            joined[-1] = joined[-1]._replace(to_month=max(joined[-1].to_month, run.to_month))
        else:
            joined.append(run)
    return joined
