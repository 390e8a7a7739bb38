"""Read-only spells, network drives and Windows. The mount tables, drive types and registry here are stand-ins."""

import mimetypes
import multiprocessing
import os
import sqlite3
import sys
from contextlib import closing
from pathlib import Path, PurePosixPath, PureWindowsPath
from tempfile import TemporaryDirectory

import pytest

import offerfloor
from events.storage import network_drives
from events.storage.database import sqlite_uri
from events.storage.network_drives import linux_mounts, macos_mounts, mounted_network_kind, windows_network_kind
from tests.support.command import jsonl, run, run_json
from tests.support.events import enrolled
from tests.support.in_process import in_process_server

NOBODY = 65534
LINUX = """/dev/sda1 / ext4 rw 0 0
//files/desk /mnt/trading\\040desk cifs rw 0 0
/dev/sdb1 /mnt/trading\\040desk/local xfs rw 0 0
systemd-1 /home autofs rw 0 0
files:/home /home nfs4 rw 0 0
ann@files: /srv/remote fuse.sshfs rw 0 0
"""
MACOS = """/dev/disk3s1 on / (apfs, sealed, local)
//ann@files/desk on /Volumes/Desk (old) (smbfs, nodev, nosuid, mounted by ann)
"""


@pytest.mark.parametrize(
    ("mounts", "path", "kind"),
    [
        (linux_mounts(LINUX), "/mnt/trading desk/a.db", "cifs"),
        (linux_mounts(LINUX), "/mnt/trading desk/local/a.db", None),
        (linux_mounts(LINUX), "/home/ann/a.db", "nfs4"),
        (linux_mounts(LINUX), "/homework/a.db", None),
        (linux_mounts(LINUX), "/srv/remote/a.db", "fuse.sshfs"),
        (macos_mounts(MACOS), "/Volumes/Desk (old)/a.db", "smbfs"),
        (macos_mounts(MACOS), "/Users/ann/a.db", None),
    ],
)
def test_the_nearest_mount_says_whether_a_file_is_on_a_network_drive(mounts, path, kind):
    assert mounted_network_kind(PurePosixPath(path), mounts) == kind


@pytest.mark.parametrize(
    ("path", "kind"),
    [
        (r"\\files\desk\a.db", "a Windows share"),
        (r"\\?\UNC\files\desk\a.db", "a Windows share"),
        (r"Z:\a.db", "a mapped drive"),
        (r"\\?\Z:\a.db", "a mapped drive"),
        (r"\\?\C:\a.db", None),
        (r"C:\a.db", None),
    ],
)
def test_windows_shares_and_mapped_drives_are_network_drives(path, kind):
    assert windows_network_kind(PureWindowsPath(path), {"Z:\\": 4, "C:\\": 3}.__getitem__) == kind


@pytest.mark.skipif(sys.platform != "linux", reason="the stand-in is Linux's mount table")
def test_commands_servers_and_programs_warn_of_a_network_drive_at_every_start(monkeypatch):
    assert not run("import", jsonl("in.jsonl", enrolled())).stderr
    Path("mounts").write_text(f"files:/desk {Path.cwd()} nfs4 rw 0 0\n")
    monkeypatch.setattr(network_drives, "_LINUX_MOUNTS", Path("mounts"))
    for command in ("status", "verify"):
        result = run(command)
        assert (result.exit_code, result.stderr.count("network drive (nfs4)")) == (0, 1)
    with pytest.warns(RuntimeWarning, match="Move it to a local disk"):
        offerfloor.open("offerfloor.db").close()
    with in_process_server(Path("offerfloor.db")) as server:
        assert "network drive" in server.http.read("/readyz")["warnings"][0]


def test_a_shares_host_is_not_the_uris_authority():
    assert (
        sqlite_uri(PureWindowsPath(r"\\files\desk\a #1.db"), False, False) == "file:////files/desk/a%20%231.db?mode=rw"
    )
    assert sqlite_uri(PureWindowsPath(r"C:\desk\a.db"), False, False) == "file:///C:/desk/a.db?mode=rw"
    # A share that is named after this folder is the same path on POSIX, so SQLite itself can read the URI.
    with closing(sqlite3.connect(sqlite_uri(PureWindowsPath(f"/{Path.cwd()}/a.db"), True, False), uri=True)):
        assert Path("a.db").exists()


def test_scripts_are_served_as_scripts_whatever_the_registry_says():
    mimetypes.add_type("text/plain", ".js")
    with in_process_server(Path("offerfloor.db")) as server:
        assert server.http.get("/static/console.js").headers["content-type"].startswith("text/javascript")


def test_an_old_sqlite_is_refused_before_a_file_is_made(monkeypatch):
    monkeypatch.setattr(sqlite3, "sqlite_version_info", (3, 31, 1))
    result = run("import", jsonl("in.jsonl", enrolled()))
    assert (result.exit_code, Path("offerfloor.db").exists()) == (2, False)
    assert "has SQLite 3.31.1, and offerfloor needs 3.35" in result.stderr


def import_after_a_spell_as_read_only(folder, results):
    if os.getuid() == 0:  # Permissions do not bind root.
        os.setuid(NOBODY)
    os.chdir(folder)
    run("import", jsonl("in.jsonl", enrolled()))
    Path("offerfloor.db").chmod(0o444)
    run("status")
    Path("offerfloor.db").chmod(0o644)
    refusal = run("import", jsonl("in.jsonl", enrolled("T"))).stderr
    for file in Path().glob("offerfloor.db-*"):
        file.chmod(0o644)
    results.put((refusal, run("import", "in.jsonl").exit_code))


def test_a_side_file_that_stayed_read_only_is_named_and_the_fix_works():
    run_json("import", jsonl("in.jsonl", enrolled()))  # These load the code, which the other user may not be able to.
    run("status")
    fork = multiprocessing.get_context("fork")
    with TemporaryDirectory() as folder:
        Path(folder).chmod(0o777)
        process = fork.Process(target=import_after_a_spell_as_read_only, args=(folder, results := fork.Queue()))
        process.start()
        refusal, exit_code_after_fix = results.get(timeout=60)
        process.join()
    assert "offerfloor.db-shm cannot be written" in refusal and "chmod u+w" in refusal
    assert exit_code_after_fix == 0
