"""When a batch ends, and what becomes of the reports that come before and after."""

import shutil

from collecting import BOTH_STORES, EPSILON, await_metrics, kept_reports, stop
from operating import METRICS, eventually, spent, stored_rounds

pytestmark = BOTH_STORES
HOUR = 3600


def test_batches_roll_on_by_size(collection):
    server = collection.start("--clients", 2, "--batches", 0)
    collection.load([1, 1, 2, 3, 4]).expect(0)
    assert [collection.counts(1), collection.counts(2)] == [{"1": 2}, {"2": 1, "3": 1}]
    assert collection.offer().room == 1
    stop(server)
    assert stored_rounds(collection.store) == [1, 2]


def test_batches_roll_on_by_time(collection):
    server = collection.start("--clients", 100, "--batches", 0, "--batch-time", 1)
    server.wait_for("was abandoned: it has 0 accepted reports")
    # A client can be too late for so short a batch.
    eventually(lambda: collection.submit(7).wait() == 0)
    assert collection.counts() == {"7": 1}
    stop(server)


def test_a_late_report_counts_during_the_grace(collection, proxy, tmp_path):
    server = collection.start(*METRICS, "--clients", 1, grace=HOUR)
    collection.keep(proxy, 2, tmp_path / "late")
    collection.submit(1).expect(0)
    server.wait_for("left the offer with 1 report, and takes late ones")

    turned_away = collection.submit(3, "--state-dir", tmp_path / "new", "--budget", EPSILON)
    turned_away.expect(3, "last batch takes no new reports")
    assert "spend again" not in turned_away.log
    assert spent(tmp_path / "new") == 0

    collection.flush(tmp_path / "late").expect(0, "a kept report is stored")
    await_metrics(server, reports_accepted_total=2)
    assert stored_rounds(collection.store) == []


def test_a_batch_closes_after_its_grace(collection):
    server = collection.start("--clients", 1, grace=0.5)
    collection.submit(1).expect(0)
    server.expect(0, "closed with 1 report")
    assert collection.counts() == {"1": 1}


def test_a_report_after_the_grace_is_dropped_and_never_made_again(collection, proxy, tmp_path):
    collection.start("--clients", 1, "--batches", 2)
    collection.keep(proxy, 2, tmp_path / "late")
    collection.submit(1).expect(0)
    assert collection.counts(1) == {"1": 1}
    collection.flush(tmp_path / "late").expect(3, "too late")
    assert kept_reports(tmp_path / "late") == []
    assert collection.offer().room == 1


def test_load_says_how_many_reports_found_room(collection):
    collection.start("--clients", 3, grace=HOUR)
    collection.load(5 * [0]).expect(3, "3 of 5 reports stored")


def test_a_batch_with_too_few_accepted_reports_is_abandoned(collection, proxy):
    server = collection.start("--clients", 2, "--min-clients", 2)
    forged = collection.intercept(proxy, 1)
    forged.seed = bytes(32)
    collection.call("Submit", forged)
    collection.submit(1).expect(0)
    server.expect(3, "1 accepted report, and --min-clients is 2")
    collection.holders[0].wait_for("erased its key, as the batch is abandoned")
    assert server.stdout == ""
    assert stored_rounds(collection.store) == []


def test_reports_wait_for_a_holder_up_to_the_limit(collection):
    server = collection.start(*METRICS, "--clients", 2, "--batches", 2, "--max-waiting", 2)
    # A holder opens batches before it checks reports, so after this the second batch is ready.
    collection.submit(0).expect(0)
    await_metrics(server, reports_accepted_total=1)
    collection.holders[0].kill()
    collection.load([1, 2]).expect(0)
    client = collection.submit(3)
    client.wait_for("the limit of 2 reports waiting for key holders is reached")
    await_metrics(server, reports_waiting=2, batch_on_offer=0)
    collection.hold()
    client.expect(0)
    server.expect(0)
    both = sorted(sorted(collection.counts(number)) for number in (1, 2))
    assert both == [["0", "1"], ["2", "3"]]


def test_a_holder_that_has_lost_its_batch_keys_costs_only_the_open_batch(collection):
    server = collection.start("--clients", 2, "--batches", 0)
    collection.submit(0).expect(0)
    collection.holders[0].kill()
    shutil.rmtree(collection.vaults[0] / "batches")
    collection.hold()
    server.wait_for(r"(?s)was abandoned: \S+ has lost its key for the batch.*is on offer")
    # The batch that was ready may have gone on offer with a lost key too.
    eventually(lambda: collection.load([5, 5]).wait() == 0 and stored_rounds(collection.store))
    assert collection.counts() == {"5": 2}


def test_new_settings_begin_with_the_next_batch(collection):
    first = collection.start("--clients", 2, "--batches", 2)
    collection.submit(7).expect(0)
    stop(first)
    task = ["--epsilon", EPSILON, "--domain-size", 100]
    server = collection.collect("--clients", 1, "--batches", 2, task=task, listen=first.address)
    server.wait_for("was opened with other settings, and keeps them")
    collection.submit(7).expect(0)
    assert collection.counts(1) == {"7": 2}
    collection.submit(99).expect(0)
    server.expect(0)
    assert collection.counts(2) == {"99": 1}


def test_a_finished_collection_can_be_run_again(collection):
    for number in (1, 2):
        server = collection.start("--clients", 1)
        collection.submit(number).expect(0)
        server.expect(0)
        stop(collection.holders[0])
        assert collection.counts(number) == {str(number): 1}
