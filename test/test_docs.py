"""Keeps the manual's tables, examples and links true."""

import re

import pytest

from nn_stable_control.flight.mission import load_mission
from nn_stable_control.flight.signals import FlightState
from nn_stable_control.options import LAUNCH_ARGUMENTS

from examples import ROOT

INTERFACE = (ROOT / "docs/interface.md").read_text()
FLYING = (ROOT / "docs/flying.md").read_text()


def test_every_launch_argument_is_listed_with_its_default():
    for name, default, _ in LAUNCH_ARGUMENTS:
        assert (f"| `{name}` | `{default}` |" if default else f"| `{name}` | |") in INTERFACE


def test_every_flight_state_has_a_row():
    for state in FlightState:
        assert f"\n| `{state.value}` |" in FLYING


def test_the_example_mission_loads(write):
    example = re.search(r"```yaml\n(.*?)```", FLYING, re.DOTALL)[1]
    assert len(load_mission(write(example)).waypoints) == 2


@pytest.mark.parametrize(
    "page", [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md"))], ids=lambda p: p.name
)
def test_links_lead_somewhere(page):
    for file, anchor in re.findall(r"\]\(([^)#]*)#?([^)]*)\)", page.read_text()):
        text = (page.parent / file).read_text()
        headings = [title.lower().replace(" ", "-") for title in re.findall(r"# (.*)", text)]
        assert not anchor or anchor in headings
