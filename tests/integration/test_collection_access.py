"""Who may talk to a collection's server: TLS, plain text and tokens."""

from collecting import BOTH_STORES, EPSILON, NAME, kept_reports
from harness import run
from middleboxes import assert_our_words, make_documented_certificates, offline
from operating import enrol, spent, store_flags


def test_tls_for_holders_and_clients(collection, tmp_path):
    for name in ("ours", "theirs"):
        (tmp_path / name).mkdir()
        make_documented_certificates(tmp_path / name)
    ours, theirs = (["--tls-ca", tmp_path / name / "ca.pem"] for name in ("ours", "theirs"))
    tls = ["--tls-cert", tmp_path / "ours/server.pem", "--tls-key", tmp_path / "ours/server.key"]
    server = collection.collect("--clients", 3, *tls)
    for doubter in (collection.hold(*theirs), collection.submit(7, *theirs)):
        doubter.expect(1, "certificate")
        assert_our_words(doubter.log)
    collection.hold(*ours)
    collection.submit(7, "--timeout", 0.5).expect(1)
    collection.submit(1, *ours).expect(0)
    collection.load([2, 2], *ours).expect(0)
    server.expect(0)
    assert collection.counts() == {"1": 1, "2": 2}


def test_plain_text_off_loopback_needs_insecure(collection, cluster):
    via = offline()
    collect = ["collect", *collection.server_flags("--clients", 1, "--listen", "0.0.0.0:0")]
    cluster.start(*collect, via=via).expect(2, "--insecure")
    cluster.start(*collect, "--insecure", via=via).wait_for("listening on")
    for party in (
        ["hold", "--name", NAME, "--state-dir", collection.vaults[0]],
        ["submit", "--holder", *collection.keys, "--item", 0],
        ["load", "--holder", *collection.keys, "--items", "-"],
    ):
        done = run(*party, "--server", "0.0.0.0:7465", via=via, stdin="0\n")
        assert done.returncode == 2
        assert "--insecure" in done.stderr


@BOTH_STORES
def test_a_token_gets_one_report_a_batch(collection, tmp_path):
    first, revoked = collection.enrol(2)
    server = collection.start("--clients", 2, "--batches", 2, "--require-token")
    # A running server sees both of these.
    assert run("enrol", *store_flags(collection.store), "--revoke", revoked).returncode == 0
    (second,) = collection.enrol(1)
    (foreign,) = enrol(tmp_path / "elsewhere", 1)

    collection.submit(7).expect(4, "requires an enrolment token")
    collection.submit(7, "--token-file", revoked).expect(4, "revoked")
    collection.submit(7, "--token-file", foreign).expect(4, "unknown")
    device = ["--token-file", first, "--state-dir", tmp_path / "device", "--budget", 9 * EPSILON]
    collection.submit(0, *device).expect(0)
    collection.submit(7, *device).expect(4, "used for a report in this batch already")
    assert spent(tmp_path / "device") == EPSILON
    collection.submit(1, "--token-file", second).expect(0)
    assert collection.counts(1) == {"0": 1, "1": 1}

    both = tmp_path / "tokens.txt"
    both.write_text(first.read_text() + second.read_text())
    collection.load([2, 2, 2], "--token-file", both).expect(2, "only 2 tokens")
    collection.load([2, 2], "--token-file", both).expect(0)
    server.expect(0)
    assert collection.counts(2) == {"2": 2}


@BOTH_STORES
def test_a_kept_report_waits_for_its_token_and_cannot_spend_it_twice(collection, proxy, tmp_path):
    (token,) = collection.enrol(1)
    collection.start("--clients", 2, "--require-token")
    for name in ("first", "second"):
        collection.keep(proxy, 1, tmp_path / name, "--token-file", token)
    collection.flush(tmp_path / "first").expect(4, "a kept report stays")
    collection.flush(tmp_path / "first", "--token-file", token).expect(0)
    collection.flush(tmp_path / "second", "--token-file", token).expect(4, "already")
    assert kept_reports(tmp_path / "second") == []
