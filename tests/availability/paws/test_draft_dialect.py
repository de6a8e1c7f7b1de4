import json
import os
import shutil
import subprocess
from functools import partial

import pytest

from tests import builders
from tests.availability.paws.messages import (
    MODE_1,
    MODE_2,
    RULESET,
    point,
    registration,
    spectrum_request,
)
from tests.builders import HERE

DRAFT = {"apiVersion": "v1explorer"}
GOOGLES_CLIENT = """
const {google} = require("googleapis");
const [rootUrl, key, message] = process.argv.slice(1);
google.spectrum("v1explorer").paws.getSpectrum(
  {key, resource: JSON.parse(message)},
  {rootUrl},
  (error, response) => { if (error) throw error; console.log(JSON.stringify(response.data)); }
);
"""


def ranges_mhz(holder):
    (spectrum,) = holder["spectrumSchedules"][0]["spectra"]
    assert spectrum["bandwidth"] == 6e6
    return [
        (each["startHz"] / 1e6, each["stopHz"] / 1e6, each["maxPowerDBm"])
        for each in spectrum["frequencyRanges"]
    ]


ALL_FREE = [(54, 512, -52.8), (512, 602, 20), (602, 620, -52.8), (620, 698, 20)]


def test_the_whole_band_is_listed_and_capabilities_are_ignored(radio):
    builders.add_station(HERE, 50)
    outside = {"frequencyRanges": [{"startHz": 800e6, "stopHz": 850e6}]}
    result = radio.result(spectrum_request(capabilities=outside) | DRAFT)
    assert ranges_mhz(result) == [
        *ALL_FREE[:3],
        *((620, 680, 20), (680, 686, 16), (686, 692, -52.8), (692, 698, 16)),
    ]
    assert (result["kind"], result["needsSpectrumReport"]) == (
        "spectrum#pawsGetSpectrumResponse",
        False,
    )
    assert result["rulesetInfo"] == {
        "authority": "US",
        "rulesetIds": [RULESET],
        "maxLocationChange": 100,
        "maxPollingSecs": 86400,
    }


def test_each_method_has_a_path_with_no_envelope(radio):
    def bare(method, **params):
        return radio.post(params, f"/spectrum/v1explorer/paws/{method}?key={radio.key}", key=None)

    here = {"deviceDesc": MODE_2, "location": point()}
    assert bare("init", **here)["rulesetInfo"]["rulesetIds"] == [RULESET]
    assert bare("register", **registration()["params"])["type"] == "REGISTRATION_RESP"
    (place,) = bare("getSpectrumBatch", deviceDesc=MODE_2, locations=[point()])[
        "geoSpectrumSchedules"
    ]
    assert (place["location"], ranges_mhz(place)) == (point(), ALL_FREE)
    used = {
        "bandwidth": 6e6,
        "frequencyRanges": [{"startHz": 512e6, "stopHz": 518e6, "maxPowerDBm": 20}],
    }
    assert bare("notifySpectrumUse", **here, spectra=[used])["type"] == "SPECTRUM_USE_RESP"
    assert bare("verifyDevice", deviceDescs=[MODE_1])["deviceValidities"][0]["isValid"]
    assert bare("getSpectrum", deviceDesc=MODE_2)["error"]["data"] == {"parameters": ["location"]}


def test_googles_own_client_gets_spectrum(radio, tmp_path):
    if not shutil.which("npm"):
        (pytest.fail if os.environ.get("CI") else pytest.skip)(
            "Google's client needs node and npm."
        )
    run = partial(subprocess.run, cwd=tmp_path, capture_output=True, text=True, timeout=180)
    quietly = (
        "--ignore-scripts",
        "--no-audit",
        "--no-fund",
        "--no-update-notifier",
        "--prefer-offline",
    )
    installed = run(["npm", "install", "--prefix", tmp_path, *quietly, "googleapis@27.0.0"])
    assert installed.returncode == 0, installed.stderr
    message = json.dumps(spectrum_request()["params"])
    command = ["node", "-e", GOOGLES_CLIENT, radio.site.url, radio.key, message]
    # With no proxy in its environment, the client can reach only the address that it is given.
    done = radio.site.during(partial(run, command, env={"PATH": os.environ["PATH"]}))
    assert done.returncode == 0, done.stderr
    assert ranges_mhz(json.loads(done.stdout)) == ALL_FREE
