"""On the national set, with a real worker."""

import re

from playwright.sync_api import expect

from tests.browser.steps import attest_and, describe_device, fill, follow, press, sign_in, sign_up
from tests.builders import FCC_ID
from tests.servers import wait_for


def test_a_valley_mast_gets_its_channels_and_a_public_page(served_nation, visit):
    password, key = served_nation.new_operator("Valley Wireless", "noc@valley-wireless.net")
    page = visit(served_nation)
    sign_in(page, "noc@valley-wireless.net", password)
    describe_device(page, FCC_ID, "00417", "36.6 N", "120.2 W", "20")
    attest_and(page, "Register")
    own_page = page.url
    # No page is open meanwhile, and this route computes nothing: only a worker can fill it.
    page.goto("/records/")
    (stored,) = wait_for(
        lambda: served_nation.request("/api/v1/channel-lists/", key=key)[1]["results"], "the worker"
    )
    _, planned = served_nation.request(
        "/api/v1/channels/", lat=36.6, lon=-120.2, device="fixed", height_m=20
    )
    assert stored["channels"] == [
        [each["channel"], 36] for each in planned["channels"] if each["available"]
    ]
    page.goto(own_page)
    expect(
        page.get_by_role("heading", name=re.compile(rf"^{len(stored['channels'])} channels? free"))
    ).to_be_visible()
    expect(page.get_by_text(f"(HAAT): {stored['haat_m']:.1f} m")).to_be_visible()

    visitor = visit(served_nation, java_script_enabled=False)
    visitor.goto("/records/")
    fill(visitor, {"Search the public record": "00417"})
    press(visitor, "Search")
    expect(visitor.get_by_role("row", name="00417")).to_contain_text("Prairie Wireless")
    follow(visitor, f"{FCC_ID} 00417")
    expect(visitor.get_by_text("620-793-0142", exact=True)).to_be_visible()


def test_a_mast_on_mount_diablo_is_told_why_it_gets_none(served_nation, visit):
    page = visit(served_nation)
    sign_up(page, "noc@summit-radio.net", "Summit Radio")
    describe_device(page, FCC_ID, "DIABLO", "37.8816 N, 121.9142 W", "", "20")
    why = re.compile(r"is 9\d\d m above average terrain and the limit is 250 m.*no mast qualifies")
    expect(page.get_by_text(why)).to_be_visible()
    attest_and(page, "Register")
    expect(page.get_by_role("heading", name="No channels")).to_be_visible()
    expect(page.get_by_text(why)).to_be_visible()
