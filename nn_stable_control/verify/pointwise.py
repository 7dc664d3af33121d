"""Proves what must hold at every single state: the input limit, and the fall of V."""

import itertools

import numpy as np
from numpy.typing import NDArray

from nn_stable_control.control.design import PROMISED_SHARE
from nn_stable_control.plants.plant import Array
from nn_stable_control.verify.branching import Boxes, branch
from nn_stable_control.verify.problem import (
    Counterexample,
    Problem,
    RefutedError,
    UndecidedError,
    Violation,
)
from nn_stable_control.verify.relaxation import bound_network

INNER_LEVEL = 0.02  # Below this, V need only stay below it.
_LIMIT_SLACK = 1 + 1e-6  # float32's rounding of an output that sits on the limit
_ROUNDING = 1e-9  # in V, which is at most 1
_MAX_DEPTH = 90
_SAMPLES = 20_000


def sample_for_faults(problem: Problem) -> None:
    """Look for a counterexample at random, which is quick. Finding none proves nothing."""
    rng, n = np.random.default_rng(0), problem.plant.n_states
    directions = rng.standard_normal((_SAMPLES, n))
    levels = INNER_LEVEL ** rng.random(_SAMPLES) ** 2
    states = directions * (levels / problem.design.level(directions))[:, None]
    _refute_at(problem, np.concatenate([states, rng.uniform(-1, 1, states.shape) * problem.bounds]))


def prove_limit(problem: Problem) -> None:
    """Prove |u| ≤ limit at every estimate of a state in bounds."""

    def judge(boxes: Boxes) -> tuple[NDArray[np.bool_], Array]:
        bounds = bound_network(problem.graph, boxes.centre, boxes.half)
        largest = np.maximum(-bounds.low, bounds.high)
        settled = np.asarray((largest <= problem.plant.input_limit * _LIMIT_SLACK).all(axis=1))
        _examine(problem, boxes.select(~settled), "the input limit")
        return settled, bounds.blame + np.abs(bounds.slopes).sum(axis=2) + 1e-9 * boxes.half

    branch(
        problem, np.zeros((1, len(problem.bounds))), problem.bounds + problem.estimate_error, judge
    )


def prove_decrease(problem: Problem) -> None:
    """Prove V(x⁺) ≤ max(V(x) - θ‖x‖/2, INNER_LEVEL) wherever V(x) ≤ 1, with no disturbance.

    With the network and the plant relaxed to lines, and V(x) to its tangent, what is left is
    convex in the state and in the network's error. So the corners of their box decide.
    """
    design, n, p = problem.design, problem.plant.n_states, problem.plant.n_inputs
    whitening, rate = design.whitening(), PROMISED_SHARE * design.theta
    stretch = np.linalg.norm(whitening, axis=0)
    corners = np.array(list(itertools.product((-1.0, 1.0), repeat=n + p)))

    def judge(boxes: Boxes) -> tuple[NDArray[np.bool_], Array]:
        centre, half = boxes.centre, boxes.half
        level = design.level(centre)
        gradient = centre @ whitening.T @ whitening / np.maximum(level, _ROUNDING)[:, None]
        offsets = half[:, None] * corners[:, :n]
        tangent = np.einsum("bkn,bn->bk", centre[:, None] + offsets, gradient)

        u = bound_network(problem.graph, centre, half)
        swing = np.abs(u.slopes).sum(axis=1) + u.error
        step = problem.bounded_plant.linearize(
            np.hstack([centre, u.value]), np.hstack([half, swing])
        )
        u_offsets = corners[:, :n] @ u.slopes + u.error[:, None] * corners[:, n:]
        moves = np.concatenate([offsets, u_offsets], axis=2) @ step.jacobian.transpose(0, 2, 1)
        following = np.linalg.norm((step.value[:, None] + moves) @ whitening.T, axis=2)
        following += (step.remainder @ stretch + _ROUNDING)[:, None]
        promised = tangent - rate * np.linalg.norm(centre[:, None] + offsets, axis=2)

        settled = (tangent > 1 + _ROUNDING).all(axis=1)
        settled |= (following <= promised).all(axis=1) | (following <= INNER_LEVEL).all(axis=1)
        _examine(problem, boxes.select(~settled), "the fall of V")
        leverage = np.linalg.norm(whitening @ step.jacobian[:, :, n:], axis=(1, 2))
        curvature = (half * stretch) ** 2 / np.maximum(level, INNER_LEVEL)[:, None]
        return settled, leverage[:, None] * u.blame + curvature

    extent = np.sqrt(np.diag(np.linalg.inv(design.lyapunov))) * (1 + 1e-6)
    branch(problem, np.zeros((1, n)), extent, judge)


def _examine(problem: Problem, boxes: Boxes, what: str) -> None:
    if len(boxes.centre):
        _refute_at(problem, boxes.centre)
        if boxes.depth.max() >= _MAX_DEPTH:
            place = np.round(boxes.centre[boxes.depth.argmax()], 5).tolist()
            raise UndecidedError(f"{what} has no margin for rounding near {place}")


def _refute_at(problem: Problem, states: Array) -> None:
    """Run onnxruntime at these states, and raise if it breaks either promise at one."""
    states = states.astype(np.float32).astype(np.float64)
    inputs, design = problem.network(states), problem.design
    following, level = problem.plant.step(states, inputs), design.level(states)
    promised = level - PROMISED_SHARE * design.theta * np.linalg.norm(states, axis=1)
    excess = design.level(following) - np.maximum(promised, INNER_LEVEL)
    in_bounds = (np.abs(states) <= problem.bounds + problem.estimate_error).all(axis=1)
    too_large = in_bounds & ~(np.abs(inputs) <= problem.plant.input_limit * _LIMIT_SLACK).all(
        axis=1
    )
    rising = (level <= 1) & ~(excess <= 0)
    violates: Violation
    if too_large.any():
        violates, faulty, worst = "limit", too_large, int(too_large.argmax())
        reason = "the output is not within the input limit"
    elif rising.any():
        violates, faulty, worst = "decrease", rising, int(np.where(rising, excess, -1).argmax())
        after = design.level(following)[worst]
        reason = (
            f"V goes from {level[worst]:.6g} to {after:.6g}, not to {after - excess[worst]:.6g}"
        )
    else:
        return
    state, u, reached = (rows[worst].tolist() for rows in (states, inputs, following))
    no_error = [0.0] * len(state)
    example = Counterexample(violates, state, u, 1, reached, no_error, [0.0] * len(u), no_error)
    raise RefutedError(reason, example, states[faulty])
