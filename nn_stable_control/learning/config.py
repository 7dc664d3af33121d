"""The format of a training config."""

from pathlib import Path
from typing import Annotated, Literal

from pydantic import Field, model_validator

from nn_stable_control.control.claim import Claim
from nn_stable_control.control.manifest import NetworkName
from nn_stable_control.files import read_yaml
from nn_stable_control.plants.kinds import NamedPlant
from nn_stable_control.schema import (
    Integer,
    NonNegative,
    Number,
    Positive,
    Rate,
    Record,
    Seed,
    Version,
    validate,
)

_Weight = Annotated[NonNegative, Field(le=1e9)]
_Extent = Annotated[Number, Field(ge=1e-6, le=1e6)]
_Width = Annotated[Integer, Field(ge=1, le=512)]


class DesignSettings(Record):
    """What the offline design starts from. Lists hold one number a state, or an input."""

    state_weights: tuple[_Weight, ...]
    input_weights: tuple[Annotated[_Weight, Field(gt=0)], ...]
    operating_box: tuple[_Extent, ...]
    decay_rate: Annotated[Positive, Field(le=100)]
    one_step_weights: tuple[_Weight, ...] | None = None


class NetworkSettings(Record):
    """One network's plant and design, and what is to be proven of it."""

    plant: NamedPlant
    design: DesignSettings
    claim: Claim | None = None

    @model_validator(mode="after")
    def _check_lengths(self) -> "NetworkSettings":
        for key, values in self.design:
            wanted = 1 if key == "input_weights" else self.plant.n_states
            if isinstance(values, tuple) and len(values) != wanted:
                raise ValueError(f"design.{key} has {len(values)} numbers, not {wanted}")
        if self.claim and (given := len(self.claim.bounds)) != self.plant.n_states:
            raise ValueError(f"claim.bounds has {given} numbers, not {self.plant.n_states}")
        return self


class TrainingSettings(Record):
    """The network's shape and how it is fitted."""

    hidden_layers: Annotated[tuple[_Width, ...], Field(min_length=1, max_length=12)] = (
        8,
        32,
        64,
        64,
        32,
        16,
    )
    dropout: Annotated[NonNegative, Field(le=0.5)] = 0.0
    samples: Annotated[Integer, Field(ge=1000, le=2_000_000)] = 100_000
    epochs: Annotated[Integer, Field(ge=1, le=100_000)] = 60
    batch_size: Annotated[Integer, Field(ge=16, le=65_536)] = 512
    learning_rate: Annotated[Positive, Field(le=0.1)] = 0.003
    repairs: Annotated[Integer, Field(ge=0, le=50)] = 4
    verify_time: Annotated[Positive, Field(le=86_400)] = 300.0


class TrainConfig(Record):
    """Everything that ``train`` needs; ``rate`` is the control rate in Hz."""

    version: Version = 1
    formulation: Literal["certified"] = "certified"
    rate: Rate = 40.0
    seed: Seed = 0
    networks: Annotated[dict[NetworkName, NetworkSettings], Field(min_length=1, max_length=16)]
    training: TrainingSettings = TrainingSettings()


def load_train_config(path: Path) -> TrainConfig:
    """Read and check a training config."""
    return validate(TrainConfig, read_yaml(path), path)
