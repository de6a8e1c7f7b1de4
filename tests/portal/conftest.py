import pytest

from tests.installations import Installation
from tests.portal.sites import stock


@pytest.fixture(scope="session")
def stocked(tmp_path_factory, flat_terrain):
    home = tmp_path_factory.mktemp("stocked")
    return stock(Installation(home, TVWS_TERRAIN=str(flat_terrain), TVWS_RATE_LIMITS="off"))


@pytest.fixture(scope="session")
def copy_of_stocked(stocked, tmp_path_factory):
    def copy(**variables):
        site = stocked.copy(tmp_path_factory.mktemp("home"), **variables)
        site.key, site.password = stocked.key, stocked.password
        return site

    return copy
