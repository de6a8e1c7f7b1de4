"""A spreadsheet of devices, from the file to a stored list for each."""

import csv
from functools import partial
from pathlib import Path

from benchmarks import national
from benchmarks.national import FINE_TERRAIN, random_places, seconds

FCC_ID = "ABC-WS100"
_CONTACT = {
    "owner": "Valley Wireless",
    "contact_name": "Network desk",
    "contact_address": "1 Mast Road",
    "contact_email": "noc@example.org",
    "contact_phone": "559-555-0100",
}


def write_devices(path: Path, count: int) -> Path:
    with path.open("w", newline="") as file:
        writer = csv.writer(file)
        writer.writerow(["fcc_id", "serial_number", "lat", "lon", "height_m", *_CONTACT])
        for number, place in enumerate(random_places(count, FINE_TERRAIN)):
            writer.writerow([FCC_ID, f"SN{number:07}", *place, 5 + number % 25, *_CONTACT.values()])
    return path


def main() -> None:
    with national.national_installation() as nation:
        nation.certify(f"{FCC_ID},fixed")
        _, key = nation.new_operator("Valley Wireless", "noc@example.org")
        for count in (1, 1000, 3000, 10_000):
            with national.empty_installation() as empty:
                site = nation.copy(empty.home)
                file = write_devices(site.home / "devices.csv", count)
                upload = partial(
                    site.manage, "import_devices", file, "--operator", "noc@example.org"
                )
                took_s = seconds(upload)
                with site.serving():
                    listed = site.request("/api/v1/channel-lists/", key=key, page_size=1)[1][
                        "count"
                    ]
            print(f"{count:,} devices uploaded, and {listed:,} lists stored: {took_s:.1f} s")
