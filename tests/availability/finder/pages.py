"""Reading the finder's pages as a person would."""

import html
import json
import re

from tests.builders import HERE


def ask(client, place=HERE, path="/", **query):
    where = place if isinstance(place, str) else "{:.7f}, {:.7f}".format(*place)
    response = client.get(path, {"q": where} | query)
    assert response.status_code == 200
    return response.text


def words(page):
    visible = re.sub(r"(?s)<script.*?</script>", "", page)
    return " ".join(html.unescape(re.sub(r"<[^>]+>", " ", visible)).split())


def strip(page):
    """What the strip says of each channel."""
    slots = re.findall(r'data-channel="(\d+)" title="[^.]+\. ([^"]+)"', page)
    return {int(number): verdict for number, verdict in slots}


def drawn(page):
    layers = json.loads(re.search(r'id="finder-layers"[^>]*>(.*?)</script>', page)[1])
    return layers["zones"]["features"]
