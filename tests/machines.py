"""Random machines, and where their joints are by plain geometry, for the tests of parts and loads."""

import numpy as np

LINKS = {"crank": "OA", "coupler": "AB", "rocker": "CB", "rod": "DE", "lever": "FE", "frame": "OC"}
TURN = np.linspace(0, 360, 3601)


def meet(one, first, two, second, side):
    """The point at these distances from two others, to the left of one→two if `side` is 1."""
    apart = abs(two - one)
    along = (first**2 - second**2 + apart**2) / (2 * apart)
    with np.errstate(invalid="ignore"):
        return one + (two - one) / apart * (along + 1j * side * np.sqrt(first**2 - along**2))


def slide_of(row):
    return np.exp(1j * np.radians(row["slide"]))


def joints_of(row, angles):
    a = row["r"] * np.exp(1j * np.radians(angles))
    b = meet(a, row["b"], row["ground"], row["c"], row.get("branch", 1))
    d = b + (a - b) / row["b"] * row["k"] * np.exp(1j * np.radians(row["omega"]))
    joints = {"O": 0 * a, "A": a, "B": b, "C": 0 * a + row["ground"], "D": d}
    if "rod" in row:
        pivot = complex(row["pivot_x"], row["pivot_y"])
        if "lever" in row:
            return joints | {"E": meet(d, row["rod"], pivot, row["lever"], row["side"]), "F": 0 * a + pivot}
        local = (d - pivot) / slide_of(row)
        joints["E"] = pivot + slide_of(row) * (local.real + np.sqrt(row["rod"] ** 2 - local.imag**2))
    return joints


def random_machine(kind, seed):
    """A "four-bar", a six-bar with a "lever" or one with a "slider". Its crank turns fully, and nothing nearly jams."""
    rng = np.random.default_rng([seed, len(kind)])
    while True:
        r, b, c, ground, k = rng.uniform([15, 40, 40, 25, 20], [70, 130, 130, 120, 90]).tolist()
        if seed % 4 == 3:  # a double crank
            r, ground = ground + 10, r
        if abs(ground - r) > abs(b - c) + 8 and ground + r < b + c - 8:
            break
    row = {"r": r, "b": b, "c": c, "ground": ground, "k": k, "omega": rng.uniform(30, 330), "phi1": rng.uniform(0, 360)}
    row |= {"branch": int(rng.choice([1, -1])), "unit": "mm"}
    path = joints_of(row, TURN)["D"]
    if kind == "four-bar":
        return row
    pivot = path.mean() + (abs(path - path.mean()).max() + rng.uniform(30, 70)) * np.exp(2j * np.pi * rng.random())
    row |= {"pivot_x": pivot.real, "pivot_y": pivot.imag}
    if kind == "lever":
        reach = abs(path - pivot).max()
        return row | {"rod": 0.6 * reach + 8, "lever": 0.6 * reach, "side": int(rng.choice([1, -1]))}
    row["slide"] = rng.uniform(0, 360)
    return row | {"rod": 1.3 * abs(((path - pivot) / slide_of(row)).imag).max() + 10}
