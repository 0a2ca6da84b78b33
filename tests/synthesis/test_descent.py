"""The optimiser, on problems whose answers are known."""

from dataclasses import dataclass

import numpy as np
import pytest
from scipy.optimize import linprog

from scanengine.synthesis.requirements.goal import MAXIMIZE, MINIMIZE, Goal, Limit
from scanengine.synthesis.requirements.model import LEAST, Parts
from scanengine.synthesis.requirements.polish import polish


@dataclass
class Toy:
    bounds: np.ndarray
    quantities: object
    scale = 1.0
    straying = "deviation"

    def measure(self, x, names, fine):
        return {"own": Parts(np.ones((len(x), 1)))} | self.quantities(x)


def box(size, reach=10.0):
    return np.array([[-reach] * size, [reach] * size])


@pytest.mark.parametrize("degree", [3, 7, 14])
def test_the_best_polynomial_is_chebyshevs(degree):
    nodes = np.cos(np.linspace(0, np.pi, 4 * degree + 1))
    lower = np.polynomial.legendre.legvander(nodes, degree - 1)

    def quantities(x):
        error = 2.0 ** (degree - 1) * nodes**degree - x @ lower.T * 2.0**degree
        return {"size": Parts(np.hstack([error, -error]))}

    (found,) = polish(Toy(box(degree), quantities), Goal("size", MINIMIZE, ()), np.zeros((1, degree)), 300, True)
    assert found.cost == pytest.approx(1, rel=1e-6)


@pytest.mark.parametrize("seed", range(8))
def test_a_linear_program(seed):
    rng = np.random.default_rng(seed)
    sides, costs = rng.normal(size=(60, 9)), rng.normal(size=9)
    model = Toy(box(9, 1), lambda x: {"size": Parts(20 + x @ costs[:, None]), "stroke": Parts(x @ sides.T)})
    goal = Goal("size", MINIMIZE, (Limit("", "stroke", 1.0, margin=0),))
    for found in polish(model, goal, rng.uniform(-1, 1, (5, 9)), 300, True):
        assert found.cost == pytest.approx(20 + linprog(costs, sides, np.ones(60), bounds=(-1, 1)).fun, abs=1e-6)
        assert found.violation < 1e-8


def test_an_equality_a_fixed_variable_and_an_undefined_start():
    def quantities(x):
        radius = np.sqrt(x[:, :1] ** 2 + x[:, 1:2] ** 2)
        return {"radius": Parts(radius), "shortest": Parts(x[:, :2] + np.sqrt(x[:, :1] + 1) * 0 + x[:, 2:], LEAST)}

    model = Toy(np.array([[-5, -5, 3], [5, 5, 3.0]]), quantities)
    goal = Goal("shortest", MAXIMIZE, (Limit("", "radius", 2.0, equal=True),))
    found, undefined = polish(model, goal, np.array([[3, 0.1, 0], [-2, 0, 0.0]]), 200, True)
    assert found.x == pytest.approx([2**0.5, 2**0.5, 3], abs=1e-7)
    assert undefined.cost == np.inf
