"""What the tests of a long-lived service share."""

import http.client
import time

from harness import PATIENCE, run

EXACT = ["--exact", "--domain-size", 4]
PRIVATE = ["--epsilon", 1, "--domain-size", 4]
METRICS = ["--metrics", "127.0.0.1:0"]


def eventually(condition):
    """The first true value that `condition` gives."""
    deadline = time.monotonic() + PATIENCE
    while not (value := condition()):
        assert time.monotonic() < deadline
        time.sleep(0.1)
    return value


def fetch(address, path):
    connection = http.client.HTTPConnection(address, timeout=PATIENCE)
    try:
        connection.request("GET", path)
        return connection.getresponse().read().decode()
    finally:
        connection.close()


def metrics_address(server):
    return server.wait_for(r"metrics at http://(\S+)/metrics").group(1)


def await_answers(server, step, count):
    """Returns once a server that was given METRICS has `count` answers to `step`."""
    line = f'hushtally_step_clients{{step="{step}"}} {count}\n'
    eventually(lambda: line in fetch(metrics_address(server), "/metrics"))


def finish_round(cluster, server, items, *args):
    for client in [cluster.submit(server, item, *args) for item in items]:
        client.expect(0)


def store_flags(store):
    """A store is a state directory, or the URL of a database."""
    return ["--database" if "://" in str(store) else "--state-dir", store]


def enrol(store, count, folder=None):
    """A file for each new token, in `folder` or beside the state directory."""
    done = run("enrol", *store_flags(store), "--count", count)
    assert done.returncode == 0, done.stderr
    files = [(folder or store.parent) / token[-8:] for token in done.stdout.split()]
    for file, token in zip(files, done.stdout.split(), strict=True):
        file.write_text(token + "\n")
    return files


def stored_rounds(store):
    done = run("results", *store_flags(store))
    assert done.returncode == 0, done.stderr
    return [int(line.split()[0]) for line in done.stdout.splitlines()[1:]]


def spent(state):
    """The epsilon in a client's account."""
    account = dict(line.split() for line in (state / "budget").read_text().splitlines())
    return float(account["spent-epsilon"])
