"""Solves the paper's problem on casadi.

As printed it has no minimum, since P would be singular. So P = θ²(εI + φφᵀ + wwᵀ), where ε keeps
it definite, φφᵀ is the floor, and ‖w‖ is bounded. One vector w loses nothing: for any M ⪰ 0,
w = Me/‖e‖_M gives the same V at e, and no larger a V anywhere else.

In units of θ and ‖e‖, the same tolerances suit every θ and every state.
"""

from typing import Any, Literal, NamedTuple

import casadi
import numpy as np
from numpy.typing import NDArray

from nn_stable_control.control.paper_problem import STRICT_NEXT, STRICT_NOW, PaperProblems, recheck
from nn_stable_control.control.paper_settings import PaperSettings
from nn_stable_control.plants.plant import Array

Method = Literal["sqp", "ipopt"]
METHODS: tuple[Method, ...] = ("sqp", "ipopt")  # The first is quick, and the second sure.
LEAST_EIGENVALUE = 1e-4  # ε
_LONGEST = 100.0  # ‖w‖, in units of √(1 + ‖φ‖²)
_MARGIN = 1e-5  # kept from each constraint, so that the recheck needs no tolerance
_AT_REST = 1e-12
_REWEIGHTINGS = 50
_QUIET = {"print_header": False, "error_on_fail": False}
_OPTIONS: dict[Method, tuple[str, dict[str, Any]]] = {
    "sqp": (
        "sqpmethod",
        _QUIET
        | {
            "qpsol": "qrqp",
            "qpsol_options": _QUIET | {"print_iter": False, "print_info": False, "max_iter": 20},
            "print_iteration": False,
            "print_status": False,
            "convexify_strategy": "eigen-clip",
            "convexify_margin": 1e-4,
            "max_iter": 12,
            "max_iter_ls": 0,  # Where full steps fail, IPOPT takes over.
            "tol_pr": 1e-6,
        },
    ),
    "ipopt": (
        "ipopt",
        {"ipopt": {"print_level": 0, "sb": "yes", "max_iter": 200, "mu_init": 1e-6}},
    ),
}


class PaperSolutions(NamedTuple):
    """u [N, p] and P [N, n, n]. Both are NaN where no answer was found that passes the recheck."""

    inputs: Array
    lyapunov: Array
    solved: NDArray[np.bool_]


class PaperSolver:
    """Tries each of ``methods`` from each of a few constructed starts, until one converges.

    The problem is not convex, so the minimum is a local one.
    """

    def __init__(self, settings: PaperSettings, methods: tuple[Method, ...] = METHODS) -> None:
        self._settings, n = settings, len(settings.state_weights)
        self._floor = np.full(n, np.sqrt(settings.floor) / settings.theta)
        self._longest = _LONGEST * float(np.sqrt(1 + self._floor @ self._floor))
        self._programs = [_Program(self._pose(), method) for method in methods]

    def solve(self, problems: PaperProblems) -> PaperSolutions:
        """Solve each problem."""
        count, n, p = problems.input_map.shape
        inputs, lyapunov = np.full((count, p), np.nan), np.full((count, n, n), np.nan)
        solved = np.zeros(count, dtype=np.bool_)
        size = np.linalg.norm(problems.error, axis=1, keepdims=True)

        def accept(rows: NDArray[np.intp], moves: Array, w: Array) -> None:
            part = PaperProblems._make(field[rows] for field in problems)
            u, matrices = part.steady_input + moves, self._matrices(w)
            good = recheck(part, self._settings, u, matrices)
            inputs[rows[good]], lyapunov[rows[good]] = u[good], matrices[good]
            solved[rows[good]] = True

        usable = np.isfinite(problems.gradient).all(axis=1) & np.isfinite(size[:, 0])
        if len(rows := np.flatnonzero(usable & (size[:, 0] <= _AT_REST))):
            moves = _deadbeat(problems.input_map[rows], problems.drift[rows])
            accept(rows, moves, np.zeros((len(rows), n)))
        for side in (1, -1, 0):
            for program in self._programs:
                if not len(rows := np.flatnonzero(usable & ~solved & (size[:, 0] > _AT_REST))):
                    break
                e, d, b, h, c, steady = (field[rows] for field in problems)
                scaled = PaperProblems(e / size[rows], d / size[rows], b, h, c / size[rows], steady)
                moves, w = self._descend(program, scaled, self._start(scaled, side))
                accept(rows, moves * size[rows], w)
        return PaperSolutions(inputs, lyapunov, solved)

    def _pose(self) -> dict[str, Any]:
        """Return the program in v and w, where w is measured along e, and in its bound across e."""
        n, p = len(self._floor), len(self._settings.input_weights)
        v, along, across = casadi.SX.sym("v", p), casadi.SX.sym("a"), casadi.SX.sym("w", n - 1)
        basis, drift = casadi.SX.sym("T", n, n), casadi.SX.sym("d", n)
        input_map, hessian, gradient = (casadi.SX.sym("m", rows, p) for rows in (n, p, 1))
        w = basis @ casadi.vertcat(along, self._longest * across)

        def squared_level(error: Any) -> Any:
            sizes = casadi.vertcat(casadi.dot(self._floor, error), casadi.dot(w, error))
            return LEAST_EIGENVALUE * casadi.sumsqr(error) + casadi.sumsqr(sizes)

        now = LEAST_EIGENVALUE + casadi.dot(self._floor, basis[:, 0]) ** 2 + along**2
        after = squared_level(drift + input_map @ v)
        if self._settings.variant == "strict":
            falls = [STRICT_NOW**2 - now, after - STRICT_NEXT**2]
        else:
            falls = [casadi.sqrt(after + _MARGIN**2) + 1 - casadi.sqrt(now)]
        weight = self._settings.theta**2
        bounded = (along / self._longest) ** 2 + casadi.sumsqr(across) - 1
        return {
            "x": casadi.vertcat(v, along, across),
            "p": casadi.veccat(basis.T, drift, input_map.T, hessian, gradient),
            "f": (casadi.bilin(hessian, v, v) + 2 * gradient @ v + weight * now) / max(weight, 1),
            "g": casadi.vertcat(*falls, bounded) + _MARGIN,
        }

    def _descend(
        self, program: "_Program", problems: PaperProblems, moves: Array
    ) -> tuple[Array, Array]:
        """Return v and w of the minimum that is reached from these v."""
        count, _, p = problems.input_map.shape
        basis = _basis_along(problems.error)
        units = np.array([1.0] + [self._longest] * (len(self._floor) - 1))
        w = self._blind_vector(problems, moves)
        w /= np.maximum(np.linalg.norm(w, axis=1, keepdims=True) / self._longest, 1)
        starts = np.hstack([moves, np.einsum("kij,ki->kj", basis, w) / units])
        data = (basis, *problems[1:5])
        answers = program.run(starts, np.hstack([part.reshape(count, -1) for part in data]))
        moves, w = answers[:, :p], np.einsum("kij,kj->ki", basis, answers[:, p:] * units)
        # With a small θ the cost hardly sees w, so take the exact one wherever it is in bounds.
        exact = self._blind_vector(problems, moves)
        return moves, np.where(
            np.linalg.norm(exact, axis=1, keepdims=True) <= self._longest, exact, w
        )

    def _blind_vector(self, problems: PaperProblems, moves: Array) -> Array:
        """Return the shortest w that does not see e⁺, and makes V(e) just large enough."""
        error, following = problems.error, problems.following(moves)
        squared = _dots(following, following)
        apart = error - following * _dots(error, following) / (squared + 1e-300)
        reach = np.maximum(_dots(apart, error), _AT_REST)
        # Where e⁺ is parallel to e there is none; this one is then far too long.
        way = np.where(reach > _AT_REST, apart, error)
        return np.asarray(way * self._needed(error, squared) / reach)

    def _needed(self, error: Array, squared_following: Array) -> Array:
        """Return the least w·e [N, 1], if w·e⁺ is 0."""
        level = 1 + np.sqrt(LEAST_EIGENVALUE * squared_following + _MARGIN**2)
        if self._settings.variant == "strict":
            level = np.full_like(level, STRICT_NOW)
        rest = LEAST_EIGENVALUE + (error @ self._floor)[:, None] ** 2
        return np.asarray(np.sqrt(np.maximum((level + _MARGIN) ** 2 - rest, 0)))

    def _start(self, problems: PaperProblems, side: int) -> Array:
        """Return the plain one-step v, moved until e⁺ is far enough from parallel to e.

        ``side`` is 1 for the nearer way out that the floor allows, and -1 for the other.
        0 gives the v that makes e⁺ least instead.
        """
        error, input_map, hessian = problems.error, problems.input_map, problems.hessian
        if side == 0:
            return _deadbeat(input_map, problems.drift)

        def moved(moves: Array, row: Array, change: Array) -> Array:
            """Change row·e⁺ by so much, at the least cost."""
            effect = np.einsum("ki,kij->kj", row, input_map)
            way = np.linalg.solve(hessian, effect[:, :, None])[:, :, 0]
            return np.asarray(moves + way * change / (_dots(way, effect) + _AT_REST))

        moves, room = self._free_moves(problems), np.full((len(error), 1), np.inf)
        if self._settings.floor:
            following = problems.following(moves)
            used = LEAST_EIGENVALUE * _dots(following, following)
            room, level = (
                np.sqrt(np.maximum(STRICT_NEXT**2 - used - _MARGIN, 0)),
                following @ self._floor[:, None],
            )
            moves = moved(moves, self._floor + 0 * error, level.clip(-room, room) - level)
        following = problems.following(moves)
        along = _dots(following, error)
        aside = following - along * error
        gap = np.linalg.norm(aside, axis=1, keepdims=True)
        needed = self._needed(error, along**2 + gap**2) * np.abs(along) / self._longest
        pushed = input_map[:, :, 0] - error * _dots(input_map[:, :, 0], error)
        aside = np.where(gap > _AT_REST, aside, pushed)
        aside /= np.linalg.norm(aside, axis=1, keepdims=True) + 1e-300
        near, far = (moved(moves, aside, way * np.maximum(gap, needed) - gap) for way in (1, -1))
        barred = np.abs(problems.following(near) @ self._floor[:, None]) > room * (1 + _MARGIN)
        return np.where(barred == (side == 1), far, near)

    def _free_moves(self, problems: PaperProblems) -> Array:
        """Return the best v if w were unbounded, and there were no floor.

        V² is then θ²(1 + √ε‖e⁺‖)², which only a large θ makes worth reweighting for.
        """
        moves, theta = problems.plain_moves(), self._settings.theta
        back, root = problems.input_map.transpose(0, 2, 1), np.sqrt(LEAST_EIGENVALUE)
        for _ in range(_REWEIGHTINGS if theta > 1 and self._settings.variant == "printed" else 0):
            size = np.linalg.norm(problems.following(moves), axis=1)[:, None, None] + _MARGIN
            weighted = theta**2 * root * (1 / size + root) * back
            moves = problems._replace(
                hessian=problems.hessian + weighted @ problems.input_map,
                gradient=problems.gradient + (weighted @ problems.drift[:, :, None])[:, :, 0],
            ).plain_moves()
        return moves

    def _matrices(self, w: Array) -> Array:
        fixed = LEAST_EIGENVALUE * np.eye(len(self._floor)) + np.outer(self._floor, self._floor)
        return np.asarray(self._settings.theta**2 * (fixed + w[:, :, None] * w[:, None]))


class _Program:
    """One of casadi's solvers, called on NumPy's own memory. Every constraint is g ≤ 0."""

    def __init__(self, program: dict[str, Any], method: Method) -> None:
        plugin, options = _OPTIONS[method]
        quiet = {"print_time": False, "show_eval_warnings": False, "calc_lam_p": False}
        self._solver = casadi.nlpsol("paper", plugin, program, options | quiet)
        self._buffer, self._run = self._solver.buffer()
        size, constraints = program["x"].numel(), program["g"].numel()
        self._given = {
            "x0": np.zeros(size),
            "p": np.zeros(program["p"].numel()),
            "lbx": np.full(size, -np.inf),
            "ubx": np.full(size, np.inf),
            "lbg": np.full(constraints, -np.inf),
            "ubg": np.zeros(constraints),
        }
        for name, values in self._given.items():
            self._buffer.set_arg(self._solver.index_in(name), values.data)
        self._answer = np.zeros(size)
        self._buffer.set_res(self._solver.index_out("x"), self._answer.data)

    def run(self, starts: Array, parameters: Array) -> Array:
        """Return a minimum for each row, or NaN where the solver did not converge."""
        answers = np.full_like(starts, np.nan)
        for row in np.flatnonzero(np.isfinite(starts).all(axis=1)):
            self._given["x0"][:], self._given["p"][:] = starts[row], parameters[row]
            self._run()
            if self._buffer.stats()["success"]:
                answers[row] = self._answer
        return answers


def _dots(a: Array, b: Array) -> Array:
    return np.asarray((a * b).sum(axis=1, keepdims=True))


def _deadbeat(input_map: Array, drift: Array) -> Array:
    return np.asarray(-(np.linalg.pinv(input_map) @ drift[:, :, None])[:, :, 0])


def _basis_along(directions: Array) -> Array:
    """Return orthogonal matrices [N, n, n] whose first columns are ± these unit vectors."""
    return np.asarray(np.linalg.qr(directions[:, :, None], mode="complete")[0])
