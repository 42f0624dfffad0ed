"""State directories on a disk that is full or read-only."""

import sqlite3
import subprocess
from contextlib import closing, suppress

import pytest
from harness import counts, run
from operating import EXACT, METRICS, PRIVATE, await_answers, finish_round, spent, stored_rounds
from proxy import Gate


class Disk:
    """A small file system of the test's own."""

    def __init__(self, path):
        self.path = path

    def fill(self):
        with suppress(OSError), open(self.path / "filler", "wb", buffering=0) as filler:
            for _ in range(1024):
                filler.write(bytes(4096))

    def make_read_only(self):
        subprocess.run(["mount", "-o", "remount,ro", self.path], check=True)


@pytest.fixture
def disk(tmp_path):
    path = tmp_path / "disk"
    path.mkdir()
    if subprocess.run(
        ["mount", "-t", "tmpfs", "-o", "size=1m", "tmpfs", path], check=False
    ).returncode:
        pytest.skip("skipped: mounting a small disk needs root")
    yield Disk(path)
    subprocess.run(["umount", "--lazy", path], check=True)


def assert_whole(state, rounds):
    assert stored_rounds(state) == rounds
    with closing(sqlite3.connect(f"file:{state}/hushtally.db?mode=ro", uri=True)) as database:
        assert database.execute("PRAGMA integrity_check").fetchall() == [("ok",)]


@pytest.mark.parametrize(
    ("spoil", "server_cause", "client_cause"),
    [(Disk.fill, "disk is full", "No space left"), (Disk.make_read_only, "Read-only", "Read-only")],
)
def test_a_bad_disk_shows_at_the_start(cluster, disk, spoil, server_cause, client_cause):
    serve = [*PRIVATE, "--clients", 2, "--state-dir", disk.path]
    budget = ["--state-dir", disk.path / "client", "--budget", 5]
    server = cluster.serve(*serve)
    finish_round(cluster, server, [0, 1], *budget)
    server.expect(0)
    before = spent(disk.path / "client")

    spoil(disk)
    cluster.start("serve", *serve, "--listen", "127.0.0.1:0").expect(1, server_cause)
    enrol = cluster.start("enrol", "--state-dir", disk.path, "--count", 5)
    enrol.expect(1, server_cause)
    assert enrol.stdout == ""
    cluster.submit(cluster.serve(*PRIVATE, "--clients", 2), 0, *budget).expect(1, client_cause)
    assert spent(disk.path / "client") == before
    assert_whole(disk.path, [1])
    assert run("results", "--state-dir", disk.path, "--round", 1).returncode == 0


def test_a_client_that_cannot_record_does_not_upload(cluster, disk):
    server = cluster.serve(*PRIVATE, *METRICS, "--clients", 2)
    client = cluster.submit(server, 0, "--state-dir", disk.path, "--budget", 5)
    await_answers(server, "join", 1)
    disk.fill()
    cluster.submit(server, 1)
    client.expect(1, "No space left")
    server.expect(3, "upload step closed with 1 of 2")
    assert spent(disk.path) == 0


def test_a_server_with_no_room_takes_no_upload(cluster, disk):
    server = cluster.serve(*EXACT, "--clients", 2, "--rounds", 0, "--state-dir", disk.path)
    finish_round(cluster, server, [0, 1])
    disk.fill()
    for client in [cluster.submit(server, item) for item in (0, 1)]:
        client.expect(3, "cannot save results")
        assert "uploading" not in client.log
    server.expect(1, "disk is full")
    assert_whole(disk.path, [1])


def finish_round_on_a_filling_disk(cluster, proxy, server, disk):
    gate = Gate("Upload")
    clients = [cluster.submit(proxy(server, gate), 0), cluster.submit(server, 1)]
    gate.wait()
    disk.fill()
    gate.open()
    for client in clients:
        client.expect(0)


def test_a_stored_sum_counts_though_its_file_cannot_be_written(cluster, proxy, disk, tmp_path):
    flags = ["--clients", 2, "--rounds", 0, "--state-dir", tmp_path, "--out", disk.path / "out.csv"]
    server = cluster.serve(*EXACT, *flags)
    finish_round_on_a_filling_disk(cluster, proxy, server, disk)
    server.expect(1, "No space left")
    assert [path.name for path in disk.path.iterdir()] == ["filler"]
    assert_whole(tmp_path, [1])


def test_a_sum_that_cannot_be_stored_is_still_published(cluster, proxy, disk, tmp_path):
    out = tmp_path / "{round}.json"
    server = cluster.serve(*EXACT, "--clients", 2, "--state-dir", disk.path, "--out", out)
    finish_round_on_a_filling_disk(cluster, proxy, server, disk)
    server.expect(1, "disk is full")
    assert counts(tmp_path / "0.json") == {"0": 1, "1": 1}
    assert_whole(disk.path, [])
