"""Servers and key holders, which run in the background."""

import atexit
import collections
import os
import threading
from collections.abc import Callable, Iterator, Mapping
from types import TracebackType
from typing import Self, Unpack

from . import _keywords
from ._call import LOG, Call, Event, log
from ._errors import AbortedError
from ._results import Result, result_of

_running: set["_Service"] = set()
os.register_at_fork(after_in_child=_running.clear)


@atexit.register
def _stop_all() -> None:
    """No thread of the library may outlive the interpreter."""
    for service in list(_running):
        service._halt()


class _Service:
    def __init__(self, function: str, keywords: Mapping[str, object]) -> None:
        self._function = function
        self._changed = threading.Condition()
        self._ready = self._ended = self._stopped = self._raised = False
        self._error: BaseException | None = None
        self._call = Call(function, keywords)
        self._thread = threading.Thread(target=self._follow, name="hushtally", daemon=True)
        _running.add(self)
        self._thread.start()
        try:
            self._await(lambda: self._ready, None)
        except BaseException:
            self._halt()
            raise
        if not self._ready:
            self._raise()

    def wait(self, timeout: float | None = None) -> None:
        """Waits for its end, and raises its error if it had one. TimeoutError leaves it running."""
        self._await(lambda: False, timeout)
        self._raise()

    def stop(self) -> None:
        """Stops it, and raises any error of its that has not been raised yet."""
        self._halt()
        if not self._raised:
            self._raise()

    def __enter__(self) -> Self:
        return self

    def __exit__(
        self,
        kind: type[BaseException] | None,
        error: BaseException | None,
        traceback: TracebackType | None,
    ) -> None:
        if error is None:
            self.stop()
        else:
            self._halt()

    def _take(self, event: Event) -> None:
        raise NotImplementedError

    def _follow(self) -> None:
        try:
            while not self._call.ending:
                if event := self._call.next():
                    if "log" in event:
                        log(event)
                    self._take(event)
                    with self._changed:
                        self._changed.notify_all()
            self._call.outcome()
        except BaseException as error:
            if not (self._stopped and isinstance(error, AbortedError)):
                self._error = self._error or error
            self._call.stop()
            if self._error and self._ready:  # Nobody may be waiting to hear of it.
                LOG.error("%s has ended: %s", self._function, self._error)
        finally:
            with self._changed:
                self._ended = True
                self._changed.notify_all()
            _running.discard(self)

    def _await(self, happened: Callable[[], object], timeout: float | None) -> None:
        with self._changed:
            if not self._changed.wait_for(lambda: self._ended or happened(), timeout):
                raise TimeoutError(f"{self._function} is still running")

    def _halt(self) -> None:
        self._stopped = True
        self._call.stop()
        if threading.current_thread() is not self._thread:
            self._await(lambda: False, None)

    def _raise(self) -> None:
        if self._error is not None:
            self._raised = True
            raise self._error


class Holder(_Service):
    """A running key holder, from `hold`. Leaving its `with` block stops it."""

    def _take(self, event: Event) -> None:
        # Its first line comes once it has opened its folder.
        self._ready |= "log" in event


class Server(_Service):
    """A running server, from `serve` or `collect`. Leaving its `with` block stops it."""

    address: str
    """The HOST:PORT that it listens on."""
    http_address: str | None = None
    """The same for `http`."""

    def __init__(
        self,
        function: str,
        keywords: Mapping[str, object],
        on_result: Callable[[Result], object] | None,
    ) -> None:
        if on_result is not None and not callable(on_result):
            raise TypeError("`on_result` must be a function")
        self._results: collections.deque[Result] = collections.deque()
        self._on_result = self._results.append if on_result is None else on_result
        super().__init__(function, keywords)

    def result(self, timeout: float | None = None) -> Result:
        """Waits for the next result. TimeoutError leaves the server running."""
        result = self._next_result(timeout)
        if result is None:
            raise AbortedError("the server has ended, and has no more results")
        return result

    def __iter__(self) -> Iterator[Result]:
        """Gives each result as it comes, until the server ends."""
        return iter(lambda: self._next_result(None), None)

    def _next_result(self, timeout: float | None) -> Result | None:
        with self._changed:
            self._await(lambda: self._results, timeout)
            if self._results:
                return self._results.popleft()
        self._raise()
        return None

    def _take(self, event: Event) -> None:
        if "http_address" in event:
            self.http_address = event["http_address"]
        elif "address" in event:
            self.address = event["address"]
            self._ready = True
        elif "result" in event:
            try:
                self._on_result(result_of(event["result"]))
            except BaseException as error:
                self._error = error
            self._call.reply(taken=self._error is None)


def serve(
    *, on_result: Callable[[Result], object] | None = None, **keywords: Unpack[_keywords.Serve]
) -> Server:
    """Starts a server for `rounds` of `clients`, and returns once it listens.

    Say what to count as for `plan`. If there is an `on_result`, results go to it in place of
    `Server.result`, on another thread, before the clients hear that they were counted.

        with hushtally.serve(epsilon=1, dictionary=words, clients=1000) as server:
            server.result().save("counts.json")
    """
    _keywords.check("serve", _keywords.Serve, keywords)
    return Server("serve", keywords, on_result)


def collect(
    *, on_result: Callable[[Result], object] | None = None, **keywords: Unpack[_keywords.Collect]
) -> Server:
    """Starts the server of the collection `name`, and returns once it listens.

    It is like `serve`, and needs the keys of its `holders`, and `state_dir` or `database`. If
    `on_result` raises, the server stops, and gives that result again when it is next started.
    """
    _keywords.check("collect", _keywords.Collect, keywords)
    return Server("collect", keywords, on_result)


def hold(**keywords: Unpack[_keywords.Hold]) -> Holder:
    """Starts a key holder for the collection `name` at `server`, with the identity in `state_dir`.

    It waits for a server that is not there, and runs until it is stopped.
    """
    _keywords.check("hold", _keywords.Hold, keywords)
    return Holder("hold", keywords)
