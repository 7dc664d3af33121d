"""Gives one of the three answers for one network."""

import itertools
import math
import time
from collections.abc import Callable

import numpy as np
from numpy.typing import NDArray

from nn_stable_control.control.certificate import Proof, pack_cells
from nn_stable_control.control.claim import Claim
from nn_stable_control.control.manifest import NetworkEntry
from nn_stable_control.control.policies import NetworkPolicy
from nn_stable_control.errors import InputError
from nn_stable_control.plants.plant import Plant
from nn_stable_control.plants.steady_line import moves_in_line, steady_map
from nn_stable_control.verify import growth, pointwise
from nn_stable_control.verify.envelope import Envelope, fit_gain
from nn_stable_control.verify.falsify import search_trajectories
from nn_stable_control.verify.frame import Frame
from nn_stable_control.verify.grid import Grid
from nn_stable_control.verify.intervals import BoundedPlant
from nn_stable_control.verify.onnx_graph import read_graph
from nn_stable_control.verify.problem import Problem, RefutedError, UndecidedError
from nn_stable_control.verify.verdict import Verdict

# How loose the envelope may be, as a share of the limit: at the origin, and from V = 1 on.
_TOLERANCES = (0.02, 0.06)
_LEAST_LEVEL = 0.05
_SUSPECTS = 200
_MAX_VARIABLES = 10  # Each box is judged at all of its corners.


def pose_problem(
    entry: NetworkEntry, content: bytes, rate: float, source: object, time_limit: float
) -> Problem:
    """Read the ONNX file ``content``, or refuse it. ``time_limit`` counts from now, in s."""
    plant, claim = entry.plant.plant(1 / rate), entry.stated_claim
    check_verifiable(plant, claim)
    (origin, rest_input), network = plant.rest(), NetworkPolicy(content)

    def posed_in(frame: Frame) -> Problem:
        return Problem(
            graph=read_graph(content, source, frame),
            network=network,
            plant=(framed := frame.plant(plant)),
            bounded_plant=BoundedPlant(framed),
            design=entry.design,
            claim=claim,
            push=claim.disturbance * entry.plant.disturbance_reach(1 / rate),
            deadline=time.monotonic() + time_limit,
            frame=frame,
            rest_input=rest_input,
        )

    problem = posed_in(Frame.at_rest(origin, plant.n_outputs))
    if claim.references is None:
        return problem
    line = steady_map(plant, np.array(claim.references))
    return problem._replace(tracking=posed_in(Frame.tracking(origin, line)))


def check_verifiable(plant: Plant, claim: Claim) -> None:
    """Raise an InputError if no network could be certified for this plant and claim."""
    if (size := plant.n_states + plant.n_inputs + len(claim.references or ())) > _MAX_VARIABLES:
        raise InputError(
            f"the verifier takes {_MAX_VARIABLES} states, inputs and claimed references in all, "
            f"not {size}"
        )
    BoundedPlant(plant)
    if claim.references and not moves_in_line(plant, np.array(claim.references)):
        raise InputError("claim.references needs steady states that are linear in the reference")


def decide(problem: Problem) -> Verdict:
    """Prove the claim, refute it, or say where the proof stopped."""
    suspects = problem.places(np.zeros((0, problem.plant.n_states)))
    parts = [problem, problem.tracking] if problem.tracking else [problem]
    try:
        with np.errstate(all="ignore"):  # A set that blows up becomes NaN, and proves nothing.
            for prove in (
                pointwise.sample_for_faults,
                pointwise.prove_limit,
                pointwise.prove_decrease,
            ):
                for part in parts:
                    prove(part)
            grid = Grid(problem.bounds, problem.claim.cells)
            tolerance = np.interp(problem.design.level(grid.centres), (0, 1), _TOLERANCES)
            envelope = Envelope(problem, grid, fit_gain(problem), tolerance)
            suspects = problem.places(grid.centres[np.argsort(envelope.error)[-_SUSPECTS:]])
            try:
                proof = _prove_convergence(problem, envelope)
            except UndecidedError:
                search_trajectories(problem)
                raise
    except RefutedError as refuted:
        return Verdict("refuted", str(refuted), refuted.places, None, refuted.counterexample)
    except UndecidedError as undecided:
        return Verdict("undecided", str(undecided), suspects)
    reason = f"within {proof.final_box[0]:g} of the setpoint after {proof.time:g} s"
    return Verdict("certified", reason, suspects[:0], proof)


def _prove_convergence(problem: Problem, envelope: Envelope) -> Proof:
    claim, grid, period = problem.claim, envelope.grid, problem.plant.period
    core = growth.find_core(problem, envelope)
    final_box, settling = growth.shrink(problem, envelope.gain, core.box)
    settling += core.steps
    if not final_box[0] <= claim.ball:
        raise UndecidedError(f"the proven ball is {final_box[0]:.3g}, not {claim.ball:g}")
    steps_left = int(claim.within / period) - settling
    if steps_left < 0:
        raise UndecidedError(f"the proof needs more than {claim.within:g} s; raise claim.within")
    proven, approach = growth.grow(problem, envelope, core, steps_left)
    if (missing := grid.mask(np.array(claim.start)) & ~proven).any():
        place = np.round(grid.centres[missing.argmax()], 3).tolist()
        raise UndecidedError(
            f"no proof from near {place}; try more cells, wider bounds or more time"
        )
    if not (level := _certified_level(problem, grid, proven)) >= _LEAST_LEVEL:
        raise UndecidedError(f"the proven set does not hold V <= {_LEAST_LEVEL:g}")
    return Proof(
        claim=claim,
        level=math.floor(100 * level) / 100,
        final_box=tuple(_rounded(value, math.ceil) for value in final_box),
        time=math.ceil((approach + settling) * period * 10 - 1e-9) / 10,
        volume=_rounded(proven.sum() * grid.cell_volume, math.floor),
        cells=pack_cells(proven),
    )


def _certified_level(problem: Problem, grid: Grid, proven: NDArray[np.bool_]) -> float:
    """Return a V, up to 1, that no estimate of a state in an unproven cell gets below."""
    corners = np.array(list(itertools.product((-1, 1), repeat=len(grid.shape))))
    spread = problem.design.level(corners * (grid.half + problem.estimate_error)).max()
    return float(np.min(problem.design.level(grid.centres[~proven.ravel()]) - spread, initial=1))


def _rounded(value: float, direction: Callable[[float], int]) -> float:
    """Keep four digits, erring to the safe side, so that every machine writes the same."""
    unit = 10.0 ** (math.floor(math.log10(value)) - 3) if value > 0 else 1.0
    return float(f"{direction(value / unit) * unit:.4g}")
