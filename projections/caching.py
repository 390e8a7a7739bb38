"""Caches what is computed from a view of the ledger, for as long as that view lives."""

from collections.abc import Callable, Hashable
from functools import wraps
from typing import Any, Concatenate, ParamSpec, Protocol, TypeVar, cast

MAX_CACHED = 40_000  # This is enough for a season of 2,500 PTIDs.


Cache = dict[Hashable, Any]


class HasCache(Protocol):
    def cache(self) -> Cache:
        """The results that still hold for this object."""


Owner = TypeVar("Owner", bound=HasCache)
Arguments = ParamSpec("Arguments")
T = TypeVar("T")


def cached(function: Callable[Concatenate[Owner, Arguments], T]) -> Callable[Concatenate[Owner, Arguments], T]:
    """Keep each result in the first argument's cache. The key is the function and all of its other arguments."""

    @wraps(function)
    def look_up(owner: Owner, /, *args: Arguments.args, **kwargs: Arguments.kwargs) -> T:
        cache = owner.cache()
        key = (function, args, *kwargs.items()) if kwargs else (function, args)
        result: T = cache.get(key, cache)  # The cache stands for a miss, because None is a result like any other.
        if result is cache:
            result = function(owner, *args, **kwargs)
            if len(cache) >= MAX_CACHED:
                cache.clear()
            cache[key] = result
        return result

    return cast(Callable[Concatenate[Owner, Arguments], T], look_up)
