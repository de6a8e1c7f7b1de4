"""What people do on the pages, by the words that they see."""

import re

from playwright.sync_api import expect

from tests.builders import CONTACT, PASSWORD

CONTACT_LABELS = {
    "Owner": CONTACT["owner"],
    "Contact name": CONTACT["contact_name"],
    "Contact address": CONTACT["contact_address"],
    "Contact e-mail": CONTACT["contact_email"],
    "Contact phone": CONTACT["contact_phone"],
}


def fill(page, values):
    for label, text in values.items():
        page.get_by_label(label, exact=True).fill(str(text))


def press(page, name):
    page.get_by_role("main").get_by_role("button", name=name, exact=True).click()


def follow(page, name):
    page.get_by_role("link", name=name, exact=True).first.click()


def sign_up(page, address, organization):
    page.goto("/accounts/signup/")
    fill(page, {"Email": address, "Password": PASSWORD, "Organization": organization})
    press(page, "Sign Up")
    expect(page.get_by_role("heading", name=organization)).to_be_visible()


def sign_in(page, address, password):
    page.goto("/accounts/login/")
    fill(page, {"Email": address, "Password": password})
    press(page, "Sign In")
    expect(page.get_by_role("button", name="Sign out")).to_be_visible()


def sign_in_to_demo(page, site, role):
    sign_in(page, *re.search(rf"{role}: (\S+)  password: (\S+)", site.log).groups())


def describe_device(page, fcc_id, serial, lat, lon, height):
    page.goto("/register/fixed-devices/")
    radio = {"FCC ID": fcc_id, "Serial number": serial, "Height above ground": height}
    fill(page, radio | {"Latitude": lat, "Longitude": lon} | CONTACT_LABELS)
    press(page, "Continue")


def attest_and(page, button):
    page.get_by_label("I attest").check()
    press(page, button)
