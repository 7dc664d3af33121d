import os
import shutil

import pytest
from hypothesis import settings

from nn_stable_control.flight.setup import FlightOptions, load_setup
from nn_stable_control.resources import bundled

# Tests must never meet a real flight: stay on this machine, in a domain of their own.
os.environ["ROS_AUTOMATIC_DISCOVERY_RANGE"] = "LOCALHOST"
os.environ["ROS_DOMAIN_ID"] = str(60 + os.getpid() % 40)

settings.register_profile("seeded", derandomize=True, deadline=None, max_examples=60, database=None)
settings.load_profile("seeded")


@pytest.fixture(scope="session")
def setup():
    return load_setup(FlightOptions())


@pytest.fixture
def model_copy(tmp_path):
    return shutil.copytree(bundled("models/bebop2"), tmp_path / "model")


@pytest.fixture
def write(tmp_path):
    def write_file(content, name="file.yaml"):
        path = tmp_path / name
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
        return path

    return write_file
