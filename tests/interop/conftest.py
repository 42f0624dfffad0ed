import json
from types import SimpleNamespace

import pytest
from harness import PATIENCE, run
from lenient import HUGE_EPSILON, LENIENT
from second_client.collection_reports import BatchPolicy
from second_client.collection_session import Reporter


@pytest.fixture
def collect(cluster, tmp_path):
    """collect(clients, *task) starts a server for one batch, and its two holders."""

    def start(clients, *task):
        folders = [tmp_path / "first", tmp_path / "second"]
        names = [run("identity", "--state-dir", folder).stdout.strip() for folder in folders]
        pins = [word for name in names for word in ("--holder", name)]
        out = tmp_path / "result.json"
        server = cluster.start(
            *("collect", "--listen", "127.0.0.1:0", "--state-dir", tmp_path / "server"),
            *("--name", "mixed", "--clients", clients, "--grace", 0, "--out", out, *pins, *task),
        )
        address = server.wait_for(r"listening on (\S+)\n").group(1)
        for folder in folders:
            cluster.start(
                "hold", "--server", address, "--name", "mixed", "--state-dir", folder, *LENIENT
            )
        server.wait_for("is on offer until")
        holders = [bytes.fromhex(name.removeprefix("holder_")) for name in names]

        def cpp(*args):
            return cluster.start("submit", "--server", address, *pins, *args)

        def verdicts():
            server.expect(0)
            result = json.loads(out.read_text())
            return result["included"], result["rejected"]

        python = Reporter(address, BatchPolicy(holders, HUGE_EPSILON), timeout=PATIENCE)
        return SimpleNamespace(address=address, python=python, cpp=cpp, verdicts=verdicts, out=out)

    return start
