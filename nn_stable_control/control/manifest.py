"""The format of ``manifest.json``, which describes a model folder."""

from typing import Annotated, Literal

from pydantic import Field, model_validator

from nn_stable_control.control.claim import Claim, default_claim
from nn_stable_control.control.design import Design
from nn_stable_control.plants.kinds import NamedPlant
from nn_stable_control.schema import NonNegative, Rate, Record, Version

# A network's name becomes a file name, so it must not be able to leave the folder.
NetworkName = Annotated[str, Field(pattern=r"^[a-z][a-z0-9_]{0,31}$")]
Sha256 = Annotated[str, Field(pattern=r"^[0-9a-f]{64}$")]


class Fit(Record):
    """How the exported network did on held-out samples. Errors are fractions of the limit.

    ``decreasing_share`` is the share of those samples at which V falls. It is no proof.
    """

    rms_error: NonNegative
    max_error: NonNegative
    export_error: NonNegative
    decreasing_share: NonNegative


class NetworkEntry(Record):
    """One network, stored as ``<name>.onnx``."""

    sha256: Sha256
    plant: NamedPlant
    design: Design
    fit: Fit
    claim: Claim | None = None

    @property
    def stated_claim(self) -> Claim:
        """What ``verify`` is to prove."""
        return self.claim or default_claim(self.plant, self.design)

    @model_validator(mode="after")
    def _check_sizes(self) -> "NetworkEntry":
        if (len(self.design.lyapunov), len(self.design.input_cost)) != (self.plant.n_states, 1):
            raise ValueError("the design's matrices do not fit the plant")
        if self.claim and len(self.claim.bounds) != self.plant.n_states:
            raise ValueError("the claim's lists do not fit the plant")
        return self


class Manifest(Record):
    """A model folder's rate in Hz, its networks, and the config that trained them."""

    version: Version
    formulation: Literal["certified"]
    rate: Rate
    networks: dict[NetworkName, NetworkEntry]
    training_config: dict[str, object]
