"""The optimiser, on problems whose answers are known."""

from dataclasses import dataclass

import numpy as np
import pytest
from scipy.optimize import linprog

from scanengine.synthesis.search.goal import MAXIMIZE, MINIMIZE, Goal, Limit, Objective
from scanengine.synthesis.search.model import GREATEST, LEAST, Evaluator
from scanengine.synthesis.search.polish import polish


@dataclass
class Toy:
    """`quantities` has each one's sense, and a function from rows of variables to rows of its parts."""

    bounds: np.ndarray
    quantities: dict
    scale = 1.0

    def evaluator(self, names, fine):
        evaluator = Evaluator()
        for name, (sense, parts) in self.quantities.items():
            rows = evaluator.quantities[name] = evaluator.reserve(name, parts(self.bounds[1:]).shape[1], sense)

            @np.errstate(invalid="ignore")
            def fill(of, rows=rows, parts=parts):
                of.table[rows.first : rows.stop] = parts(of.x.T).T

            evaluator.fillers.append(fill)
        return evaluator


def box(size, reach=10.0):
    return np.array([[-reach] * size, [reach] * size])


@pytest.mark.parametrize("degree", [3, 7, 14])
def test_the_best_polynomial_is_chebyshevs(degree):
    nodes = np.cos(np.linspace(0, np.pi, 4 * degree + 1))
    lower = np.polynomial.legendre.legvander(nodes, degree - 1)

    def errors(x):
        error = 2.0 ** (degree - 1) * nodes**degree - x @ lower.T * 2.0**degree
        return np.hstack([error, -error])

    model = Toy(box(degree), {"size": (GREATEST, errors)})
    found = polish(model, Goal(Objective("size", MINIMIZE), ()), np.zeros((1, degree)), 300, True)
    assert found.cost == pytest.approx([1], rel=1e-6)


@pytest.mark.parametrize("seed", range(8))
def test_a_linear_program(seed):
    rng = np.random.default_rng(seed)
    sides, costs = rng.normal(size=(60, 9)), rng.normal(size=9)
    quantities = {"size": (GREATEST, lambda x: 20 + x @ costs[:, None]), "stroke": (GREATEST, lambda x: x @ sides.T)}
    goal = Goal(Objective("size", MINIMIZE), (Limit("", "stroke", 1.0, margin=0),))
    found = polish(Toy(box(9, 1), quantities), goal, rng.uniform(-1, 1, (20, 9)), 300, True)
    assert found.cost == pytest.approx(20 + linprog(costs, sides, np.ones(60), bounds=(-1, 1)).fun, abs=1e-6)
    assert found.violation.max() < 1e-8


def test_an_equality_a_fixed_variable_and_an_undefined_start():
    quantities = {
        "radius": (GREATEST, lambda x: np.hypot(x[:, :1], x[:, 1:2])),
        "shortest": (LEAST, lambda x: x[:, :2] + np.sqrt(x[:, :1] + 1) * 0 + x[:, 2:]),
    }
    model = Toy(np.array([[-5, -5, 3], [5, 5, 3.0]]), quantities)
    goal = Goal(Objective("shortest", MAXIMIZE), (Limit("", "radius", 2.0, equal=True),))
    found = polish(model, goal, np.array([[3, 0.1, 0], [-2, 0, 0.0]]), 200, True)
    assert found.x[0] == pytest.approx([2**0.5, 2**0.5, 3], abs=1e-7)
    assert found.cost[1] == np.inf


def test_a_misspelt_row_is_refused():
    record = np.dtype([("ripple", np.intp), ("worst", np.intp)])
    evaluator = Evaluator()
    evaluator.reserve("riple")
    with pytest.raises(KeyError, match="writes the row 'ripple'"):
        evaluator.layout(record, optional=["worst"])
    evaluator.reserve("ripple")
    assert evaluator.layout(record, optional=["worst"]).tolist() == [(1, -1)]
    with pytest.raises(KeyError, match="no kernel has the reserved row 'riple'"):
        evaluator.checked()
