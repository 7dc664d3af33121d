import json

import numpy as np
import pytest

pytest.importorskip("torch", reason="torch, of the train extra, is not installed")

from nn_stable_control.cli.main import main
from nn_stable_control.control.policies import NetworkPolicy
from nn_stable_control.errors import ControlError, DesignError
from nn_stable_control.learning.config import DesignSettings, load_train_config
from nn_stable_control.learning.export import check_export, export_onnx
from nn_stable_control.learning.lyapunov import design_controller
from nn_stable_control.learning.network import PolicyNetwork
from nn_stable_control.learning.pipeline import train
from nn_stable_control.resources import bundled

from examples import pendulum, two_input_plant

SHIPPED = bundled("config/train/bebop2.yaml").read_text()


def test_a_freshly_trained_model_flies_the_step(write, tmp_path, capsys):
    config = write(SHIPPED.replace("100000", "20000").replace("epochs: 60", "epochs: 25"))
    folder = str(tmp_path / "model")
    assert main(["train", str(config), "--out", folder, "--json"]) == 0
    trained = capsys.readouterr()
    assert "training z" in trained.err
    assert max(fit["rms_error"] for fit in json.loads(trained.out)["networks"].values()) < 0.01

    assert main(["simulate", "--models", folder, "--fallback", "none", "--json"]) == 0
    assert json.loads(capsys.readouterr().out)["settling_time"] <= 3.5


def test_the_seed_alone_decides_the_bytes(write, tmp_path):
    tiny = SHIPPED.replace("100000", "1000").replace("epochs: 60", "epochs: 1")
    tiny = tiny.replace("dropout: 0", "dropout: 0.1")
    first, again, other = (
        train(
            load_train_config(write(tiny.replace("seed: 0", f"seed: {seed}"))),
            tmp_path / name,
            progress=False,
        )
        for name, seed in (("a", 0), ("b", 0), ("c", 1))
    )
    assert first == again
    assert first.networks["x"].sha256 != other.networks["x"].sha256
    assert first.networks["x"].fit.decreasing_share < 1


def untrained(plant):
    n, p = plant.n_states, plant.n_inputs
    settings = DesignSettings(
        state_weights=[1] * n, input_weights=[1] * p, operating_box=[1] * n, decay_rate=0.1
    )
    return PolicyNetwork(plant, design_controller(plant, settings), [16, 16], dropout=0).eval()


def test_the_export_check_tells_one_network_from_another():
    network, other = untrained(two_input_plant()), untrained(two_input_plant())
    exported = NetworkPolicy(export_onnx(network), n_references=2)
    errors = np.random.default_rng(0).standard_normal((100, 3))
    assert check_export(network, exported, errors) < 1e-5
    with pytest.raises(ControlError, match="differs from torch"):
        check_export(other, exported, errors)


def test_a_plant_that_changes_with_its_reference_is_refused():
    with pytest.raises(DesignError, match="alike at every reference"):
        untrained(pendulum())
