from contextlib import closing

import pages
import pytest
from collecting import Collection


@pytest.fixture(scope="session")
def project(tmp_path_factory):
    """A folder outside the checkout, with the tarball installed."""
    folder = tmp_path_factory.mktemp("project")
    pages.install(folder)
    return folder


@pytest.fixture(scope="session")
def chromium(tmp_path_factory):
    with closing(pages.Chromium(tmp_path_factory.mktemp("profile"))) as browser:
        yield browser


@pytest.fixture
def origin(project):
    """Of a new site, whose storage is therefore empty."""
    with closing(pages.Site(project)) as site:
        yield site.origin


@pytest.fixture
def new_tab(chromium, origin):
    tabs = []

    def open_tab(url=origin):
        tabs.append(pages.Tab(chromium, url))
        return tabs[-1]

    yield open_tab
    for tab in tabs:
        tab.close()


@pytest.fixture
def collection(cluster, tmp_path):
    return Collection(cluster, tmp_path)
