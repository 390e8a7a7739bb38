"""A zip of XML parts, which is what xlsx and ods both are. Parts are streamed, so no tree is ever built."""

import io
import zipfile
from collections.abc import Callable
from functools import lru_cache
from xml.parsers import expat

from events.errors import Place, Problem, Refused

MAX_UNPACKED_BYTES = 250 << 20
_MAX_DEPTH = 200

Attributes = dict[str, str]


class Package:
    def __init__(self, content: bytes, source: str) -> None:
        self._archive = zipfile.ZipFile(io.BytesIO(content))
        self._source = source
        self._unpacked_bytes = 0
        self._require_capacity(sum(member.file_size for member in self._archive.infolist()))
        # Programs differ in the case and the slashes of a part's name.
        self._members = {
            member.filename.replace("\\", "/").lower().lstrip("/"): member for member in self._archive.filelist
        }

    def has(self, part: str) -> bool:
        return part.lower() in self._members

    def parse(
        self,
        part: str,
        start: Callable[[str, Attributes], None],
        end: Callable[[str], None] = lambda tag: None,
        text: Callable[[str], None] | None = None,
    ) -> None:
        """Passes tags without their prefixes, so that Strict Open XML reads like the usual kind."""
        member, depth = self._members[part.lower()], 0
        # A part counts each time that it is parsed, because many sheets may name one part.
        self._unpacked_bytes += member.file_size
        self._require_capacity(self._unpacked_bytes)

        def on_start(tag: str, attributes: Attributes) -> None:
            nonlocal depth
            if (depth := depth + 1) > _MAX_DEPTH:
                raise ValueError
            start(local_name(tag), attributes)

        def on_end(tag: str) -> None:
            nonlocal depth
            depth -= 1
            end(local_name(tag))

        parser = expat.ParserCreate()
        parser.buffer_text = True
        parser.StartElementHandler, parser.EndElementHandler, parser.CharacterDataHandler = on_start, on_end, text
        parser.StartDoctypeDeclHandler = _refuse_entities
        with self._archive.open(member) as stream:
            while chunk := stream.read(1 << 24):
                parser.Parse(chunk)
        parser.Parse(b"", True)

    def elements(self, part: str) -> list[tuple[str, Attributes]]:
        """Lists all the elements of a small part, with no prefixes on tags or attributes."""
        found: list[tuple[str, Attributes]] = []

        def keep(tag: str, attributes: Attributes) -> None:
            if len(found) > 1_000_000:
                raise ValueError
            found.append((tag, strip_prefixes(attributes)))

        self.parse(part, keep)
        return found

    def _require_capacity(self, size_bytes: int) -> None:
        if size_bytes > MAX_UNPACKED_BYTES:
            cause = f"unpacks to more than the limit of {MAX_UNPACKED_BYTES >> 20} MiB"
            raise Refused([Problem(Place(self._source), "", cause)])


@lru_cache(maxsize=1024)
def local_name(name: str) -> str:
    return name.rpartition(":")[2]


def strip_prefixes(attributes: Attributes) -> Attributes:
    return {local_name(name): value for name, value in attributes.items()}


def is_true(flag: str | None) -> bool:
    return flag in ("1", "true")


def _refuse_entities(*_: object) -> None:
    raise ValueError
