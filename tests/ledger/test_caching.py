"""`cached` keeps one result for each function and set of arguments."""

from projections import caching
from projections.caching import cached
from projections.snapshot import ProjectingSnapshot
from projections.suppliers.control import suppliers
from tests.support.events import mitigated, month
from tests.support.generators import generator


class Counter:
    def __init__(self):
        self.calls, self.results = 0, {}

    def cache(self):
        return self.results

    @cached
    def echo(self, first, second=None):
        self.calls += 1
        return second and (first, second)


@cached
def swapped(counter, first, second):
    return second, first


def test_the_function_and_every_argument_are_in_the_key():
    counter = Counter()
    results = [counter.echo(1, 2), counter.echo(1, 3), counter.echo(1, second=4), counter.echo(1, second=5)]
    assert [*results, swapped(counter, 1, 2)] == [(1, 2), (1, 3), (1, 4), (1, 5), (2, 1)]


def test_a_result_is_computed_once_for_each_owner_even_if_it_is_none():
    first, second = Counter(), Counter()
    assert [first.echo(1), first.echo(1), second.echo(1)] == [None] * 3
    assert (first.calls, second.calls) == (1, 1)


def test_a_full_cache_starts_again(monkeypatch):
    monkeypatch.setattr(caching, "MAX_CACHED", 3)
    counter = Counter()
    for number in (0, 1, 2, 0, 3, 3, 0):
        counter.echo(number)
    assert counter.calls == 5


def test_the_projectors_snapshot_never_answers_from_before_a_write(market):
    market.record(generator(), *mitigated(ptid="7", rip=generator()["party"]))
    application = market.application
    with application.writing():
        view = ProjectingSnapshot(next(application.ledger.commits()), application.ledger, application.store)
        month_suppliers = suppliers(view, month(0))
        assert list(view.scrs_at("7", month(0))[0].members) == ["S"]
        assert "7" in month_suppliers.resources

        application.file.connection.execute("DELETE FROM spans")
        assert not view.scrs_at("7", month(0))[0].members
        assert "7" not in month_suppliers.resources
