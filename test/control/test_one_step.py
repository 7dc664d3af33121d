"""The closed form, casadi and a plain grid search must all agree."""

import numpy as np
import pytest

from nn_stable_control.control.casadi_solver import CasadiSolver
from nn_stable_control.control.design import Design
from nn_stable_control.control.one_step import build_problems, solve_single_input

from examples import pendulum, two_input_plant


def short_sighted(n, p):
    """The paper's kind of weights, under which the decrease constraint has work to do."""
    lyapunov = np.eye(n)
    lyapunov[:2, :2] = [[6, 1.5], [1.5, 0.6]]
    return Design(
        lyapunov=lyapunov.tolist(),
        theta=0.02,
        state_cost=(2 * np.eye(n)).tolist(),
        input_cost=(0.1 * np.eye(p)).tolist(),
        lqr_gain=np.zeros((p, n)).tolist(),
    )


def judge(plant, design, state, steady, inputs):
    """Return each input's cost, and by how much it meets the decrease constraint."""
    error = state - steady[0]
    ahead = plant.step(np.tile(state, (len(inputs), 1)), inputs) - steady[0]
    cost = 2 * (ahead**2).sum(axis=1) + 0.1 * ((inputs - steady[1]) ** 2).sum(axis=1)
    allowed = np.sqrt(error @ design.lyapunov @ error) - design.theta * np.linalg.norm(error)
    return cost, allowed - np.sqrt(np.einsum("ki,ij,kj->k", ahead, design.lyapunov, ahead))


@pytest.mark.parametrize(
    ("plant", "reference", "points", "closed_form"),
    [
        (pendulum(), [0.3], 2001, True),
        (pendulum(), [0.3], 2001, False),
        (two_input_plant(), [1, -1], 61, False),
    ],
)
def test_no_input_on_a_grid_beats_the_solution(plant, reference, points, closed_form):
    n, p = plant.n_states, plant.n_inputs
    design, steady = short_sighted(n, p), plant.steady_state(np.array(reference))
    states = steady[0] + np.random.default_rng(1).standard_normal((40, n))
    problems = build_problems(plant, design, states, *steady)
    solutions = solve_single_input(problems) if closed_form else CasadiSolver(n, p).solve(problems)
    axes = [np.linspace(-limit, limit, points) for limit in plant.input_limit]
    grid = np.stack(np.meshgrid(*axes), axis=-1).reshape(-1, p)

    binding = 0
    for state, solution, feasible in zip(states, *solutions, strict=True):
        (cost,), (margin,) = judge(plant, design, state, steady, solution[None])
        costs, margins = judge(plant, design, state, steady, grid)
        assert (np.abs(solution) <= plant.input_limit).all()
        if feasible:
            assert margin > -1e-6
            assert cost <= costs[margins >= 0].min(initial=np.inf) + 1e-6
            binding += margin < 1e-6
        else:
            assert 0 > margin >= margins.max() - 1e-9
    assert binding > 0
    assert not solutions.feasible.all()


@pytest.mark.parametrize("scale", [0, 1e-4, 1e-2, 1])
def test_casadi_matches_the_closed_form_at_every_scale(scale):
    plant = pendulum()
    states = scale * np.random.default_rng(2).standard_normal((30, 2))
    problems = build_problems(plant, short_sighted(2, 1), states, np.zeros(2), np.zeros(1))
    expected = solve_single_input(problems).inputs
    assert CasadiSolver(2, 1).solve(problems).inputs == pytest.approx(expected, abs=1e-4 * scale)
