"""The SQL for a search of the events. SQLite does the scanning, so that only the events found are loaded."""

import json
import re
from collections.abc import Sequence
from functools import lru_cache
from sqlite3 import Connection
from typing import NamedTuple

from events import subjects
from events.values.names import search_key


class SubjectMonths(NamedTuple):
    subject: str
    from_month: str
    to_month: str  # The first month after.


class Word(NamedTuple):
    """An event matches if its own text, author or source has the word, or if it is among what the word names."""

    key: str  # As `search_key` gives it.
    kinds: Sequence[str]
    months_of_year: Sequence[str]  # Such as "06".
    about: Sequence[SubjectMonths]


class PartyScope(NamedTuple):
    """Leaves out the events of other parties' sites and PTIDs. It saves work, and does not decide what may be seen."""

    party: str
    author: str
    subjects: Sequence[str]


class Search(NamedTuple):
    """Every part must match. A void or an acceptance also matches through the events that it names."""

    words: Sequence[Word] = ()
    kind: str = ""
    month: str = ""
    about: Sequence[SubjectMonths] | None = None
    scope: PartyScope | None = None


_IN_LIST = "IN (SELECT value FROM json_each({}))"
_SEQS_ABOUT = (
    "SELECT own.seq FROM json_each({}) AS run CROSS JOIN events AS own "
    "WHERE own.subject = json_extract(run.value, '$[0]') "
    "AND own.month >= json_extract(run.value, '$[1]') AND own.month < json_extract(run.value, '$[2]')"
)
_SEQS_OF = "SELECT own.seq FROM {} CROSS JOIN events AS own WHERE {} AND own.seq BETWEEN first_seq AND last_seq"
_NAMED_IDS = "SELECT value FROM json_each(events.body, iif(events.type = 'event_voided', '$.target', '$.events'))"


def has_word(text: str, key: str) -> bool:
    """A word matches the start of a word. A number must match in full."""
    return _pattern(key).search(search_key(text)) is not None


@lru_cache(maxsize=256)
def _pattern(key: str) -> re.Pattern[str]:
    # With the word first, the engine can skip to where it occurs.
    word = re.escape(key)
    return re.compile(rf"{word}(?<!\w{word})" + r"(?![0-9])" * key[-1].isdigit())


def add_search_function(connection: Connection) -> None:
    connection.create_function("has_word", 2, has_word, deterministic=True)


class SearchCondition:
    """The condition on the table `events` in `sql`, and its parameters in `values`."""

    def __init__(self, search: Search) -> None:
        self.values: dict[str, object] = {}
        direct = [f"type = {self._bind(search.kind)}"] if search.kind else []
        inherited = [f"month IS {self._bind(search.month)}"] if search.month else []
        if search.about is not None:
            inherited.append(f"+seq IN ({_SEQS_ABOUT.format(self._bind_list(search.about))})")
        inherited += (self._has(word, search.scope) for word in search.words)
        scope = [self._within(search.scope)] if search.scope else []
        self.sql = " AND ".join([*direct, *map(_or_through_named_events, inherited), *scope]) or "1"

    def _has(self, word: Word, scope: PartyScope | None) -> str:
        key, escaped = self._bind(word.key), re.sub(r"[%_\\]", r"\\\g<0>", word.key)
        # A call to Python costs far more than LIKE, which is enough to rule out a text that is all ASCII.
        may_have = f"body LIKE {self._bind(f'%{escaped}%')} ESCAPE '\\' OR length(body) < length(CAST(body AS BLOB))"
        owner = f"owner = {self._bind(scope.party)}" if scope else "1"
        place = "coalesce(source, '') || ' ' || file || ' ' || sheet"
        named_seqs = (
            _SEQS_ABOUT.format(self._bind_list(word.about)),
            _SEQS_OF.format("commits", f"has_word(author, {key})"),
            _SEQS_OF.format("origins", f"{owner} AND has_word({place}, {key})"),
        )
        options = [f"type {_IN_LIST.format(self._bind_list(word.kinds))}"] if word.kinds else []
        if word.months_of_year:
            options.append(f"substr(month, 6) {_IN_LIST.format(self._bind_list(word.months_of_year))}")
        options.append(f"+seq IN ({' UNION ALL '.join(named_seqs)})")
        options.append(f"({may_have}) AND has_word(replace(body, '\"id\":' || json_quote(id), ''), {key})")
        return " OR ".join(options)

    def _within(self, scope: PartyScope) -> str:
        return (
            f"(NOT (subject GLOB '{subjects.SCR}*' OR subject GLOB '{subjects.PTID}*') "
            f"OR +subject {_IN_LIST.format(self._bind_list(scope.subjects))} "
            f"OR instr(body, '\"rip\":' || json_quote({self._bind(scope.party)})) "
            f"OR +seq IN ({_SEQS_OF.format('commits', f'author = {self._bind(scope.author)}')}))"
        )

    def _bind(self, value: str) -> str:
        name = f"search_{len(self.values)}"
        self.values[name] = value
        return f":{name}"

    def _bind_list(self, values: Sequence[object]) -> str:
        return self._bind(json.dumps(values))


def _or_through_named_events(condition: str) -> str:
    """The condition's columns are unqualified, so inside the subquery they are the named event's."""
    named = f"SELECT 1 FROM events AS named WHERE named.id IN ({_NAMED_IDS}) AND ({condition})"
    return f"({condition} OR type IN ('event_voided', 'doubt_accepted') AND EXISTS ({named}))"
