"""The peer is this database's own feed, served again from another address."""

import json
from urllib.parse import parse_qs, urlsplit

import pytest
from django.core.management import CommandError

from registry.imports import feed
from registry.models import MicrophoneSite, MvpdReceiveSite, Peer, TemporaryBasLink
from registry.registering import saving
from tests.builders import HERE, add_station, away, headend_data, link_data
from tests.registry.imports.made_files import run

FEED = "/peers/changes/"


@pytest.fixture
def publish(server, client, owner, monkeypatch):
    """Make the feed's pages as they are now, and follow them."""
    monkeypatch.setattr(feed, "PAGE_SIZE", 2)
    Peer.objects.create(name="Plains Registry", url=server.url, is_on=True)

    def publish(edit=lambda page: page):
        pages, cursor, more = {}, Peer.objects.get().cursor, True
        while more:
            page = client.get(FEED, {"after": cursor}).json()
            pages[cursor], cursor, more = page, page["cursor"], page["more"]

        def answer(address):
            after = parse_qs(urlsplit(address).query).get("after", [""])[0]
            return json.dumps(edit(pages[after])).encode()

        server.files[FEED] = answer
        return run("sync_peers")

    return publish


def copies(model=MicrophoneSite):
    return model.objects.active().filter(source="Registered with Plains Registry")


def is_free(api, channel):
    query = {"lat": HERE[0], "lon": HERE[1], "device": "mode_2"}
    channels = api().get("/api/v1/channels/", query).json()["channels"]
    return next(each["available"] for each in channels if each["channel"] == channel)


def test_a_copy_protects_until_its_registrar_retires_it(publish, owner, api):
    site = owner.add_microphones()
    publish()
    saving.retire(MicrophoneSite, site.pk, owner.registrant)
    assert not is_free(api, 30)
    publish()
    assert is_free(api, 30)


def test_every_kind_is_copied_once_and_follows_changes(publish, owner):
    site = owner.add_microphones()
    owner.register("temporary-bas-links", link_data())
    owner.register("mvpd-receive-sites", headend_data(add_station(away(50), 22)))
    assert "3 changed" in publish()
    assert "0 changed" in publish()
    assert copies(MvpdReceiveSite).get().keyhole_km == pytest.approx(30, abs=0.01)
    assert copies(TemporaryBasLink).get().channel == 25
    owner.register("microphone-sites", {"channels": [31]}, site)
    publish()
    assert copies().get().channels == [31]


def test_a_copy_is_read_only_and_the_feed_has_nothing_private(publish, owner, api, client):
    owner.register("temporary-bas-links", link_data())
    owner.add_device()
    assert "prairie" not in client.get(FEED).text.lower()
    publish()
    address = f"/api/v1/temporary-bas-links/{copies(TemporaryBasLink).get().pk}/"
    assert api(owner).delete(address).status_code in {403, 404}
    assert copies(TemporaryBasLink).count() == 1


def with_fields(**fields):
    def edit(page):
        return page | {
            "records": [each | {"fields": each["fields"] | fields} for each in page["records"]]
        }

    return edit


@pytest.mark.parametrize(
    "edit",
    [
        *(with_fields(channels=["x"]), with_fields(points=[[95, 0]]), with_fields(venue="a" * 999)),
        *(with_fields(events=[{}]), lambda page: [], lambda page: page | {"demo": True}),
    ],
)
def test_a_bad_answer_keeps_the_copy_and_is_asked_for_again(publish, owner, edit):
    site = owner.add_microphones()
    publish()
    owner.register("microphone-sites", {"channels": [31]}, site)
    with pytest.raises(CommandError, match="old records stay"):
        publish(edit)
    assert copies().get().channels == [30]
    publish()
    assert copies().get().channels == [31]


def test_a_peer_restored_from_a_backup_is_read_again_from_the_start(publish, owner):
    lost, _ = owner.add_microphones(), owner.add_microphones(away(9), venue="Arena")
    publish()
    lost.delete()
    Peer.objects.update(cursor="1-20200101000000000000")
    publish()
    assert copies().get().venue == "Arena"


def test_removing_a_peer_retires_its_records_only(publish, owner):
    site = owner.add_microphones()
    publish()
    run("sync_peers", "--remove", "Plains Registry")
    assert list(MicrophoneSite.objects.active()) == [site]
