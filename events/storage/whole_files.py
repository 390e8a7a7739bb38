"""Writes a file so that it appears whole or not at all."""

import errno
import os
import shutil
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from uuid import uuid4


def draft_beside(path: Path) -> Path:
    return path.with_name(f".offerfloor-{uuid4().hex}.partial")


@contextmanager
def whole_file(path: Path, *, replace: bool = False, permissions: int = 0o666) -> Iterator[Path]:
    """Yields an empty draft, which becomes `path` unless the block raises or deletes it.

    Close the draft inside the block, since Windows can neither rename nor delete an open file.
    """
    target = path.resolve() if replace else path.absolute()
    draft = draft_beside(target)
    try:
        if not replace:
            _require_free(target)
        draft.touch(permissions, exist_ok=False)
        yield draft
        if not draft.exists():
            return
        sync_to_disk(draft)
        if not replace:
            give_name(draft, target)
        else:
            with suppress(FileNotFoundError):
                shutil.copymode(target, draft)
            draft.replace(target)
    except OSError as error:
        if error.errno and error.filename in (None, str(draft), str(target)):
            raise OSError(error.errno, error.strerror, str(path)) from None
        raise
    finally:
        with suppress(OSError):
            draft.unlink()


def write_whole(path: Path, content: bytes, *, replace: bool = False, permissions: int = 0o666) -> None:
    with whole_file(path, replace=replace, permissions=permissions) as draft:
        draft.write_bytes(content)


def give_name(draft: Path, path: Path) -> None:
    """Gives a finished file its name, or raises `FileExistsError`. The draft's own name may remain."""
    if not try_to_link(draft, path):
        _require_free(path)
        draft.rename(path)


def try_to_link(draft: Path, path: Path) -> bool:
    """False if the name is taken, or the file system has no hard links."""
    try:
        # Both fail if the name is taken, whereas a POSIX rename would replace it. Windows cannot delete the draft's
        # name once another process has the file open.
        (os.rename if os.name == "nt" else os.link)(draft, path)
    except OSError:
        return False
    with suppress(OSError):  # Windows and some file systems cannot sync a folder, and SQLite overlooks that too.
        sync_to_disk(path.parent)
    return True


def sync_to_disk(path: Path) -> None:
    """Puts a file's content on disk, or the names in a folder."""
    descriptor = os.open(path, os.O_RDONLY if path.is_dir() else os.O_RDWR)
    try:
        os.fsync(descriptor)
    finally:
        os.close(descriptor)


def _require_free(path: Path) -> None:
    if os.path.lexists(path):
        raise FileExistsError(errno.EEXIST, os.strerror(errno.EEXIST), str(path))
