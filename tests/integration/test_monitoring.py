"""What an operator's tools see of a server, and how they configure it."""

import json
import shutil
from urllib.parse import quote

import pytest
import wire
from harness import PATIENCE, run
from operating import (
    EXACT,
    METRICS,
    eventually,
    fetch,
    finish_round,
    metrics_address,
    stored_rounds,
)


@pytest.mark.skipif(not shutil.which("prometheus"), reason="skipped: Prometheus is not installed")
def test_prometheus_scrapes_the_metrics(cluster, tmp_path):
    flags = ["--clients", 5, "--max-dropout", 0.2, "--rounds", 0, "--step-timeout", 4]
    server = cluster.serve(*EXACT, *METRICS, *flags)
    job = {"job_name": "hushtally", "static_configs": [{"targets": [metrics_address(server)]}]}
    config = tmp_path / "prometheus.yml"
    config.write_text(json.dumps({"global": {"scrape_interval": "500ms"}, "scrape_configs": [job]}))
    prometheus = cluster.spawn(
        "prometheus",
        f"--config.file={config}",
        f"--storage.tsdb.path={tmp_path / 'data'}",
        "--web.listen-address=127.0.0.1:0",
    )
    cluster.submit(server, 0, "--drop-at", "upload")
    finish_round(cluster, server, [0, 1, 2, 3])
    address = prometheus.wait_for(r'msg="Listening on" address=(\S+)').group(1)
    prometheus.wait_for("Server is ready")

    def series(name):
        """{the value of its own label: its value}"""
        answer = json.loads(fetch(address, "/api/v1/query?query=" + quote(name)))
        return {
            value: float(each["value"][1])
            for each in answer["data"]["result"]
            for label, value in each["metric"].items()
            if label in ("step", "outcome", "direction")
        }

    eventually(lambda: series("hushtally_rounds_total") == {"published": 1, "aborted": 0})
    assert series("hushtally_step_clients") == {"join": 5, "share": 5, "upload": 4, "unmask": 4}
    assert series("hushtally_dropouts_total") == {"share": 0, "upload": 1, "unmask": 0}
    assert series("hushtally_step_duration_seconds_sum")["upload"] >= 4
    # The public keys alone come to this much, each way.
    assert min(series("hushtally_message_bytes_total").values()) > 5 * 64


def test_a_metrics_port_that_is_taken(cluster):
    taken = metrics_address(cluster.serve(*EXACT, *METRICS, "--clients", 2))
    serve = ["serve", *EXACT, "--clients", 2, "--listen", "127.0.0.1:0"]
    cluster.start(*serve, "--metrics", taken).expect(1, "cannot serve metrics")


def test_health_and_reflection(cluster):
    server = cluster.serve(*EXACT, "--clients", 2)
    name = b"hushtally.v1.Aggregator"
    # By their bytes: a request with `service`, the status SERVING, and a request to list_services.
    named, serving, list_services = bytes([0x0A, len(name)]) + name, b"\x08\x01", b"\x3a\x00"
    with wire.channel_to(server.address) as channel:
        check = channel.unary_unary("/grpc.health.v1.Health/Check")
        assert [check(request, timeout=PATIENCE) for request in (b"", named)] == [serving] * 2
        ask = channel.stream_stream(
            "/grpc.reflection.v1alpha.ServerReflection/ServerReflectionInfo"
        )
        assert name in next(ask(iter([list_services]), timeout=PATIENCE))


def test_flags_from_a_file_and_the_environment(cluster, tmp_path):
    config = tmp_path / "hushtally.toml"
    config.write_text("[serve]\nexact = true\ndomain-size = 4\nclients = 9\nrounds = 5\n")
    environment = {"HUSHTALLY_CLIENTS": "2", "HUSHTALLY_ROUNDS": "3"}
    server = cluster.serve("--config", config, "--rounds", 1, env=environment)
    finish_round(cluster, server, [0, 1])
    server.expect(0)


def test_lists_and_switches_in_a_config_file(cluster, tmp_path):
    (tmp_path / "hushtally.toml").write_text(
        'state-dir = "state"  # For every subcommand that has this flag.\n\n'
        "[serve]\nexact = true\ninsecure = false\ndomain-size = 4\nclients = 2\n"
        'out = ["round-{round}.json", "latest one.csv"]  # Two files.\n'
    )
    options = {"cwd": tmp_path, "env": {"HUSHTALLY_CONFIG": "hushtally.toml"}}
    server = cluster.serve(**options)
    finish_round(cluster, server, [0, 1])
    server.expect(0)
    assert (tmp_path / "round-1.json").exists()
    assert (tmp_path / "latest one.csv").exists()
    assert stored_rounds(tmp_path / "state") == [1]


@pytest.mark.parametrize(
    ("text", "environment", "cause"),
    [
        ("max-epsilom = 1", {}, "no flag for max-epsilom"),
        ("[submit]\nepsilon = 1", {}, "no flag for submit.epsilon"),
        ("[plan]\nclients = [20, 30]", {}, "--clients"),
        ("[plan]\nclients = 20\nclients = 30", {}, "--clients"),
        ("fold-case = 'perhaps'", {}, "--fold-case is true or false"),
        ("", {"HUSHTALLY_CLIENTS": "many"}, "HUSHTALLY_CLIENTS"),
    ],
)
def test_a_slip_in_the_configuration_is_named(tmp_path, text, environment, cause):
    (tmp_path / "hushtally.toml").write_text(text + "\n")
    done = run("plan", *EXACT, "--config", tmp_path / "hushtally.toml", env=environment)
    assert done.returncode == 2
    assert cause in done.stderr
