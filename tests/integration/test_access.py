"""Who may talk to whom: TLS, tokens and protocol versions."""

import subprocess
from types import SimpleNamespace

import pytest
from harness import BINARY, counts, run
from operating import EXACT, METRICS, await_answers, enrol, finish_round


@pytest.fixture(scope="module")
def pki(tmp_path_factory):
    """A folder with NAME.pem and NAME.key for two CAs and the hosts that the first has signed."""
    folder = tmp_path_factory.mktemp("pki")

    def openssl(words):
        subprocess.run(["openssl", *words.split()], cwd=folder, check=True, capture_output=True)

    def make(name, more="", key="ec -pkeyopt ec_paramgen_curve:P-256"):
        files = f"-keyout {name}.key -out {name}.pem"
        openssl(f"req -x509 -newkey {key} -noenc -days 1 -subj /CN={name} {files} {more}")

    make("ca")
    make("other-ca")
    signed = "-CA ca.pem -CAkey ca.key -addext subjectAltName="
    make("right", signed + "DNS:localhost,IP:127.0.0.1")
    make("wrong", signed + "DNS:tally.example")
    make("weak", key="rsa:512")
    openssl("x509 -in right.pem -key right.key -days -1 -out expired.pem")
    openssl("pkey -in right.key -aes256 -passout pass:unknown -out locked.key")
    return folder


def serve_tls(cluster, pki, name):
    tls = ["--tls-cert", pki / f"{name}.pem", "--tls-key", pki / f"{name}.key"]
    return cluster.serve(*EXACT, "--clients", 2, *tls)


def by_name(server):
    return SimpleNamespace(address=server.address.replace("127.0.0.1", "localhost"))


def test_a_round_over_tls(cluster, pki):
    server = serve_tls(cluster, pki, "right")
    by_address = cluster.submit(server, 0, "--tls-ca", pki / "ca.pem")
    finish_round(cluster, by_name(server), [1], "--tls-ca", pki / "ca.pem")
    by_address.expect(0)
    server.expect(0)


@pytest.mark.parametrize(
    ("host", "ca", "cause"),
    [("right", "other-ca", "not signed by the CA"), ("wrong", "ca", "another host name")],
)
def test_an_untrusted_server_is_named_as_such(cluster, pki, host, ca, cause):
    server = serve_tls(cluster, pki, host)
    for target in (server, by_name(server)):
        cluster.submit(target, 0, "--tls-ca", pki / f"{ca}.pem").expect(1, cause)


def test_tls_on_one_side_only(cluster, pki):
    secure = serve_tls(cluster, pki, "right")
    cluster.submit(secure, 0, "--timeout", 5).expect(1, "--tls-ca")
    plain = cluster.serve(*EXACT, "--clients", 2)
    cluster.submit(plain, 0, "--tls-ca", pki / "ca.pem").expect(1, "does not speak TLS")


@pytest.mark.parametrize(
    ("certificate", "key", "cause"),
    [
        ("right.pem", None, "go together"),
        ("right.key", "right.key", "no PEM certificate"),
        ("right.pem", "locked.key", "encrypted"),
        ("right.pem", "wrong.key", "is not the key"),
        ("expired.pem", "right.key", "has expired"),
        ("weak.pem", "weak.key", "key too small"),
    ],
)
def test_a_server_does_not_start_with_a_useless_certificate(cluster, pki, certificate, key, cause):
    serve = ["serve", *EXACT, "--clients", 2, "--listen", "127.0.0.1:0", "--tls-cert", certificate]
    cluster.start(*serve, *(["--tls-key", key] if key else []), cwd=pki).expect(2, cause)


def test_a_damaged_ca_file(cluster, pki, tmp_path):
    lines = (pki / "ca.pem").read_text().splitlines(keepends=True)
    (tmp_path / "ca.pem").write_text("".join(lines[:2] + lines[3:]))
    server = serve_tls(cluster, pki, "right")
    cluster.submit(server, 0, "--tls-ca", tmp_path / "ca.pem").expect(2, "no PEM certificate")


def test_plain_text_off_loopback_needs_insecure(cluster):
    # In a network namespace with no link at all, so that nothing can leave if the check fails.
    if subprocess.run(["unshare", "-rn", "true"], check=False).returncode != 0:
        pytest.skip("skipped: no network namespace can be made")
    serve = ["unshare", "-rn", BINARY, "serve", *EXACT, "--clients", 2, "--listen", "0.0.0.0:0"]
    cluster.spawn(*serve).expect(2, "--insecure")
    cluster.spawn(*serve, "--insecure").wait_for("listening on")
    submit = ["unshare", "-rn", BINARY, "submit", "--server", "0.0.0.0:7465", "--item", 0]
    cluster.spawn(*submit).expect(2, "--insecure")


def test_tokens(cluster, tmp_path):
    state, out = tmp_path / "state", tmp_path / "{round}.json"
    first, revoked = enrol(state, 2)
    flags = ["--clients", 2, "--rounds", 2, "--state-dir", state, "--require-token", "--out", out]
    server = cluster.serve(*EXACT, *METRICS, *flags)
    # A running server sees both of these.
    assert run("enrol", "--state-dir", state, "--revoke", revoked).returncode == 0
    (second,) = enrol(state, 1)
    (foreign,) = enrol(tmp_path / "elsewhere", 1)

    cluster.submit(server, 3).expect(4, "requires an enrolment token")
    cluster.submit(server, 3, "--token-file", revoked).expect(4, "revoked")
    cluster.submit(server, 3, "--token-file", foreign).expect(4, "unknown")
    holder = cluster.submit(server, 0, "--token-file", first)
    await_answers(server, "join", 1)
    cluster.submit(server, 3, "--token-file", first).expect(4, "already in use")
    finish_round(cluster, server, [1], "--token-file", second)
    holder.expect(0)
    assert counts(tmp_path / "1.json") == {"0": 1, "1": 1}

    for client in [cluster.submit(server, 2, "--token-file", file) for file in (first, second)]:
        client.expect(0)
    server.expect(0)
    assert counts(tmp_path / "2.json") == {"2": 2}
    token = first.read_text().strip()
    assert token not in server.log + holder.log
    assert token.encode() not in (state / "hushtally.db").read_bytes()


def test_tokens_need_a_state_directory(cluster):
    serve = ["serve", *EXACT, "--clients", 2, "--listen", "127.0.0.1:0", "--require-token"]
    cluster.start(*serve).expect(2, "--state-dir")


@pytest.mark.parametrize("newer", ["client", "server"])
def test_another_protocol_version(cluster, proxy, newer):
    def rewrite(method, request, forward):
        if newer == "client":
            request.protocol_version = 2
        reply = forward(request)
        reply.protocol_version = 2
        return reply

    server = cluster.serve(*EXACT, "--clients", 2)
    cluster.submit(proxy(server, rewrite), 0).expect(4, f"{newer} speaks protocol version 2")
