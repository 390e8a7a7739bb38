"""`cached` keeps one result for each function and set of arguments."""

from projections import caching
from projections.caching import HasCache, cached


class Counter(HasCache):
    calls = 0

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
    one, other = Counter(), Counter()
    assert [one.echo(1), one.echo(1), other.echo(1)] == [None] * 3
    assert (one.calls, other.calls) == (1, 1)


def test_a_full_cache_starts_again(monkeypatch):
    monkeypatch.setattr(caching, "MAX_CACHED", 3)
    counter = Counter()
    for number in (0, 1, 2, 0, 3, 3, 0):
        counter.echo(number)
    assert counter.calls == 5
