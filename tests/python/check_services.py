"""Servers, holders and clients."""

import contextlib
import functools
import json
import select
import socket
import socketserver
import subprocess
import sys
import threading
import urllib.request
from concurrent.futures import ThreadPoolExecutor

import hushtally
import pytest

PATIENCE = 300
TASK = {"dictionary": ["fig", "plum"], "listen": "127.0.0.1:0"}
EASY = {"allow_exact": True, "min_honest": 2, "timeout": PATIENCE}


def join(server, baskets, **keywords):
    submit = functools.partial(hushtally.submit, server=server.address, **EASY, **keywords)
    pool = ThreadPoolExecutor(len(baskets))
    return [pool.submit(submit, basket) for basket in baskets]


@pytest.fixture
def collection(tmp_path):
    """The keywords of a collection's server, and a function that starts its holder."""
    key = hushtally.identity(tmp_path / "holder")
    keywords = {"name": "fruit", "holders": [key], "epsilon": 1, "grace": 0, "state_dir": tmp_path}
    hold = functools.partial(hushtally.hold, name="fruit", state_dir=tmp_path / "holder")
    return TASK | keywords, hold


def test_a_round_over_tls_counts_one_item_several_and_none(tmp_path):
    cert, key = tmp_path / "cert.pem", tmp_path / "key.pem"
    make = (
        "openssl req -x509 -newkey rsa:2048 -nodes -subj /CN=a -addext subjectAltName=IP:127.0.0.1"
    )
    subprocess.run([*make.split(), "-out", cert, "-keyout", key], check=True)
    task = {"exact": True, "max_items": 2, "clients": 6, **TASK}
    with hushtally.serve(**task, tls_cert=cert, tls_key=key) as server:
        clients = join(server, ["fig", ["fig", "plum"], None] * 2, tls_ca=cert)
        result = server.result(PATIENCE)
    assert [(row.item, row.count) for row in result.histogram] == [("fig", 4), ("plum", 2)]
    assert [client.result() for client in clients] == [None] * 6
    with pytest.raises(hushtally.InvalidError, match="`tls_key`") as caught:
        hushtally.serve(**task, tls_cert=cert, tls_key=key.read_text())
    assert "PRIVATE" not in str(caught.value)


def test_clients_are_not_told_that_they_counted_if_on_result_fails():
    with hushtally.serve(exact=True, clients=4, on_result=lambda _: 1 / 0, **TASK) as server:
        clients = join(server, ["fig"] * 4)
        with pytest.raises(ZeroDivisionError):
            server.wait(PATIENCE)
    assert all(isinstance(client.exception(), hushtally.Error) for client in clients)


def test_each_failure_has_its_class():
    with hushtally.serve(epsilon=3, clients=100, **TASK) as server:
        with pytest.raises(hushtally.RefusedError) as caught:
            hushtally.submit("fig", server=server.address)
        assert caught.value.keywords == ("max_epsilon",)
        with pytest.raises(hushtally.InvalidError, match="`holders` is empty"):
            hushtally.submit("fig", server=server.address, holders=[])
        with pytest.raises(hushtally.FailedError):
            hushtally.submit("fig", server=server.address, max_epsilon=3, timeout=0.3)
        with pytest.raises(TimeoutError):
            server.result(timeout=0.1)
    with pytest.raises(hushtally.AbortedError):
        hushtally.serve(epsilon=1, clients=100, join_timeout=0.2, **TASK).result(PATIENCE)


def test_a_collection_gives_each_batch(collection):
    keywords, hold = collection
    with hushtally.collect(clients=1, batches=2, **keywords) as server, hold(server=server.address):
        for item in ("fig", None):
            hushtally.submit(item, server=server.address, holders=keywords["holders"])
        assert [(result.round, result.included) for result in server] == [(1, 1), (2, 1)]


class Relay(socketserver.BaseRequestHandler):
    """Passes a connection on, and cuts it once the client has sent `server.most_bytes`."""

    def handle(self):
        with socket.create_connection(self.server.target) as far, contextlib.suppress(OSError):
            sent = 0
            while True:
                source = select.select([self.request, far], [], [])[0][0]
                data = source.recv(65536)
                sent += 0 if source is far else len(data)
                if not data or sent > self.server.most_bytes:
                    return
                (self.request if source is far else far).sendall(data)


def test_a_report_that_is_cut_off_is_kept_and_flushed(collection, tmp_path):
    keywords, hold = collection
    with (
        hushtally.collect(clients=1, **keywords | {"dictionary": range(4000)}) as server,
        hold(server=server.address),
        socketserver.ThreadingTCPServer(("127.0.0.1", 0), Relay) as relay,
    ):
        relay.target, relay.most_bytes, relay.daemon_threads = server.address.split(":"), 4000, True
        threading.Thread(target=relay.serve_forever, daemon=True).start()
        client = {
            "server": f"127.0.0.1:{relay.server_address[1]}",
            "state_dir": tmp_path / "client",
        }
        submit = functools.partial(hushtally.submit, holders=keywords["holders"], **client)
        with pytest.raises(hushtally.RefusedError, match="budget"):
            submit(7, budget=0.5)
        with pytest.raises(hushtally.KeptError):
            submit(7, budget=1, timeout=5)
        relay.most_bytes = 10**6
        hushtally.flush(**client)
        assert server.result(PATIENCE).included == 1
        relay.shutdown()


def test_a_collection_answers_http_for_its_origins(collection):
    keywords, _ = collection
    origin = "https://poll.example"
    with hushtally.collect(clients=2, http="127.0.0.1:0", allow_origins=[origin], **keywords) as s:
        headers = {"Origin": origin, "Access-Control-Request-Method": "POST"}
        url = f"http://{s.http_address}/hushtally.v1.Collector/GetOffer"
        with urllib.request.urlopen(
            urllib.request.Request(url, None, headers, method="OPTIONS")
        ) as r:
            assert r.headers["Access-Control-Allow-Origin"] == origin


def test_a_holder_with_no_identity_fails_at_once(collection, tmp_path):
    keywords, hold = collection
    with hushtally.collect(clients=2, **keywords) as server, pytest.raises(hushtally.Error):
        hold(server=server.address, state_dir=tmp_path / "empty")


def test_a_program_may_end_with_its_server_running():
    code = f"import hushtally; hushtally.serve(epsilon=1, clients=100, **{json.dumps(TASK)})"
    done = subprocess.run([sys.executable, "-c", code], capture_output=True, timeout=PATIENCE)
    assert (done.returncode, done.stderr) == (0, b"")
