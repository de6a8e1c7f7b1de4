"""What the short way to a list of channels must not skip."""

import json
from contextlib import closing

import pytest
from django.db import connection
from django.utils import timezone

from availability import lists
from availability.models import ChannelList
from availability.paws.models import Exchange
from registry import ledger
from registry.api.rendering import json_bytes
from registry.desk import orders
from registry.models import ApiKey, CertifiedModel, FixedDevice, Order
from registry.statements import Lookup, Statement, append_to_log
from tests.availability.paws.messages import FIXED, MODE_2, spectrum_request
from tests.builders import HERE, away, certify

QUERY = {"lat": HERE[0], "lon": HERE[1], "device": "mode_2"}


def needs_postgresql():
    if connection.vendor != "postgresql":
        pytest.skip("The embedded database has no server.")


def retire(owner, device):
    with ledger.writing() as book:
        book.retire(device)


def order(owner, device):
    named = {"fcc_id": device.fcc_id, "serial_number": device.serial_number}
    dates = {"issued_on": timezone.now(), "starts_at": timezone.now()}
    orders.bar(Order(type="device", reference="DA 26-7", **named, **dates), owner.user)


def move(owner, device):
    owner.register("fixed-devices", dict(zip(("lat", "lon"), away(1), strict=True)), device)


@pytest.mark.parametrize(
    ("change", "code"),
    [
        (lambda *_: ApiKey.objects.update(revoked_at=timezone.now()), -301),
        (lambda *_: CertifiedModel.objects.update(barred=True), -301),
        (lambda *_: CertifiedModel.objects.update(device_type="mode_2"), -301),
        (lambda *_: CertifiedModel.objects.all().delete(), -301),
        (order, -301),
        (retire, -302),
        (move, -302),
    ],
)
def test_a_change_binds_the_very_next_request(owner, client, change, code):
    def call():
        path = f"/paws/?key={owner.key}"
        return client.post(path, spectrum_request(FIXED), "application/json").json()

    device = owner.add_device()
    assert "result" in call()
    change(owner, device)
    assert call()["error"]["code"] == code


@pytest.mark.parametrize(
    "change", [{"barred": True}, {"device_type": "mode_1"}, {"key": "ANOTHER"}], ids=str
)
def test_a_portable_model_is_checked_at_every_request(owner, client, change):
    def call():
        path = f"/paws/?key={owner.key}"
        return client.post(path, spectrum_request(MODE_2), "application/json").json()

    certify(MODE_2["fccId"], "mode_2")
    assert "result" in call()
    CertifiedModel.objects.filter(fcc_id=MODE_2["fccId"]).update(**change)
    assert call()["error"]["code"] == -301


def test_a_device_does_not_wait_for_whoever_has_locked_its_record(transactional_db, owner, client):
    needs_postgresql()
    device = owner.add_device()
    lists.refresh([device.pk])
    other = connection.copy()
    with closing(other), other.cursor() as theirs, connection.cursor() as ours:
        theirs.execute(f"BEGIN; SELECT FROM {device._meta.db_table} FOR UPDATE")
        ours.execute("SET lock_timeout = '2s'")
        answer = client.post(f"/paws/?key={owner.key}", spectrum_request(FIXED), "application/json")
        ours.execute("RESET lock_timeout")
    assert "result" in answer.json()
    assert ChannelList.objects.get().last_contact_at == Exchange.objects.get().at


@pytest.mark.parametrize("path", ["/paws/", "/api/v1/channels/"])
def test_the_headers_and_the_check_of_the_host_remain(world, client, path):
    response = client.get(path, QUERY)
    assert response["X-Content-Type-Options"] == "nosniff"
    assert response["X-Frame-Options"] == "DENY"
    assert "default-src 'none'" in response["Content-Security-Policy"]
    assert int(response["Content-Length"]) == len(response.content)
    assert client.get(path, QUERY, headers={"Host": "elsewhere.example"}).status_code == 400


@pytest.mark.parametrize("echoed", [10**30, "\ud800", "é"])
def test_whatever_was_read_as_json_can_be_written(echoed):
    assert json.loads(json_bytes({"id": echoed})) == {"id": echoed}


@pytest.mark.parametrize("has_list", [False, True])
def test_a_lookup_finds_what_its_queryset_would(owner, has_list, django_assert_num_queries):
    def fields(instance):
        state = instance and instance._state
        return instance and {**vars(instance), "_state": (state.db, state.adding)}

    def matching(identity):
        devices = FixedDevice.objects.filter(identity=identity).defer("location")
        return devices.select_related("channel_list", "operator")

    device = owner.add_device()
    lists.refresh([device.pk] * has_list)
    expected, (found,) = matching(device.identity).get(), Lookup(matching)(device.identity)
    with django_assert_num_queries(0):
        assert fields(found) == fields(expected)
        for name in ("channel_list", "operator"):
            assert fields(getattr(found, name, None)) == fields(getattr(expected, name, None))
        assert hasattr(found, "channel_list") == has_list


def test_a_lookup_refuses_a_second_value(db):
    with pytest.raises(ValueError, match="no other value"):
        Lookup(lambda key: CertifiedModel.objects.filter(key=key, device_type="fixed"))("ABC")


def test_a_read_outlives_a_connection_that_the_server_closed(transactional_db):
    needs_postgresql()
    backend = Statement("SELECT pg_backend_pid()")
    [(before,)] = backend.read()
    other = connection.copy()
    with other.cursor() as cursor:
        cursor.execute("SELECT pg_terminate_backend(%s, 5000)", [before])
    other.close()
    connection.close_if_unusable_or_obsolete()  # As at the start of a request.
    assert backend.read() != [(before,)]


@pytest.mark.parametrize(
    "in_transaction", [True, pytest.param(False, marks=pytest.mark.django_db(transaction=True))]
)
def test_only_the_log_commits_without_waiting(owner, in_transaction):
    needs_postgresql()
    assert connection.in_atomic_block == in_transaction
    append_to_log(Exchange(at=timezone.now(), operator=owner.operator, revision=1))
    assert Exchange.objects.count() == 1
    assert Statement("SHOW synchronous_commit").read() == [("on",)]
