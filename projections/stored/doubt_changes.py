"""The feed of doubts. It has its own cursors, so that adding a check moves no cursor of the main feed.

It holds only which cause each commit touched. What changed is read from the findings, as each subscriber may see them.
"""

from collections.abc import Iterable, Iterator

from projections.stored.cursors import ChangeIdentity, Feed


class DoubtChangeStore(Feed):
    table = "doubt_changes"

    def between(self, after: int, through: int) -> Iterator[tuple[int, int, str]]:
        query = "SELECT cursor, seq, cause FROM doubt_changes WHERE cursor > ? AND cursor <= ? ORDER BY cursor"
        return self._connection.execute(query, (after, through))

    def as_published(self) -> list[ChangeIdentity]:
        return self._connection.execute("SELECT cursor, seq, cause FROM doubt_changes ORDER BY cursor").fetchall()

    def save(self, seq: int, causes: Iterable[str]) -> None:
        self._append((seq, cause) for cause in sorted(causes))
