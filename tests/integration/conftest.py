import os

import postgres
import pytest
from collecting import Collection
from disks import mounted


@pytest.fixture
def disk(tmp_path):
    (tmp_path / "disk").mkdir()
    with mounted(tmp_path / "disk", 1) as small:
        yield small


@pytest.fixture(scope="session")
def new_database():
    """Gives the URL of an empty store, in a PostgreSQL that other tests are using too."""
    if url := os.environ.get(postgres.VARIABLE):
        yield lambda: postgres.new_store(url)
    else:
        with postgres.Postgres("fsync=off") as own:
            yield lambda: postgres.new_store(own.url)


@pytest.fixture
def database(request):
    """None, for SQLite, except in the second run of a test that is marked BOTH_STORES."""
    if getattr(request, "param", None) == "postgres":
        return request.getfixturevalue("new_database")()
    return None


@pytest.fixture
def collection(cluster, tmp_path, database):
    """One that has a single holder, and has not been started."""
    return Collection(cluster, tmp_path, database=database)
