import pytest

from tests.availability.paws.conftest import Radio
from tests.availability.paws.messages import MODE_1, MODE_2
from tests.builders import certify


@pytest.fixture(autouse=True)
def todays_rules(settings):
    settings.TVWS_RULESET = "fcc-2023"


@pytest.fixture
def radio(owner, api):
    """Through Django's test client, which cannot share a database with a real server."""

    class DirectRadio(Radio):
        def post(self, body):
            return api(owner).post("/paws/", body).json()

    certify(MODE_2["fccId"], "mode_2")
    certify(MODE_1["fccId"], "mode_1")
    return DirectRadio(None, owner.key)
