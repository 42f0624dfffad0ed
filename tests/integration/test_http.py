"""A collection's clients over HTTP."""

import http.client
import json
import socket
import ssl
import time
from contextlib import ExitStack, closing, suppress

import pytest
from collecting import stop
from harness import PATIENCE, run
from middleboxes import make_documented_certificates
from operating import eventually
from wire import collection_pb, plan_pb

SITE = "https://poll.example"
CALLS = "/hushtally.v1.Collector/"
ASK = collection_pb.OfferRequest(protocol_version=1).SerializeToString()
HTTP = ["--http", "127.0.0.1:0", "--allow-origin", "HTTPS://Poll.example:443/"]


def port_of(server):
    return int(server.wait_for(r"http on \S+:(\d+)\n").group(1))


def ask(server, call, body=ASK, method="POST", connection=None, **headers):
    connection = connection or http.client.HTTPConnection("127.0.0.1", port_of(server), PATIENCE)
    headers = {"Content-Type": "application/proto"} | {
        name.replace("_", "-"): value for name, value in headers.items()
    }
    with closing(connection):
        connection.request(method, CALLS + call, body, headers)
        reply = connection.getresponse()
        return reply.status, reply.headers, reply.read()


def error_in(reply):
    status, headers, body = reply
    assert headers["Content-Type"] == "application/json"
    return status, json.loads(body)["code"]


def test_a_report_counts_once_whichever_way_it_comes(collection, proxy):
    server = collection.start("--clients", 2, "--batches", 2, *HTTP)
    status, headers, body = ask(server, "GetOffer", Origin=SITE)
    assert (status, headers["Content-Type"]) == (200, "application/proto")
    assert (headers["Access-Control-Allow-Origin"], headers["Cache-Control"]) == (SITE, "no-store")
    assert not {"Set-Cookie", "Access-Control-Allow-Credentials"} & set(headers)
    assert collection_pb.BatchOffer.FromString(body) == collection.offer()

    report, late = (collection.intercept(proxy, item) for item in (3, 4))
    assert ask(server, "Submit", report.SerializeToString())[::2] == (200, b"")
    collection.call("Submit", report)
    collection.submit(5).expect(0)
    assert collection.counts() == {"3": 1, "5": 1}
    assert error_in(ask(server, "Submit", late.SerializeToString())) == (409, "aborted")
    stop(server)


def test_only_listed_sites_and_only_a_clients_calls_are_served(collection):
    server = collection.start("--clients", 2, *HTTP)
    status, headers, _ = ask(server, "Submit", None, "OPTIONS", Origin=SITE)
    assert (status, headers["Access-Control-Allow-Origin"]) == (204, SITE)
    assert "Content-Type" in headers["Access-Control-Allow-Headers"]
    for method in "OPTIONS", "POST":
        reply = ask(server, "GetOffer", method=method, Origin=SITE + ".other.example")
        assert error_in(reply) == (403, "permission_denied")
        assert "Access-Control-Allow-Origin" not in reply[1]
    assert error_in(ask(server, "GetChallenge")) == (501, "unimplemented")


def test_bad_requests_are_refused_and_harm_nobody(collection):
    server = collection.start("--clients", 2, *HTTP)
    assert ask(server, "GetOffer", None, "GET")[0] == 405
    assert ask(server, "GetOffer", Content_Type="text/plain")[0] == 415
    assert error_in(ask(server, "GetOffer", Content_Encoding="gzip")) == (501, "unimplemented")
    assert error_in(ask(server, "GetOffer", b"")) == (403, "permission_denied")
    assert error_in(ask(server, "GetDictionary", b"")) == (404, "not_found")
    for call, body in [("Submit", b"\xff"), ("Submit", b""), ("GetOffer", iter([ASK]))]:
        assert error_in(ask(server, call, body)) == (400, "invalid_argument")
    for call, length in [("GetOffer", 1 << 18), ("Submit", 1 << 40)]:
        assert error_in(ask(server, call, b"", Content_Length=length)) == (400, "invalid_argument")
    # Nonsense and a head that is too long are dropped at once, and one that never ends, in time.
    for head in b"\0\1\2\r\n\r\n", b"POST /" + b"a" * 9_000, b"POST /":
        with socket.create_connection(("127.0.0.1", port_of(server)), PATIENCE) as peer:
            peer.sendall(head)
            assert ask(server, "GetOffer")[0] == 200
            with pytest.raises((ConnectionResetError, IndexError)):
                peer.recv(1)[0]
    stop(server)


def test_a_head_of_many_short_fields_is_limited_too(collection):
    server = collection.start("--clients", 2, *HTTP)
    with socket.create_connection(("127.0.0.1", port_of(server)), PATIENCE) as peer:
        peer.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
        with pytest.raises((ConnectionError, IndexError)):
            peer.sendall(f"OPTIONS {CALLS}Submit HTTP/1.1\r\na".encode())
            for _ in range(100):
                peer.sendall(b":\r\na" * 100)
                time.sleep(0.005)
            peer.sendall(b":\r\n\r\n")
            peer.recv(1)[0]
    stop(server)


def test_stalled_uploads_hold_up_only_large_messages(collection, tmp_path):
    words = tmp_path / "words.txt"
    words.write_text("".join(f"{i:0250}\n" for i in range(5_000)))
    server = collection.start("--clients", 2, *HTTP, task=["--epsilon", 1, "--dictionary", words])
    batch = plan_pb.BatchPlan.FromString(collection.offer().plan).batch_id
    dictionary = collection_pb.BatchDictionaryRequest(batch_id=batch).SerializeToString()
    head = f"POST {CALLS}Submit HTTP/1.1\r\nContent-Type: application/proto\r\n"
    head += f"Content-Length: {2**20}\r\n\r\n"
    with ExitStack() as stalled:

        def stall_uploads_until_busy():
            for _ in range(8):
                peer = socket.create_connection(("127.0.0.1", port_of(server)), PATIENCE)
                with suppress(ConnectionError):
                    stalled.enter_context(peer).sendall(head.encode() + bytes(2**19))
            return ask(server, "GetDictionary", dictionary)[0] == 429

        eventually(stall_uploads_until_busy)
        assert ask(server, "GetOffer")[0] == 200
    eventually(lambda: ask(server, "GetDictionary", dictionary)[0] == 200)
    stop(server)


def test_it_has_the_servers_tls(collection, tmp_path):
    make_documented_certificates(tmp_path)
    tls = ["--tls-cert", tmp_path / "server.pem", "--tls-key", tmp_path / "server.key"]
    server = collection.collect("--clients", 2, *HTTP, *tls)
    trust = ssl.create_default_context(cafile=tmp_path / "ca.pem")
    trust.verify_flags &= ~ssl.VERIFY_X509_STRICT
    connection = http.client.HTTPSConnection("127.0.0.1", port_of(server), context=trust)
    assert error_in(ask(server, "GetOffer", connection=connection)) == (429, "resource_exhausted")
    with pytest.raises((http.client.HTTPException, ConnectionError)):
        ask(server, "GetOffer")


@pytest.mark.parametrize(
    ("flags", "cause"),
    [
        (["--http", "0.0.0.0:0"], "is not loopback"),
        (["--http", "8080"], '--http: "8080" is not HOST:PORT'),
        (["--allow-origin", SITE], "--allow-origin needs --http"),
        (["--http", "127.0.0.1:0", "--allow-origin", SITE + "/poll"], "with no path"),
    ],
)
def test_unsafe_or_useless_settings_are_refused(collection, flags, cause):
    done = run(
        "collect", "--listen", "127.0.0.1:0", *collection.server_flags("--clients", 2, *flags)
    )
    assert done.returncode == 2
    assert cause in done.stderr
