import io

import pytest
from django.core.management import call_command

from availability.asking import Question, ask
from availability.presenting import reply_data
from registry import demo
from registry.models import KINDS, PROTECTED_KINDS, CertifiedModel, Change, FixedDevice, User
from tests.builders import HERE, Member, certify
from whitespace.devices import DeviceType

VALLEY, PEAK, SHORE = (44.4, -123.2), (44.5, -123.6), (44.31, -124.09)


def answer_at(place):
    return reply_data(ask(Question(*place, DeviceType.FIXED, 20)))


@pytest.fixture
def loaded(terrain):
    assert demo.is_wanted()
    demo.load()


def test_it_has_every_kind_a_valley_a_peak_and_a_shore(loaded, client):
    assert all(each.objects.active().exists() for each in KINDS.values() if each.kind.expected)
    assert any(channel["available"] for channel in answer_at(VALLEY)["channels"])
    assert answer_at(PEAK)["refused"]["code"] == "haat_too_high"
    assert answer_at(SHORE)["terrain"]["ground_m"] < 50
    assert answer_at(HERE)["refused"]["code"] == "outside_data_area"
    assert answer_at(VALLEY)["demo"] is True
    for path in ("/", "/records/", "/accounts/login/", "/no-such-page/"):
        assert "are invented" in client.get(path).text
    assert not demo.is_wanted()


def test_removing_it_leaves_only_what_is_real_and_it_stays_away(loaded):
    certify()
    real = Member("Hill Radio", "noc@hill-radio.net")
    kept = real.add_device(VALLEY)
    real.add_device(VALLEY, fcc_id="DEMO-FIXED")
    assert answer_at(VALLEY)["refused"] is None
    call_command("remove_demo", stdout=io.StringIO())
    assert list(FixedDevice.objects.all()) == [kept]
    assert not any(model.objects.exists() for model in PROTECTED_KINDS)
    assert set(Change.objects.values_list("kind", flat=True)) == {"fixed-devices", "built-in-zones"}
    assert (list(User.objects.all()), CertifiedModel.objects.count()) == ([real.user], 1)
    assert (answer_at(VALLEY)["refused"]["code"], answer_at(VALLEY)["demo"]) == (
        "no_stations",
        False,
    )
    assert not demo.is_wanted()


def test_it_is_not_loaded_beside_real_data(world):
    assert not demo.is_wanted()
