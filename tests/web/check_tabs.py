"""The client in Chromium: what tabs share, what a request carries, and what a browser may lack."""

import pytest
from collecting import EPSILON, Collection
from pages import INSECURE_HOST, serve_http

# Reports wait here until the test lets them go, as on a slow network.
HOLD_REPORTS = """{
    const fetch = globalThis.fetch;
    globalThis.held = [];
    globalThis.fetch = async (url, init) => {
        if (url.endsWith("/Submit")) await new Promise(release => held.push(release));
        return fetch(url, init);
    };
}"""
LACKING = """for (const method of ["generateKey", "importKey"]) {
    const real = crypto.subtle[method].bind(crypto.subtle);
    crypto.subtle[method] = async (...given) => {
        if (given.includes("%s")) throw new DOMException("Unrecognized name", "NotSupportedError");
        return real(...given);
    };
}"""
NO_STORAGE = "indexedDB.open = () => { throw new DOMException('denied', 'SecurityError') }"


def stored(collection, clients=100):
    return clients - collection.offer().room


def test_tabs_cannot_overspend_a_budget(collection, origin, new_tab):
    options = {**serve_http(collection, origin, "--clients", 100), "budget": 3 * EPSILON}
    tabs = [new_tab(), new_tab()]
    for tab in tabs * 4:
        tab.begin("submit", 1, options)
    codes = [outcome.get("code", "stored") for tab in tabs for outcome in tab.outcomes()]
    assert sorted(codes) == ["refused"] * 5 + ["stored"] * 3
    assert stored(collection) == 3
    assert "over the budget" in new_tab().call("submit", 1, options)["message"]


def test_a_report_outlives_its_tab_and_counts_once(collection, cluster, origin, new_tab, tmp_path):
    options = {**serve_http(collection, origin, "--clients", 2), "budget": 2 * EPSILON}
    other = Collection(cluster, tmp_path / "other", owner="stranger")
    elsewhere = serve_http(other, origin, "--clients", 100)
    first, *rest = [new_tab() for _ in range(3)]
    first.evaluate(HOLD_REPORTS)
    first.begin("submit", 5, options)
    first.wait_until("held.length")
    first.command("Page.navigate", url="about:blank")

    assert rest[0].call("flush", elsewhere) == {"value": 0}
    for tab in rest:
        tab.evaluate(HOLD_REPORTS)
        tab.begin("flush", options)
        tab.wait_until("held.length")
    for tab in rest:
        tab.evaluate("held[0]()")
    assert [tab.outcomes() for tab in rest] == [[{"value": 1}]] * 2

    last = new_tab()
    assert last.call("flush", options) == {"value": 0}
    assert "value" in last.call("submit", 6, options)
    assert collection.counts() == {"5": 1, "6": 1}
    assert stored(other) == 0


def test_requests_carry_no_cookie_and_no_referrer(collection, chromium, origin, new_tab):
    options = serve_http(collection, origin, "--clients", 100)
    tab = new_tab()
    # Cookies do not go by port, so this one is the server's too.
    tab.evaluate("document.cookie = 'who=me'")
    tab.command("Network.enable")
    chromium.events.clear()
    assert "value" in tab.call("submit", 1, options)
    sent = [event["headers"] for event in chromium.heard("Network.requestWillBeSentExtraInfo")]
    calls = [headers for headers in sent if headers.get("Content-Type") == "application/proto"]
    assert len(calls) == 2
    assert not any({"Cookie", "Referer"} & headers.keys() for headers in calls)


def test_a_token_is_good_for_one_report(collection, origin, new_tab):
    (file,) = collection.enrol(1)
    options = serve_http(collection, origin, "--clients", 100, "--require-token")
    tab = new_tab()
    assert tab.call("submit", 1, options)["status"] == 4
    options["token"] = file.read_text()
    assert "value" in tab.call("submit", 1, options)
    outcome = tab.call("submit", 1, options)
    assert (outcome["status"], outcome["spent"]) == (4, False)


def test_a_page_that_the_server_does_not_allow_is_told_so(collection, new_tab):
    options = serve_http(collection, "https://site.example", "--clients", 100)
    outcome = new_tab().call("submit", 1, {**options, "timeout": 1000})
    assert (outcome["code"], outcome["spent"]) == ("failed", False)
    assert "origin" in outcome["message"]


def test_only_a_budget_needs_storage(collection, origin, new_tab):
    options = serve_http(collection, origin, "--clients", 100)
    tab = new_tab()
    tab.evaluate(NO_STORAGE)
    assert "needs storage" in tab.call("submit", 1, {**options, "budget": 1000})["message"]
    assert "value" in tab.call("submit", 1, options)
    assert stored(collection) == 1


@pytest.mark.parametrize("lack", ["X25519", "Ed25519", "secure context"])
def test_missing_cryptography_is_named(origin, new_tab, lack):
    if lack == "secure context":
        tab = new_tab(origin.replace("127.0.0.1", INSECURE_HOST))
    else:
        tab = new_tab()
        tab.evaluate(LACKING % lack)
    outcome = tab.call("submit", 1, {"server": origin, "holders": ["holder_" + "ab" * 32]})
    assert (outcome["code"], outcome["spent"]) == ("unsupported", False)
    assert lack in outcome["message"]
