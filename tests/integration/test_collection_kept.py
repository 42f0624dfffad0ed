"""A report that could not be delivered, and the budget that paid for it."""

import signal

import pytest
from collecting import BOTH_STORES, EPSILON, Collection, kept_reports, metrics, stop
from operating import METRICS, eventually, spent
from proxy import Cut, Gate


@pytest.fixture
def state(tmp_path):
    return tmp_path / "client"


@BOTH_STORES
def test_a_kept_report_is_charged_once_and_outlasts_the_server(collection, proxy, state):
    first = collection.start("--clients", 1)
    collection.keep(proxy, 6, state, "--budget", 1.5 * EPSILON)
    assert spent(state) == EPSILON
    stop(first)
    collection.flush(state, "--timeout", 0.3).expect(5, "still kept")
    client = collection.submit(0, "--state-dir", state, "--budget", 9 * EPSILON, "--timeout", 0.3)
    client.expect(1, "this item is not sent")

    collection.collect("--clients", 1, listen=first.address)
    collection.flush(state).expect(0, "a kept report is stored")
    assert collection.counts() == {"6": 1}
    assert (kept_reports(state), spent(state)) == ([], EPSILON)


def test_the_next_submission_sends_what_was_kept(collection, proxy, state):
    collection.start("--clients", 3)
    budget = ["--budget", 2 * EPSILON]
    collection.keep(proxy, 1, state, *budget)
    collection.submit(2, "--state-dir", state, *budget).expect(0, "a kept report is stored")
    collection.submit(3, "--state-dir", state, *budget).expect(4, "budget")
    assert (kept_reports(state), spent(state)) == ([], 2 * EPSILON)
    collection.submit(4).expect(0)
    assert collection.counts() == {"1": 1, "2": 1, "4": 1}


def test_a_flush_to_the_same_address_needs_no_holder(collection, cluster, proxy, state):
    gate = Gate("Submit")
    front = proxy(collection.start("--clients", 1), gate)
    client = collection.submit(3, "--state-dir", state, server=front)
    gate.wait()
    client.kill()
    gate.open()
    cluster.start("submit", "--server", front.address, "--flush", "--state-dir", state).expect(0)
    assert collection.counts() == {"3": 1}


@BOTH_STORES
def test_a_client_that_is_killed_before_its_receipt_counts_once(collection, proxy, state):
    sent = []

    def lose_receipts(method, request, forward):
        reply = forward(request)
        if method != "Submit":
            return reply
        sent.append(request.SerializeToString())
        raise Cut

    server = collection.start("--clients", 1, "--batches", 2)
    flags = ["--state-dir", state, "--budget", EPSILON]
    client = collection.submit(5, *flags, server=proxy(server, lose_receipts))
    eventually(lambda: len(sent) > 2)
    client.kill()
    assert len(set(sent)) == 1
    assert collection.counts() == {"5": 1}
    # Though its batch has closed, the same bytes are still "stored".
    collection.flush(state).expect(0, "a kept report is stored")
    assert (kept_reports(state), spent(state), collection.offer().room) == ([], EPSILON, 1)


def test_with_nowhere_to_keep_it_a_client_says_that_it_has_spent(collection, proxy):
    gate = Gate("Submit")
    client = collection.submit(5, server=proxy(collection.start("--clients", 1), gate))
    gate.wait()
    client.signal(signal.SIGTERM)
    client.expect(1, "would spend again")


@BOTH_STORES
def test_a_report_that_is_too_late_is_charged_all_the_same(collection, proxy, state):
    gate = Gate("Submit")
    server = collection.start("--clients", 1, "--batches", 2)
    flags = ["--state-dir", state, "--budget", 5 * EPSILON]
    slow = collection.submit(5, *flags, server=proxy(server, gate))
    gate.wait()
    collection.submit(1).expect(0)
    assert collection.counts() == {"1": 1}
    gate.open()
    slow.expect(3, "too late")
    assert "would spend again" in slow.log
    assert (kept_reports(state), spent(state), collection.offer().room) == ([], EPSILON, 1)


def test_a_report_is_kept_for_its_own_collection(collection, cluster, proxy, state, tmp_path):
    collection.start("--clients", 1)
    collection.keep(proxy, 1, state)
    other = Collection(cluster, tmp_path / "other", owner="other")
    server = other.start(*METRICS, "--clients", 2)
    other.submit(2, "--state-dir", state).expect(0)
    flush = cluster.start("submit", "--server", server.address, "--flush", "--state-dir", state)
    flush.expect(5, "is still kept")
    assert metrics(server)["reports_refused_total"] == 0
    collection.flush(state).expect(0)
    assert collection.counts() == {"1": 1}


def test_a_damaged_report_is_named_and_holds_nothing_up(collection, proxy, state):
    collection.start("--clients", 1)
    collection.keep(proxy, 1, state)
    (file,) = kept_reports(state)
    file.write_bytes(file.read_bytes()[:100])
    collection.submit(2, "--state-dir", state).expect(0, f"{file} is not sent")
    assert collection.counts() == {"2": 1}


def test_clients_that_race_for_one_budget_cannot_overspend(collection, state):
    collection.start("--clients", 10)
    flags = ["--state-dir", state, "--budget", 2 * EPSILON]
    clients = [collection.submit(item, *flags) for item in range(5)]
    assert sorted(client.wait() for client in clients) == [0, 0, 4, 4, 4]
    assert (spent(state), collection.offer().room) == (2 * EPSILON, 8)
