"""Detects a ledger on a network drive, where SQLite's write-ahead log is unsafe."""

import os
import re
import sys
from collections.abc import Callable
from pathlib import Path, PurePath, PurePosixPath, PureWindowsPath

_NETWORK_FILE_SYSTEMS = re.compile(
    r"nfs\d?|cifs|smb\w*|afpfs|afs|webdav|davfs|9p|ceph|ceph-fuse|glusterfs|lustre|gpfs|beegfs|ncpfs|vboxsf"
    r"|sshfs|rclone|s3fs|gcsfuse|blobfuse2?|gvfsd-fuse|vmhgfs-fuse"
)
_LINUX_MOUNTS = Path("/proc/self/mounts")
_WINDOWS_DRIVE_REMOTE = 4

Mounts = dict[str, str]  # The type of file system at each mount point.


def network_drive_warning(ledger: Path) -> str | None:
    try:
        kind = _network_drive_kind(os.path.realpath(ledger))
    except (OSError, ValueError):  # The system does not say.
        return None
    return kind and (
        f"{ledger} is on a network drive ({kind}), where a ledger can be damaged or give out-of-date answers. "
        "Move it to a local disk, share it with `offerfloor serve`, and keep only backups on the network drive."
    )


def _network_drive_kind(path: str) -> str | None:
    if sys.platform == "win32":
        import ctypes

        return windows_network_kind(PureWindowsPath(path), ctypes.windll.kernel32.GetDriveTypeW)
    if sys.platform == "linux":
        return mounted_network_kind(PurePosixPath(path), linux_mounts(os.fsdecode(_LINUX_MOUNTS.read_bytes())))
    import subprocess

    listing = subprocess.run(["/sbin/mount"], capture_output=True, check=False).stdout
    return mounted_network_kind(PurePosixPath(path), macos_mounts(os.fsdecode(listing)))


def windows_network_kind(path: PureWindowsPath, drive_type: Callable[[str], int]) -> str | None:
    drive = re.sub(r"^\\\\[?.]\\", "", path.drive)  # The prefix of a long path, which may be local.
    if drive.startswith("\\\\") or drive.upper().startswith("UNC"):
        return "a Windows share"
    return "a mapped drive" if drive_type(f"{drive}\\") == _WINDOWS_DRIVE_REMOTE else None


def mounted_network_kind(path: PurePath, mounts: Mounts) -> str | None:
    kind = next((mounts[str(place)] for place in (path, *path.parents) if str(place) in mounts), "")
    return kind if _NETWORK_FILE_SYSTEMS.fullmatch(kind.removeprefix("fuse.")) else None


def linux_mounts(listing: str) -> Mounts:
    """A later mount hides an earlier one at the same place. A space in a name is written in octal."""
    return {
        re.sub(r"\\([0-7]{3})", lambda escape: chr(int(escape[1], 8)), place): kind
        for place, kind in re.findall(r"^[^ ]* ([^ ]+) ([^ ]+) .*$", listing, re.MULTILINE)
    }


def macos_mounts(listing: str) -> Mounts:
    return dict(re.findall(r"^.*? on (/.*) \(([^,)]+)[^(]*\)$", listing, re.MULTILINE))
