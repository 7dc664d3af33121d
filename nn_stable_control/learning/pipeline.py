"""From a training config to a model folder."""

import hashlib
from pathlib import Path

import numpy as np
import torch

from nn_stable_control.control.design import Design
from nn_stable_control.control.manifest import Fit, Manifest, NetworkEntry
from nn_stable_control.control.model_folder import check_destination, save_model_folder
from nn_stable_control.control.policies import NetworkPolicy
from nn_stable_control.errors import DesignError
from nn_stable_control.learning.config import TrainConfig
from nn_stable_control.learning.dataset import make_dataset
from nn_stable_control.learning.export import check_export, export_onnx
from nn_stable_control.learning.lyapunov import design_controller
from nn_stable_control.learning.network import PolicyNetwork
from nn_stable_control.learning.training import fit_network
from nn_stable_control.plants.plant import Plant

HELD_OUT_SAMPLES = 20_000


def train(
    config: TrainConfig, folder: Path, *, overwrite: bool = False, progress: bool = True
) -> Manifest:
    """Design, train, export and check every network, then write the folder."""
    check_destination(folder, overwrite)
    plants = {name: item.plant.plant(1 / config.rate) for name, item in config.networks.items()}
    # All designs first: an impossible one should not surface after minutes of training.
    designs = {}
    for name, settings in config.networks.items():
        try:
            designs[name] = design_controller(plants[name], settings.design)
        except DesignError as error:
            raise DesignError(f"networks.{name}.design: {error}") from None

    # As fast as several threads on so small a network, and the same on any number of cores.
    torch.set_num_threads(1)
    contents, entries = {}, {}
    for name, settings in config.networks.items():
        contents[name], fit = _train_network(name, plants[name], designs[name], config, progress)
        entries[name] = NetworkEntry(
            sha256=hashlib.sha256(contents[name]).hexdigest(),
            plant=settings.plant,
            design=designs[name],
            fit=fit,
        )
    manifest = Manifest(
        version=1,
        formulation=config.formulation,
        rate=config.rate,
        networks=entries,
        training_config=config.model_dump(mode="json"),
    )
    save_model_folder(folder, manifest, contents)
    return manifest


def _train_network(
    name: str, plant: Plant, design: Design, config: TrainConfig, progress: bool
) -> tuple[bytes, Fit]:
    settings = config.training
    rng = np.random.default_rng(config.seed)
    torch.manual_seed(config.seed)
    network = PolicyNetwork(plant, design, settings.hidden_layers, settings.dropout)
    data = make_dataset(plant, design, settings.samples, rng)
    fit_network(network, data, settings, f"training {name}", progress)

    content = export_onnx(network)
    exported = NetworkPolicy(content, plant.n_outputs)
    states, optimal = make_dataset(plant, design, HELD_OUT_SAMPLES, rng)
    export_error = check_export(network, exported, states)
    inputs = exported(states)
    errors = np.abs(inputs - optimal) / plant.input_limit
    levels = design.level(states)
    decreasing = design.level(plant.step(states, inputs)) < levels
    return content, Fit(
        rms_error=float(np.sqrt(np.mean(errors**2))),
        max_error=float(errors.max()),
        export_error=export_error,
        decreasing_share=float(decreasing[levels <= 1].mean()),
    )
