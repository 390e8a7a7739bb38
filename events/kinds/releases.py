"""Marks the release in which a field changed, as in `document: Annotated[Name | None, AddedIn(3)] = None`.

A Kafka topic must replay to the same hashes, so a message that an earlier release rejected has to stay rejected.
"""

from dataclasses import dataclass
from functools import cache
from typing import get_args

from pydantic import BaseModel


@dataclass(frozen=True)
class AddedIn:
    """Earlier releases rejected this field as unknown."""

    release: int


@dataclass(frozen=True)
class OptionalSince:
    """Earlier releases required this field."""

    release: int


FieldChange = tuple[tuple[str, ...], AddedIn | OptionalSince]


@cache
def field_changes(model: type[BaseModel]) -> tuple[FieldChange, ...]:
    """The path and the mark of each marked field, including those of nested models, by name."""
    changes: list[FieldChange] = []
    for name, field in sorted(model.model_fields.items()):
        changes += (((name,), mark) for mark in field.metadata if isinstance(mark, AddedIn | OptionalSince))
        if nested := nested_model(field.annotation):
            changes += (((name, *path), mark) for path, mark in field_changes(nested))
    return tuple(changes)


def nested_model(annotation: object) -> type[BaseModel] | None:
    """The model in a field's type, such as `Benefit` in `list[Benefit] | None`."""
    if isinstance(annotation, type) and issubclass(annotation, BaseModel):
        return annotation
    return next(filter(None, map(nested_model, get_args(annotation))), None)
