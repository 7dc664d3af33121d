"""The format of a flight config. ``config/flight.yaml`` explains every key."""

from pathlib import Path
from typing import Annotated

from pydantic import Field, ValidationInfo, field_validator

from nn_stable_control.files import read_yaml
from nn_stable_control.plants.bebop import AXES, FITTED_BEBOP, AxisDynamics
from nn_stable_control.schema import (
    Integer,
    NonNegative,
    Number,
    Rate,
    Record,
    Seed,
    Version,
    validate,
)

Coordinate = Annotated[Number, Field(ge=-100, le=100)]
Angle = Annotated[Number, Field(ge=-6.3, le=6.3)]
_Bias = Annotated[Number, Field(ge=-1, le=1)]
_Noise = Annotated[Number, Field(ge=1e-6, le=1)]


class EstimatorSettings(Record):
    """The Kalman filter's noise model, and how long it may run without a pose."""

    position_noise: _Noise = 0.0003
    stamp_jitter: Annotated[NonNegative, Field(le=0.05)] = 0.001
    velocity_drift: _Noise = 0.015
    bias_drift: _Noise = 0.06
    pose_timeout: Annotated[Number, Field(ge=0.03, le=1)] = 0.15


class ControllerSettings(Record):
    """The reference governor, bias compensation and yaw control."""

    governor_level: Annotated[Number, Field(ge=0.1, le=0.99)] = 0.9
    braking: Annotated[Number, Field(ge=0.1, le=3)] = 1.35
    bias_authority: Annotated[NonNegative, Field(le=0.8)] = 0.6
    yaw_gain: Annotated[NonNegative, Field(le=4)] = 2.0
    yaw_rate_limit: Annotated[Number, Field(ge=0.05, le=3.4)] = 0.8


class BridgeSettings(Record):
    """The link and its watchdogs."""

    udp_port: Annotated[Integer, Field(ge=1024, le=65535)] = 43210
    connect_timeout: Annotated[Number, Field(ge=1, le=120)] = 8.0
    command_timeout: Annotated[Number, Field(ge=0.05, le=2)] = 0.2
    link_timeout: Annotated[Number, Field(ge=0.5, le=5)] = 1.0
    land_after: Annotated[Number, Field(ge=0.5, le=30)] = 2.0


class SimulatorSettings(Record):
    """The simulated drone. The controller is told none of this."""

    seed: Seed = 0
    start: tuple[Coordinate, Coordinate] = (0.0, 0.0)
    heading: Angle = 0.0
    x: AxisDynamics = FITTED_BEBOP["x"]
    y: AxisDynamics = FITTED_BEBOP["y"]
    z: AxisDynamics = FITTED_BEBOP["z"]
    gain_scale: Annotated[Number, Field(ge=0.25, le=4)] = 1.0
    extra_delay: Annotated[NonNegative, Field(le=0.5)] = 0.0
    bias: tuple[_Bias, _Bias, _Bias] = (0.0, 0.0, 0.0)
    turbulence: Annotated[NonNegative, Field(le=1)] = 0.02
    position_noise: Annotated[NonNegative, Field(le=0.1)] = 0.00003
    yaw_noise: Annotated[NonNegative, Field(le=0.1)] = 0.0005

    @field_validator(*AXES, mode="before")
    @classmethod
    def _fill_from_fit(cls, given: object, info: ValidationInfo) -> object:
        fitted = FITTED_BEBOP[str(info.field_name)].model_dump()
        return fitted | given if isinstance(given, dict) else given


class FlightConfig(Record):
    """Everything about a flight except the model and the mission."""

    version: Version = 1
    rate: Rate = 40.0
    estimator: EstimatorSettings = EstimatorSettings()
    controller: ControllerSettings = ControllerSettings()
    bridge: BridgeSettings = BridgeSettings()
    simulator: SimulatorSettings = SimulatorSettings()

    @field_validator("estimator", "controller", "bridge", "simulator", mode="before")
    @classmethod
    def _allow_empty_section(cls, given: object) -> object:
        # Commenting out a section's only key leaves null behind.
        return {} if given is None else given


def load_flight_config(path: Path) -> FlightConfig:
    """Read and check a flight config; a key that it leaves out keeps its default."""
    data = read_yaml(path)
    return validate(FlightConfig, {} if data is None else data, path)
