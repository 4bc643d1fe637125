import pytest

from tests.browser import chromium
from tests.pages import User
from tests.site import Site


@pytest.fixture(scope="module")
def site(tmp_path_factory):
    with Site(tmp_path_factory.mktemp("site"), "local") as site:
        yield site


@pytest.fixture
def user(site):
    with chromium() as browser:
        yield (user := User(browser, site))
        # Closing the browser cuts off whatever the page is doing, which is no fault of the page's.
        faults = [*user.faults]
    site.release()
    assert not faults
