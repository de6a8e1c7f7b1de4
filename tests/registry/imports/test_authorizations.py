import json

import pytest
from django.core.management import CommandError

from registry.models import CertifiedModel
from tests.builders import certify
from tests.registry.imports.made_files import run, written

KEYS = ("applicationPurpose", "equipmentClass", "fccid", "status", "statusDate")
GRANTS = [
    ("Original Equipment", "WGF", "ABC-FIX", "Grant Issued", "01/02/2014"),
    ("Class II change", "WGF", "ABC-FIX", "Dismissed", "01/02/2015"),
    ("Original Equipment", "WG2 - White Space Device", "ABC-TWO", "GI", "01/02/2014"),
    ("Original Equipment", "WG1", "ABC-GONE", "Revoked", "01/02/2016"),
    ("Original Equipment", "WG1", "ABC-GONE", "Grant Issued", "12/02/2014"),
    ("Original Equipment", "DTS", "ABC-WIFI", "Grant Issued", "01/02/2014"),
]
ELEMENTS = ("".join(f"<v{n}>{value}</v{n}>" for n, value in enumerate(each)) for each in GRANTS)
FORMS = {
    "json": json.dumps([dict(zip(KEYS, each, strict=True)) for each in GRANTS]),
    "xml": "<list>" + "".join(f"<grant>{each}</grant>" for each in ELEMENTS) + "</list>",
    "table": "\n".join(",".join(each) for each in (KEYS, *GRANTS)),
}


@pytest.mark.parametrize("form", FORMS)
def test_only_granted_white_space_models_are_certified(db, tmp_path, form):
    certify("ABC-TWO", "mode_2", barred=True)
    printed = run("import_certified", written(tmp_path / "list", FORMS[form]))
    assert set(CertifiedModel.objects.values_list("fcc_id", "device_type", "barred")) == {
        ("ABC-FIX", "fixed", False),
        ("ABC-TWO", "mode_2", True),
    }
    assert "entry 6: skipped: ABC-WIFI" in printed


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (FORMS["json"][:-20], "cut off"),
        (FORMS["xml"][:-20], "cut off"),
        ("<!DOCTYPE html><html></html>", "web page"),
        ('{"error": "busy"}', "No entry has an FCC ID"),
    ],
    ids=["json", "xml", "html", "other"],
)
def test_what_is_not_the_list_adds_nothing(db, tmp_path, text, cause):
    with pytest.raises(CommandError, match=cause):
        run("import_certified", written(tmp_path / "list", text))
    assert not CertifiedModel.objects.exists()
