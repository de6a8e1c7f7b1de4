import copy
import json

from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

from tests.availability.paws.messages import (
    FIXED,
    MODE_2,
    point,
    region,
    registration,
    request,
    slave_request,
    spectrum_request,
)
from tests.builders import HERE, away

VALID = [
    request("init", deviceDesc=MODE_2, location=point()),
    registration(antenna={"height": 20, "heightType": "AGL"}),
    spectrum_request(
        FIXED, antenna={"height": 20}, location=point(semiMajorAxis=9) | {"confidence": 95}
    ),
    spectrum_request(capabilities={"frequencyRanges": [{"startHz": 5e8, "stopHz": 7e8}]}),
    spectrum_request(location=region(HERE, away(0.02, 90), away(0.02))),
    slave_request(FIXED),
    request("getSpectrumBatch", deviceDesc=MODE_2, locations=[point()]),
    request(
        "notifySpectrumUse",
        deviceDesc=MODE_2,
        location=point(),
        spectra=[
            {"resolutionBwHz": 6e6, "profiles": [[{"hz": 5e8, "dbm": 1}, {"hz": 6e8, "dbm": 1}]]}
        ],
    ),
]
# JSON text that no member of those messages can hold.
POISONS = [
    *("NaN", "Infinity", "-Infinity", "1e999", "-1e308", "9" * 5000, "true", "[[true]]"),
    *(r'"a\u0000b"', r'"\ud800"', r'"38.5\udfff"', "[" * 3000 + "]" * 3000),
    '{"a":' * 50 + "1" + "}" * 50,
]
ANYTHING = st.recursive(
    st.none() | st.booleans() | st.integers() | st.floats() | st.text(st.characters()),
    lambda inner: (
        st.lists(inner, max_size=3) | st.dictionaries(st.text(max_size=3), inner, max_size=3)
    ),
    max_leaves=5,
)
many = settings(max_examples=200, suppress_health_check=list(HealthCheck))


def paths(value, path=()):
    for step in value if isinstance(value, dict) else range(len(value)):
        yield (*path, step)
        if isinstance(value[step], dict | list):
            yield from paths(value[step], (*path, step))


def spoiled(body, path, text):
    body = copy.deepcopy(body)
    holder = body["params"]
    for step in path[:-1]:
        holder = holder[step]
    holder[path[-1]] = "SPOIL"
    return json.dumps(body).replace('"SPOIL"', text).encode()


SPOTS = [(body, path) for body in VALID for path in paths(body["params"])]
# Much of a jCard is never read.
READ_SPOTS = [(body, path) for body, path in SPOTS if path[0] != "deviceOwner" or len(path) < 3]


def test_a_malformed_member_always_gets_an_error(radio, owner):
    owner.add_device()
    assert all(radio.result(body) for body in VALID)

    @many
    @given(st.sampled_from(READ_SPOTS), st.sampled_from(POISONS))
    def check(spot, poison):
        assert radio.error(spoiled(*spot, poison))["code"] != -32603

    check()


def test_no_value_anywhere_makes_the_server_fail(radio, owner):
    owner.add_device()

    @many
    @given(st.sampled_from(SPOTS), ANYTHING.map(json.dumps) | st.sampled_from(POISONS))
    def check(spot, text):
        answer = radio.post(spoiled(*spot, text))
        assert "result" in answer or answer["error"]["code"] != -32603

    check()
