from datetime import timedelta

from django.utils import timezone

from availability.models import ChannelList
from availability.paws.models import Exchange
from availability.paws.tasks import prune_log
from registry.models import DataState
from tests import builders
from tests.availability.paws.messages import (
    FIXED,
    FIXED_CHANNELS,
    HERE,
    MODE_1,
    MODE_2,
    point,
    region,
    registration,
    request,
    slave_request,
    spectrum_request,
)
from tests.builders import away


def test_it_says_what_a_device_was_told_for_any_moment(radio, owner):
    device, before = owner.add_device(), timezone.now()
    owner.add_microphones(events=[builders.use(2, 5)])
    radio.result(spectrum_request(FIXED))
    radio.result(slave_request(FIXED))
    radio.error(spectrum_request(FIXED, away(1)))
    now = timezone.now()
    told = Exchange.objects.last_list(device, now)
    assert (told.revision, told.ruleset) == (DataState.current().revision, "fcc-2012")
    assert told.channels_at(now) == dict.fromkeys(FIXED_CHANNELS, 36)
    assert set(told.channels_at(now + timedelta(hours=3))) == FIXED_CHANNELS - {30}
    assert told.channels_at(now + timedelta(hours=49)) == {}
    assert Exchange.objects.last_list(device, before) is None
    assert before <= ChannelList.objects.get().last_contact_at <= now


def test_an_operator_sees_only_its_own_entries(radio, owner, other, client):
    device = owner.add_device()
    radio.result(spectrum_request(FIXED))
    radio.result(slave_request(FIXED))
    radio.error(spectrum_request(MODE_2 | {"fccId": "NOPE", "serialNumber": "<b>9"}))
    radio.result(spectrum_request(MODE_2 | {"serialNumber": "THEIRS"}), key=other.key)
    assert client.get("/device-log/").status_code == 302

    client.force_login(owner.user)
    page = client.get("/device-log/").text
    assert all(each in page for each in ("SN-7041", "at 36 dBm", "&lt;b&gt;9", "Check the label"))
    assert "THEIRS" not in page
    for filters, count in [
        ({"device": device.pk}, 2),
        ({"refused": "on"}, 1),
        ({"q": "t-7"}, 1),
        ({"before": "2001-01-01 00:00"}, 0),
        ({"before": "soon"}, 0),
    ]:
        assert len(client.get("/device-log/", filters).context["rows"]) == count
    client.force_login(other.user)
    assert client.get("/device-log/", {"device": device.pk}).status_code == 404


def test_the_page_puts_what_was_asked_into_words(radio, owner, client):
    tunes = {"frequencyRanges": [{"startHz": 5e8, "stopHz": 6e8}]}
    used = {"resolutionBwHz": 6e6, "profiles": [[{"hz": 566e6, "dbm": 9}, {"hz": 572e6, "dbm": 9}]]}
    for body in (
        registration(location=point(semiMajorAxis=12)),
        spectrum_request(location=region(HERE, (38.5, -98.4), (38.6, -98.4)), capabilities=tunes),
        request("notifySpectrumUse", deviceDesc=FIXED, location=point(), spectra=[used]),
        request("verifyDevice", deviceDescs=[MODE_1]),
    ):
        radio.result(body)
    client.force_login(owner.user)
    page = client.get("/device-log/").text
    for words in (
        *("Antenna 20 m above ground", "good to 12 m", "38.60000, -98.40000", "Tunes 500-600 MHz"),
        *("Uses 566-572 MHz at up to 9 dBm", "ABC-WS300 T-7: valid"),
    ):
        assert words in page


def test_entries_go_when_their_time_is_up(radio, settings):
    settings.TVWS_PAWS_LOG_DAYS = 10
    for serial, days in (("old", 10.1), ("young", 9.9)):
        radio.result(spectrum_request(MODE_2 | {"serialNumber": serial}))
        Exchange.objects.filter(serial_number=serial).update(at=timezone.now() - timedelta(days))
    prune_log()
    assert Exchange.objects.get().serial_number == "young"
