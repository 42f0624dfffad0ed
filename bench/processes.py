"""Child processes, and what they cost."""

import json
import os
import re
import subprocess
import sys
import time
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

ROOT = Path(__file__).resolve().parents[1]
BIN = ROOT / "build/bin"

Words = Sequence[object]


@dataclass
class Usage:
    cpu: float
    wall: float
    peak_mib: float


class Run:
    """A child process whose resources are counted."""

    def __init__(self, command: Words, stdout: int = subprocess.DEVNULL) -> None:
        self._start = time.monotonic()
        self._log = ""
        self.child = subprocess.Popen(
            list(map(str, command)),
            stdin=subprocess.PIPE,
            stdout=stdout,
            stderr=subprocess.PIPE,
            text=True,
        )

    def wait_for(self, pattern: str) -> str:
        for line in self.child.stderr or []:
            self._log += line
            if match := re.search(pattern, line):
                return match.group(1)
        sys.exit(self._log)

    def resident_mib(self) -> float:
        pages = int(Path(f"/proc/{self.child.pid}/statm").read_text().split()[1])
        return pages * os.sysconf("SC_PAGE_SIZE") / 2**20

    def finish(self, status: int = 0) -> Usage:
        self._log += "".join(self.child.stderr or [])
        _, self.child.returncode, used = os.wait4(self.child.pid, 0)
        if self.child.returncode != status:
            sys.exit(self._log)
        wall = time.monotonic() - self._start
        return Usage(used.ru_utime + used.ru_stime, wall, used.ru_maxrss / 1024)


def figures(*command: object) -> Any:
    done = subprocess.run(list(map(str, command)), capture_output=True, text=True, check=False)
    if done.returncode != 0:
        sys.exit(done.stderr)
    return json.loads(done.stdout)


class Floor:
    """Times one client's key agreements again and again, beside whatever else runs."""

    def __init__(self, neighbours: int) -> None:
        self._child = subprocess.Popen(
            [BIN / "costs", "floor", str(neighbours)], stdin=subprocess.PIPE, stdout=subprocess.PIPE
        )

    def seconds(self) -> float:
        return float(json.loads(self._child.communicate()[0])["floor"]) / 1e6
