"""The embedded broker: kombu's folder of messages, which needs no server."""

import time
import uuid
from pathlib import Path
from typing import Any

from kombu.transport import filesystem
from kombu.utils.json import dumps


class Channel(filesystem.Channel):
    def _put(self, queue: str, payload: Any, **options: Any) -> None:  # type: ignore[override]
        # kombu writes in place, where a worker can take a message that is still empty.
        draft = Path(self.data_folder_out, f"{time.time_ns()}_{uuid.uuid4()}.draft")
        draft.write_text(dumps(payload))
        draft.rename(draft.with_suffix(f".{queue}.msg"))


class Transport(filesystem.Transport):
    Channel = Channel

    def __init__(self, client: Any, **options: Any) -> None:
        folder = client.transport_options["folder"]
        Path(folder).mkdir(exist_ok=True)
        for use in ("data_folder_in", "data_folder_out", "control_folder"):
            client.transport_options[use] = folder
        super().__init__(client, **options)
