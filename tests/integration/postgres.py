"""A private PostgreSQL, on a port of loopback, from Debian's package.

As a program, it runs a command with HUSHTALLY_TEST_POSTGRES set to the URL of one:
    postgres.py COMMAND...
"""

import contextlib
import itertools
import os
import pwd
import shutil
import socket
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from pathlib import Path

VARIABLE = "HUSHTALLY_TEST_POSTGRES"
PASSWORD = "not-a-secret"
_numbers = itertools.count()


def program(name: str) -> Path:
    found = sorted(Path("/usr/lib/postgresql").glob(f"*/bin/{name}"))
    if not found:
        raise FileNotFoundError("PostgreSQL is not installed: run scripts/install-packages test")
    return found[-1]


def query(url: str, sql: str) -> str:
    command = [str(program("psql")), "-XqAt", "-v", "ON_ERROR_STOP=1", "-c", sql, url]
    return subprocess.run(command, capture_output=True, text=True, check=True).stdout.strip()


@contextlib.contextmanager
def holding(url: str, sql: str) -> Iterator[None]:
    """Keeps the locks that `sql` takes, until the end of the block."""
    command = [str(program("psql")), "-XqAt", "-v", "ON_ERROR_STOP=1", "-o", os.devnull, url]
    with subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE) as psql:
        assert psql.stdin and psql.stdout
        psql.stdin.write(f"BEGIN; {sql};\n\\echo held\n".encode())
        psql.stdin.flush()
        assert psql.stdout.readline() == b"held\n"
        yield


def new_store(url: str) -> str:
    """The URL of an empty schema in that database, which is far quicker to make than another."""
    name = f"store_{os.getpid()}_{next(_numbers)}"
    query(url, f"CREATE SCHEMA {name}")
    return f"{url}?options=-csearch_path%3D{name}"


class Postgres:
    """Runs from `with` to its end. Its files are in a new folder under `parent`."""

    def __init__(self, *settings: str, parent: Path | None = None) -> None:
        self.folder = Path(tempfile.mkdtemp(prefix="postgres-", dir=parent))
        self._settings = settings
        # It refuses to run as root.
        self._user = pwd.getpwnam("postgres") if os.geteuid() == 0 else None
        with socket.create_server(("127.0.0.1", 0)) as free:
            self.port: int = free.getsockname()[1]
        self.url = f"postgresql://tally:{PASSWORD}@127.0.0.1:{self.port}/postgres"

    def __enter__(self) -> "Postgres":
        (self.folder / "password").write_text(PASSWORD)
        if self._user:
            os.chown(self.folder, self._user.pw_uid, self._user.pw_gid)
        self._run("initdb", "--no-sync", "-U", "tally", "-A", "md5", "--pwfile", "password")
        own = ["listen_addresses='127.0.0.1'", f"port={self.port}", "unix_socket_directories=''"]
        with (self.folder / "data/postgresql.conf").open("a") as file:
            print(*own, *self._settings, sep="\n", file=file)
        self.start()
        return self

    def __exit__(self, *_: object) -> None:
        if (self.folder / "data/postmaster.pid").exists():
            self.stop("immediate", check=False)
        shutil.rmtree(self.folder)

    def start(self) -> None:
        self._run("pg_ctl", "start", "--wait", "--timeout", "300", "--log", "log")

    def stop(self, mode: str = "fast", check: bool = True) -> None:
        """The mode "immediate" is a crash: the next start recovers from the log."""
        self._run("pg_ctl", "stop", "--wait", "--timeout", "300", "--mode", mode, check=check)

    @property
    def pid(self) -> int:
        return int((self.folder / "data/postmaster.pid").read_text().split()[0])

    def _run(self, name: str, *args: str, check: bool = True) -> None:
        user = self._user
        subprocess.run(
            [str(program(name)), "-D", "data", *args],
            cwd=self.folder,
            user=user and user.pw_uid,
            group=user and user.pw_gid,
            env={**os.environ, "LC_ALL": "C"},
            stdout=subprocess.DEVNULL,
            check=check,
        )


if __name__ == "__main__":
    with Postgres("fsync=off", "max_connections=300") as shared:
        sys.exit(subprocess.call(sys.argv[1:], env={**os.environ, VARIABLE: shared.url}))
