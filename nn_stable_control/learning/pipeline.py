"""From a training config to a certified model folder."""

import hashlib
import sys
from pathlib import Path
from typing import NamedTuple

import numpy as np
import torch

from nn_stable_control.control.claim import default_claim
from nn_stable_control.control.design import Design
from nn_stable_control.control.manifest import Fit, Manifest, NetworkEntry
from nn_stable_control.control.model_folder import check_destination, save_model_folder
from nn_stable_control.control.policies import NetworkPolicy
from nn_stable_control.errors import DesignError
from nn_stable_control.learning.config import TrainConfig
from nn_stable_control.learning.dataset import Dataset, label, make_dataset
from nn_stable_control.learning.export import check_export, export_onnx
from nn_stable_control.learning.lyapunov import design_controller
from nn_stable_control.learning.network import PolicyNetwork
from nn_stable_control.learning.training import fit_network
from nn_stable_control.plants.plant import Array, Plant
from nn_stable_control.verify.folder import certify
from nn_stable_control.verify.verifier import Verdict, decide, pose_problem

HELD_OUT_SAMPLES = 20_000
# Each repair adds this share of samples, spread around the suspects by this share of their size.
_REPAIR_SHARE, _REPAIR_SPREAD = 0.1, 0.05
_REPAIR_LEARNING_RATE = 0.3  # of the first round's


class Trained(NamedTuple):
    """What was written, and the verifier's last word on each network."""

    manifest: Manifest
    verdicts: dict[str, Verdict]


def train(
    config: TrainConfig, folder: Path, *, overwrite: bool = False, progress: bool = True
) -> Trained:
    """Design, train, export and verify every network, then write the folder.

    It gets a certificate only if every network is certified.
    """
    check_destination(folder, overwrite)
    # All designs first: an impossible one should not surface after minutes of training.
    designs = {}
    for name, settings in config.networks.items():
        try:
            designs[name] = design_controller(
                settings.plant.plant(1 / config.rate), settings.design
            )
        except DesignError as error:
            raise DesignError(f"networks.{name}.design: {error}") from None

    # As fast as several threads on so small a network, and the same on any number of cores.
    torch.set_num_threads(1)
    contents, entries, verdicts = {}, {}, {}
    for name, design in designs.items():
        contents[name], entries[name], verdicts[name] = _train_network(
            name, design, config, progress
        )
    manifest = Manifest(
        version=1,
        formulation=config.formulation,
        rate=config.rate,
        networks=entries,
        training_config=config.model_dump(mode="json"),
    )
    save_model_folder(folder, manifest, contents, certify(manifest, verdicts))
    return Trained(manifest, verdicts)


def _train_network(
    name: str, design: Design, config: TrainConfig, progress: bool
) -> tuple[bytes, NetworkEntry, Verdict]:
    """Train, and feed the verifier's suspects back until it certifies or the repairs run out."""
    wanted, settings = config.networks[name], config.training
    plant, claim = (
        wanted.plant.plant(1 / config.rate),
        wanted.claim or default_claim(wanted.plant, design),
    )
    rng = np.random.default_rng(config.seed)
    torch.manual_seed(config.seed)
    network = PolicyNetwork(plant, design, settings.hidden_layers, settings.dropout)
    data = make_dataset(plant, design, settings.samples, rng, np.array(claim.bounds))
    held_out = make_dataset(plant, design, HELD_OUT_SAMPLES, rng)
    for repair in range(settings.repairs + 1):
        rate = settings.learning_rate * (_REPAIR_LEARNING_RATE if repair else 1)
        title = f"repairing {name}" if repair else f"training {name}"
        fit_network(
            network, data, settings.model_copy(update={"learning_rate": rate}), title, progress
        )
        content = export_onnx(network)
        entry = NetworkEntry(
            sha256=hashlib.sha256(content).hexdigest(),
            plant=wanted.plant,
            design=design,
            fit=_measure(network, NetworkPolicy(content, plant.n_outputs), plant, design, held_out),
            claim=claim,
        )
        verdict = decide(pose_problem(entry, content, config.rate, name, settings.verify_time))
        if progress:
            print(f"{name}: {verdict.answer}: {verdict.reason}", file=sys.stderr)
        if not len(verdict.suspects):
            break
        added = label(plant, design, _around(verdict.suspects, settings.samples, rng))
        states, inputs = (np.vstack(pair) for pair in zip(data[:2], added[:2], strict=True))
        data = data._replace(states=states, inputs=inputs)
    return content, entry, verdict


def _around(suspects: Array, samples: int, rng: np.random.Generator) -> Array:
    states = rng.choice(suspects, round(_REPAIR_SHARE * samples))
    return np.asarray(states * rng.normal(1, _REPAIR_SPREAD, states.shape))


def _measure(
    network: PolicyNetwork, exported: NetworkPolicy, plant: Plant, design: Design, data: Dataset
) -> Fit:
    states, limit = data.states, plant.input_limit
    inputs, levels = exported(states), design.level(states)
    errors = np.abs(inputs - np.clip(data.inputs, -limit, limit)) / limit
    decreasing = design.level(plant.step(states, inputs)) < levels
    return Fit(
        rms_error=float(np.sqrt(np.mean(errors**2))),
        max_error=float(errors.max()),
        export_error=check_export(network, exported, states),
        decreasing_share=float(decreasing[levels <= 1].mean()),
    )
