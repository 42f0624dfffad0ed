"""The npm tarball as a user gets it, a site that serves it, and its clients in tabs and in Node."""

import functools
import json
import subprocess
import tarfile
import threading
from http.server import SimpleHTTPRequestHandler, ThreadingHTTPServer
from unittest import mock

import browser
from harness import PATIENCE, ROOT

# A name for loopback at which a page is not a secure context.
INSECURE_HOST = "insecure.test"
LOOPBACK_ONLY = f"MAP {INSECURE_HOST} 127.0.0.1, MAP * ~NOTFOUND, EXCLUDE 127.0.0.1"
MAX_EPSILON = 10_000
BUNDLE = "/node_modules/hushtally/hushtally.min.js"
# Turns a call's promise into what JSON can carry.
OUTCOME = """.then(value => ({value}),
    ({code, status, spent, message}) => ({code, status, spent, message}))"""


def tarball():
    (path,) = ROOT.glob("build/packages/hushtally-*.tgz")
    return path


def install(folder):
    with tarfile.open(tarball()) as archive:
        archive.extractall(folder / "node_modules")
    (folder / "node_modules/package").rename(folder / "node_modules/hushtally")
    (folder / "index.html").write_text("<!doctype html><link rel=icon href=data:,><title>.</title>")


class Quiet(SimpleHTTPRequestHandler):
    def log_message(self, *_):
        pass


class Site:
    def __init__(self, folder):
        handler = functools.partial(Quiet, directory=folder)
        self._server = ThreadingHTTPServer(("127.0.0.1", 0), handler)
        self.origin = f"http://127.0.0.1:{self._server.server_port}"
        threading.Thread(target=self._server.serve_forever, args=[0.02], daemon=True).start()

    def close(self):
        self._server.shutdown()
        self._server.server_close()


class Chromium(browser.Browser):
    """Has several tabs, and reaches loopback and nothing else."""

    def __init__(self, profile):
        flags = [flag for flag in browser.FLAGS if not flag.startswith("--host-resolver-rules")]
        with mock.patch("browser.FLAGS", [*flags, f"--host-resolver-rules={LOOPBACK_ONLY}"]):
            super().__init__(profile)

    def on(self, session):
        self._tab = session
        return self


class Tab:
    def __init__(self, chromium, url):
        self._chromium = chromium
        self._target = chromium.on({}).call("Target.createTarget", url="about:blank")
        self._session = chromium.call("Target.attachToTarget", flatten=True, **self._target)
        self.command("Page.navigate", url=url)
        self.wait_until("location.protocol == 'http:' && document.readyState == 'complete'")

    def command(self, method, **params):
        return self._chromium.on(self._session).call(method, **params)

    def evaluate(self, script):
        return self._chromium.on(self._session).evaluate(script)

    def wait_until(self, condition):
        pause = "await new Promise(wake => setTimeout(wake, 10))"
        self.evaluate(f"(async () => {{ while (!({condition})) {pause} }})()")

    def begin(self, function, *arguments):
        """Calls a function of the package, and does not wait for it."""
        call = f"import('{BUNDLE}').then(m => m.{function}(...{json.dumps(arguments)})){OUTCOME}"
        self.evaluate(f"void (globalThis.calls ??= []).push({call})")

    def outcomes(self):
        return self.evaluate("Promise.all(calls.splice(0))")

    def call(self, function, *arguments):
        self.begin(function, *arguments)
        return self.outcomes()[-1]

    def close(self):
        self._chromium.on({}).call("Target.closeTarget", **self._target)


def node(folder, script):
    """What a module, run in `folder`, prints as JSON."""
    command = ["node", "--input-type=module", "--eval", script]
    done = subprocess.run(command, cwd=folder, capture_output=True, text=True, timeout=PATIENCE)
    assert done.returncode == 0, done.stderr
    return json.loads(done.stdout)


def serve_http(collection, origin, *flags, **settings):
    """Starts a collection that allows `origin`, and returns the options that report to it."""
    http = ["--http", "127.0.0.1:0", "--allow-origin", origin]
    server = collection.collect(*http, *flags, **settings)
    for index in range(len(collection.keys)):
        collection.hold(index=index, policy=["--max-epsilon", MAX_EPSILON])
    server.wait_for("is on offer until")
    address = server.wait_for(r"http on (\S+)\n").group(1)
    return {"server": f"http://{address}", "holders": collection.keys, "maxEpsilon": MAX_EPSILON}
