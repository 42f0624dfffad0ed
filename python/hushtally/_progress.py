import shutil
import sys
import time

_QUIET_SECONDS = 1


def _is_watched() -> bool:
    return "ipykernel" in sys.modules or sys.stderr.isatty()


class Progress:
    """One line on standard error, which a long call keeps rewriting and erases at its end."""

    def __init__(self, name: str, wanted: bool | None) -> None:
        self._name = name
        self._wanted = sys.stderr is not None and (_is_watched() if wanted is None else wanted)
        self._start = time.monotonic()
        self._shown = ""

    def show(self, news: str) -> None:
        seconds = time.monotonic() - self._start
        if self._wanted and seconds >= _QUIET_SECONDS:
            line = f"{self._name}, {int(seconds)} s{': ' if news else ''}{news}"
            self._write(line[: shutil.get_terminal_size().columns - 1], "")

    def erase(self) -> None:
        self._write("", "\r")

    def _write(self, line: str, end: str) -> None:
        if line != self._shown:
            print("\r" + line.ljust(len(self._shown)), end=end, file=sys.stderr, flush=True)
            self._shown = line
