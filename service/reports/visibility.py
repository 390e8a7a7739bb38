"""Which fields of a result a RIP may see. A field is hidden from a RIP unless its type is marked `ForRip`."""

from collections.abc import Callable
from functools import cache
from types import UnionType
from typing import Annotated, Any, NotRequired, TypeVar, Union, get_args, get_origin

from typing_extensions import get_type_hints, is_typeddict

WITHHELD = "withheld"
NOT_AVAILABLE = "not available to your token"

T = TypeVar("T")
_MARK = "a RIP may see this"
ForRip = Annotated[T, _MARK]

Filter = Callable[[Any], Any]


def visible_to_rip(shape: Any, value: T) -> T:
    """A copy of `value`, whose type is `shape`, without what is not marked. Fields that `shape` lacks are dropped."""
    return _filter_for(shape)(value)  # type: ignore[no-any-return]


@cache
def _filter_for(shape: Any) -> Filter:
    if is_typeddict(shape):
        filters = {name: _field_filter(hint) for name, hint in get_type_hints(shape, include_extras=True).items()}
        kept = {name: field_filter for name, field_filter in filters.items() if field_filter}
        return lambda row: {name: kept[name](value) for name, value in row.items() if name in kept}
    if get_origin(shape) is list:
        item_filter = _filter_for(get_args(shape)[0])
        return lambda items: list(map(item_filter, items))
    if get_origin(shape) is tuple:
        item_filters = list(map(_filter_for, get_args(shape)))
        return lambda items: tuple(apply(item) for apply, item in zip(item_filters, items, strict=True))
    if get_origin(shape) in (Union, UnionType):
        member_filters = {_filter_for(member) for member in get_args(shape)} - {_unchanged}
        if member_filters:
            [value_filter] = member_filters  # A union of two kinds of row could not be told apart.
            return lambda value: None if value is None else value_filter(value)
    return _unchanged


def _unchanged(value: T) -> T:
    return value


def _field_filter(hint: Any) -> Filter | None:
    """None if the field is to be left out. A hidden field that must be present gets an empty value of its type."""
    is_required = get_origin(hint) is not NotRequired
    hint = hint if is_required else get_args(hint)[0]
    if get_origin(hint) is Annotated and _MARK in get_args(hint)[1:]:
        return _filter_for(get_args(hint)[0])
    if not is_required:
        return None
    if get_origin(hint) is list:
        return lambda _: []
    return lambda _: WITHHELD if hint is str else None
