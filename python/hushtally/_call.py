"""Calls into the binding. ctypes releases the interpreter's lock for each."""

import ctypes
import functools
import json
import logging
import time
import weakref
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from ._errors import BY_STATUS, FailedError, spell
from ._progress import Progress
from ._values import encode

NATIVE = Path(__file__).parent / "_native"
LOG = logging.getLogger("hushtally")
_LEVELS = (logging.INFO, logging.WARNING, logging.ERROR)
# Python sees Ctrl-C only between waits.
_WAIT_MILLISECONDS = 100
# Enough for a client to tell the server that it has left. Planning and decoding do not stop, and
# are left to end by themselves.
_STOP_SECONDS = 3

Event = dict[str, Any]


@functools.cache
def _binding() -> ctypes.CDLL:
    binding = ctypes.CDLL(str(NATIVE / "libhushtally_python.so"))
    handle, text = ctypes.c_void_p, ctypes.c_char_p
    for function, arguments, result in (
        (binding.HushtallyStart, (text, text), handle),
        (binding.HushtallyNext, (handle, ctypes.c_int), text),
        (binding.HushtallyReply, (handle, ctypes.c_bool), None),
        (binding.HushtallyStop, (handle,), None),
        (binding.HushtallyRelease, (handle,), None),
    ):
        function.argtypes, function.restype = arguments, result
    return binding


class Call:
    """A function of the library, running on its own thread. One thread at a time may `next`."""

    def __init__(self, function: str, keywords: Mapping[str, object]) -> None:
        self._handle = _binding().HushtallyStart(function.encode(), encode(keywords))
        if not self._handle:
            raise FailedError("cannot start a thread")
        weakref.finalize(self, _binding().HushtallyRelease, self._handle).atexit = False
        self.ending: Event = {}

    def next(self) -> Event:
        """The next event, which is empty if none comes soon."""
        text = _binding().HushtallyNext(self._handle, _WAIT_MILLISECONDS)
        event: Event = json.loads(text) if text else {}
        if "status" in event:
            self.ending = event
        return event

    def reply(self, taken: bool) -> None:
        _binding().HushtallyReply(self._handle, taken)

    def stop(self) -> None:
        _binding().HushtallyStop(self._handle)

    def outcome(self) -> Any:
        if self.ending["status"] != 0:
            raise BY_STATUS[self.ending["status"]](spell(self.ending["message"]))
        return self.ending["value"]


def log(event: Event) -> None:
    LOG.log(_LEVELS[event["level"]], "%s", spell(event["log"]))


def run(function: str, keywords: Mapping[str, object], progress: bool | None = None) -> Any:
    """Runs a function to its end, and stops it if an exception such as Ctrl-C's comes first."""
    line = Progress(function, progress)
    news = ""
    call = Call(function, keywords)
    try:
        while not call.ending:
            event = call.next()
            if "log" in event:
                news = spell(event["log"])
                if LOG.isEnabledFor(_LEVELS[event["level"]]):
                    line.erase()
                    log(event)
            line.show(news)
    finally:
        call.stop()
        deadline = time.monotonic() + _STOP_SECONDS
        while not call.ending and time.monotonic() < deadline:
            call.next()
        line.erase()
    return call.outcome()
