"""What a release cannot understand, it refuses."""

import pytest
from versions import NEW, OLD, serve, submit


@pytest.mark.parametrize(
    ("task", "unknown"),
    [
        (["--max-item-bytes", 8], "encoding"),
        (["--domain-size", 8, "--max-items", 2], "encoding"),
        (["--bins", "0,10"], "domain"),
    ],
)
def test_a_client_refuses_a_plan_of_a_newer_kind(cluster, task, unknown):
    server = serve(cluster, NEW, "--epsilon", 1, *task)
    client = submit(cluster, OLD, server, "5")
    assert client.wait() == 4
    assert unknown in client.log
