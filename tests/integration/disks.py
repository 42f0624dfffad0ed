"""Disks that fail, and what must be left on them."""

import sqlite3
import subprocess
from contextlib import closing, contextmanager, suppress

import pytest
from operating import store_flags, stored_rounds


class Disk:
    """A small file system of the test's own."""

    def __init__(self, path):
        self.path = path

    def fill(self):
        with suppress(OSError), open(self.path / "filler", "wb", buffering=0) as filler:
            for _ in range(1024):
                filler.write(bytes(128 << 10))

    def free(self):
        (self.path / "filler").unlink()

    def make_read_only(self):
        subprocess.run(["mount", "-o", "remount,ro", self.path], check=True)


@contextmanager
def mounted(path, megabytes):
    mount = ["mount", "-t", "tmpfs", "-o", f"size={megabytes}m", "tmpfs", path]
    if subprocess.run(mount, check=False).returncode:
        pytest.skip("skipped: mounting a small disk needs root")
    try:
        yield Disk(path)
    finally:
        subprocess.run(["umount", "--lazy", path], check=True)


def assert_whole(store, rounds):
    assert stored_rounds(store) == rounds
    if "--database" in store_flags(store):
        return
    with closing(sqlite3.connect(f"file:{store}/hushtally.db?mode=ro", uri=True)) as database:
        assert database.execute("PRAGMA integrity_check").fetchall() == [("ok",)]
