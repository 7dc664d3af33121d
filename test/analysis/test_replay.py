from pathlib import Path

import pytest

from examples import command, real_flight_path

pytestmark = pytest.mark.usefixtures("in_scratch")


def test_it_reproduces_our_recording_and_is_deterministic(recording, capsys):
    summaries = [command(capsys, "replay", recording, "--out", name) for name in ("a.csv", "b.csv")]
    assert (summaries[0]["reproduced"], summaries[0]["open_loop"]) == (True, True)
    assert summaries[0]["compared"] > 500
    assert max(summaries[0]["max_difference"].values()) < 1e-4
    assert Path("a.csv").read_bytes() == Path("b.csv").read_bytes()


def test_another_controller_or_config_differs(recording, capsys, write):
    assert not command(capsys, "replay", recording, "--controller", "paper_lqr")["reproduced"]
    assert not command(
        capsys, "replay", recording, "--config", write("controller: {braking: 0.5}")
    )["reproduced"]


def test_the_papers_lqr_is_nearest_to_the_real_flight_that_it_flew(capsys):
    flags = [real_flight_path("lqr_step"), "--start", 9.2, "--setpoint", 0, 0, 1.5, "--controller"]
    paper, ours = (
        command(capsys, "replay", *flags, law)["rms_difference"]["x"] for law in ("paper_lqr", "nn")
    )
    assert paper < 0.015 < ours
