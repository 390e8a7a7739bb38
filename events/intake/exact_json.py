"""JSON from outside, read without floats and without losing a repeated key."""

import json
import re
from collections import Counter
from collections.abc import Iterator
from decimal import Decimal, InvalidOperation
from typing import Any

from events.errors import Place, Problem, quoted

Row = tuple[Place, object]

_SPACE = re.compile(r"\s*")
_NEXT_OBJECT = re.compile(r"\n(?=\{)")


class _RepeatedKey(ValueError):
    pass


def _object_without_repeats(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    fields = dict(pairs)
    if len(fields) < len(pairs):
        raise _RepeatedKey(Counter(key for key, _ in pairs).most_common(1)[0][0])
    return fields


_decode = json.JSONDecoder(
    parse_float=Decimal, parse_constant=Decimal, object_pairs_hook=_object_without_repeats
).raw_decode


def json_rows(content: bytes, source: str) -> Iterator[Row | Problem]:
    """The rows of a JSON list, a single object or JSON Lines, each with the line on which it starts."""
    encoding = json.detect_encoding(content)
    try:
        text = content.decode(encoding)
    except UnicodeDecodeError as error:
        line = content.count(b"\n", 0, error.start) + 1
        cause = f"is not {error.encoding.upper()} text (byte 0x{error.object[error.start]:02x}); save it as UTF-8"
        yield Problem(Place(source, line), "", cause)
        return
    del content
    if "\r" in text:
        text = text.replace("\r\n", "\n").replace("\r", "\n")
    yield from _Scanner(text, source).rows()


class _Scanner:
    def __init__(self, text: str, source: str) -> None:
        self._text = text
        self._source = source
        self._position = 0
        self._line = 1

    def rows(self) -> Iterator[Row | Problem]:
        while True:
            yield from self._json_lines()
            if not (first := self._peek()):
                return
            if first == "[":
                for row in self._list():
                    yield row
                    if isinstance(row, Problem):
                        return  # Inside a broken list there is no telling where the next row starts.
            elif first == "\ufeff":  # Left mid-file by joining files that each began with one.
                self._move_to(self._position + 1)
            else:
                yield (row := self._value())
                if isinstance(row, Problem):
                    following = _NEXT_OBJECT.search(self._text, self._position)
                    self._move_to(following.end() if following else len(self._text))

    def _json_lines(self) -> Iterator[Row]:
        """A fast path for one valid object on each line. It stops before anything else."""
        text = self._text
        while text.startswith("{", self._position):
            try:
                value, end = _decode(text, self._position)
            except (ValueError, ArithmeticError, RecursionError):
                return
            if text.find("\n", self._position, end + 1) != end:
                return
            yield Place(self._source, self._line), value
            self._position, self._line = end + 1, self._line + 1

    def _list(self) -> Iterator[Row | Problem]:
        self._move_to(self._position + 1)
        has_more = self._peek() != "]"
        item = 0
        while has_more:
            yield self._value(item := item + 1)
            if self._peek() not in (",", "]"):
                yield Problem(Place(self._source, self._line), "", "not valid JSON: expected ',' or ']'")
            if has_more := self._peek() == ",":
                self._move_to(self._position + 1)
                self._peek()
        self._move_to(self._position + 1)

    def _value(self, item: int = 0) -> Row | Problem:
        place = Place(self._source, self._line, item)
        try:
            value, end = _decode(self._text, self._position)
        except json.JSONDecodeError as error:
            return self._syntax_problem(error, place)
        except _RepeatedKey as error:
            return Problem(place, quoted(error.args[0]).strip("'"), "is given twice in one object")
        except RecursionError:
            return Problem(place, "", "is nested too deeply")
        except (ValueError, InvalidOperation):
            return Problem(place, "", "holds a number too large to read")
        self._move_to(end)
        return place, value

    def _syntax_problem(self, error: json.JSONDecodeError, place: Place) -> Problem:
        following = _NEXT_OBJECT.search(self._text, self._position)
        if error.pos >= len(self._text.rstrip()) or (following and following.end() <= error.pos):
            return Problem(place, "", "not valid JSON: the row ends before it is complete")
        reason = error.msg.removesuffix(" at")
        cause = f"not valid JSON: {reason[0].lower()}{reason[1:]} at column {error.colno}"
        return Problem(Place(self._source, error.lineno), "", cause)

    def _peek(self) -> str:
        space = _SPACE.match(self._text, self._position)
        assert space is not None
        self._move_to(space.end())
        return self._text[self._position : self._position + 1]

    def _move_to(self, position: int) -> None:
        self._line += self._text.count("\n", self._position, position)
        self._position = position
