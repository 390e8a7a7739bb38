"""Reads a submitted form, within the same limits as any other body."""

from collections.abc import AsyncGenerator
from urllib.parse import parse_qsl

from fastapi import Request
from starlette.datastructures import UploadFile
from starlette.exceptions import HTTPException
from starlette.formparsers import MultiPartException, MultiPartParser

from events.errors import OfferfloorError
from service.console.field_errors import BadField
from service.http.exchange import MAX_BODY_BYTES, body_of

MAX_FORM_BYTES = 12 << 20
MAX_FIELDS = 20_000


def file_too_large(name: str) -> BadField:
    return BadField("file", f"{name} is larger than the {MAX_BODY_BYTES >> 20} MiB that can be uploaded. Split it.")


async def fields_of(request: Request) -> dict[str, str]:
    body = await body_of(request, 1 << 20)
    try:
        return dict(parse_qsl(body.decode(errors="replace"), max_num_fields=MAX_FIELDS))
    except ValueError:
        raise OfferfloorError(f"The form has more than the limit of {MAX_FIELDS:,} fields.") from None


async def upload_of(request: Request) -> tuple[dict[str, str], dict[str, tuple[str, bytes]]]:
    """The text fields, and each file's name and content."""
    try:
        body = await body_of(request, MAX_FORM_BYTES)
    except HTTPException as error:
        raise (file_too_large("The file") if error.status_code == 413 else error) from None

    async def chunks() -> AsyncGenerator[bytes, None]:
        yield body

    try:
        parser = MultiPartParser(request.headers, chunks(), max_files=2, max_fields=2000, max_part_size=MAX_FORM_BYTES)
        form = await parser.parse()
    except (MultiPartException, KeyError, ValueError):
        raise OfferfloorError("The upload did not arrive whole. Try it again.") from None
    try:
        files = {
            name: (value.filename, await value.read())
            for name, value in form.items()
            if isinstance(value, UploadFile) and value.filename
        }
        return {name: value for name, value in form.items() if isinstance(value, str)}, files
    finally:
        await form.close()
