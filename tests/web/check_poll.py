"""examples/poll, as its visitor sees it."""

import signal

from harness import BINARY, ROOT


def test_a_vote_brings_the_report(cluster, new_tab):
    poll = cluster.spawn(ROOT / "examples/poll/run", env={"HUSHTALLY_BINARY": str(BINARY)})
    try:
        tab = new_tab(poll.wait_for(r"Vote at (\S+)\n").group(1))
        tab.wait_until("document.querySelector('button')")
        tab.evaluate("document.querySelector('button').click()")
        status = "document.getElementById('status').textContent"
        tab.wait_until(f"{status} != 'Sending...'")
        assert tab.evaluate(status) == "Your vote is in, at epsilon 1."
        tab.wait_until("!report.hidden")
        assert "VS Code" in tab.evaluate("fetch(report.src).then(reply => reply.text())")
        poll.wait_for("The report is at")
        assert "VS Code" in poll.stdout
    finally:
        # It then stops what it has started, which a kill would leave running.
        poll.signal(signal.SIGTERM)
        poll.wait()
