"""A placed row against its requirement, by dense sampling. It shares no code with the package."""

import brute_force
import numpy as np

DENSE = 20_001


def joints(row, angles):
    """Every joint in the machine's frame, by its letter."""
    ground, angles = row["ground"], np.asarray(angles, float)
    a, b = (ground * pin for pin in brute_force.joints(*(row[name] / ground for name in "rbc"), angles, row["branch"]))
    own = {"O": 0 * a, "A": a, "B": b, "C": 0 * a + ground, "D": brute_force.path_of(row, angles)}
    if "rod" in row:
        pivot, output = complex(row["pivot_x"], row["pivot_y"]), brute_force.six_bar(row, angles)[0]
        if "lever" in row:
            own |= {"E": pivot + row["lever"] * np.exp(1j * np.radians(output)), "F": 0 * a + pivot}
        else:
            own["E"] = pivot + output * np.exp(1j * np.radians(row["slide"]))
    origin, turn = complex(row["origin_x"], row["origin_y"]), np.exp(1j * np.radians(row["rotation"]))
    return {letter: origin + turn * places for letter, places in own.items()}


def stretch(row, samples=DENSE):
    return row["phi1"] + row["span"] * np.linspace(-0.5, 0.5, samples)


def motion(row, rocking):
    return joints(row, stretch(row) if rocking else np.linspace(0, 360, DENSE))


def assert_within(points, box):
    x0, y0, x1, y1 = (
        edge if side is None else side for side, edge in zip(box, [-np.inf] * 2 + [np.inf] * 2, strict=True)
    )
    assert points.real.min() >= x0 and points.real.max() <= x1 and points.imag.min() >= y0 and points.imag.max() <= y1


def assert_placed(row, pivots=None, room=None, fixed=(), avoid=(), rocking=False, **others):
    moving = motion(row, rocking)
    assert all(np.isfinite(places).all() for places in moving.values())
    for letter, place in zip("OCF", fixed, strict=False):
        assert place is None or abs(moving[letter][0] - complex(*place)) < 1e-9 * row["size"]
    if pivots:
        assert_within(np.array([moving[letter][0] for letter in "OCF" if letter in moving]), pivots)
    if room:
        assert_within(np.concatenate(list(moving.values())), room)
    for box in avoid:
        for one, two in "OA", "CB", "AB", "AD", "BD", "DE", "FE":
            assert not ({one, two} <= moving.keys() and enters(moving[one], moving[two], box).any()), (one, two, box)


def enters(starts, ends, box):
    """For each segment, by clipping it to the box's slabs."""
    sides = [edge if side is None else side for side, edge in zip(box, [-np.inf] * 2 + [np.inf] * 2, strict=True)]
    first, last = 0, 1
    for part, low, high in (np.real, *sides[::2]), (np.imag, *sides[1::2]):
        with np.errstate(all="ignore"):
            shares = np.array([low - part(starts), high - part(starts)]) / part(ends - starts)
        first, last = np.maximum(first, shares.min(axis=0)), np.minimum(last, shares.max(axis=0))
    return first <= last


def lift(row, line=None):
    """The least distance from its line at which D passes the stretch's middle on its way back.

    The line runs through the point `line`, or else midway between the stretch's extremes.
    """
    along = np.exp(1j * np.radians(row["direction"] + row["rotation"]))
    there = joints(row, stretch(row))["D"] / along
    back = joints(row, row["phi1"] + np.linspace(row["span"] / 2, 360 - row["span"] / 2, DENSE))["D"] / along
    level = (there.imag.min() + there.imag.max()) / 2 if line is None else (line / along).imag
    back -= complex((there[0].real + there[-1].real) / 2, level)
    before = np.flatnonzero(np.diff(np.sign(back.real)))
    steps = back[before + 1] - back[before]
    return abs(back[before].imag - back[before].real * steps.imag / steps.real).min()


def measured(row, rocking=False):
    """The criteria that conditions are about."""
    moving, on_stretch = motion(row, rocking), joints(row, stretch(row))

    def transmission(at):
        return np.degrees(np.arcsin(abs(np.sin(np.angle((at["A"] - at["B"]) / (at["C"] - at["B"])))).min()))

    lengths = [abs(moving[one][0] - moving[two][0]) for one, two in ("OA", "AB", "BC", "OC", "AD", "BD")]
    return {
        "size": max(lengths),
        "shortest": min(lengths),
        "transmission": transmission(on_stretch),
        "transmission_cycle": transmission(moving),
        "envelope": envelope(np.concatenate([places[::5] for places in moving.values()])),
    }


def envelope(points):
    from scipy.optimize import minimize

    x, y = points.real, points.imag
    start = [(x.max() + x.min()) / 2, (y.max() + y.min()) / 2]
    options = {"xatol": 1e-7, "fatol": 1e-9}
    return 2 * minimize(lambda c: np.hypot(x - c[0], y - c[1]).max(), start, method="Nelder-Mead", options=options).fun


def assert_meets(where, criteria):
    for condition in where:
        name, sign, bound = condition.split()
        assert (criteria[name] - float(bound)) * {">=": 1, "<=": -1}[sign] >= -1e-9 * float(bound), condition


def line_deviation(row, start, end):
    """From this very line, which D must cover from end to end, running one way."""
    start, end = complex(*start), complex(*end)
    local = (joints(row, stretch(row))["D"] - start) * abs(end - start) / (end - start)
    assert local.real.min() <= 1e-9 and local.real.max() >= abs(end - start) - 1e-9
    assert len(set(np.sign(np.diff(local.real)))) == 1
    return abs(local.imag).max()


def path_misses(row, points, phi1=None):
    """Each point's distance from D, in order from one end of the stretch to the other, whichever way fits better."""
    targets, ways = np.asarray(points) @ [1, 1j], []
    assert row["span"] <= 360 + 1e-6
    for way in 1, -1:
        if phi1 is not None:
            turns = np.asarray(phi1) - phi1[0]
            ways.append(abs(joints(row, row["phi1"] + way * (turns - turns[-1] / 2))["D"] - targets))
            continue
        squares = (
            abs(joints(row, stretch(row, 10 * DENSE // max(len(targets) // 20, 1))[::way])["D"] - targets[:, None]) ** 2
        )
        totals = [squares[0]]
        for own in squares[1:]:
            totals.append(np.minimum.accumulate(totals[-1]) + own)
        chosen = [totals[-1].argmin()]
        for total in totals[-2::-1]:
            chosen.append(total[: chosen[-1] + 1].argmin())
        ways.append(np.sqrt(squares[np.arange(len(targets)), chosen[::-1]]))
    return min(ways, key=rms)


def rms(misses):
    return np.sqrt(np.mean(misses**2))


def pose_misses(row, poses):
    """The greatest miss of place, and of angle in degrees, with the poses met in order along the stretch."""
    places, axes = np.asarray(poses)[:, :2] @ [1, 1j], np.exp(1j * np.radians(np.asarray(poses)[:, 2]))
    found = []
    for way in 1, -1:
        at = joints(row, stretch(row, 10 * DENSE)[::way])
        coupler = at["B"] - at["A"]
        tilts = np.angle(coupler / coupler[0] * axes[0] / axes[:, None], deg=True)
        nearest = (abs(at["D"] - places[:, None]) / row["size"] + abs(np.radians(tilts))).argmin(axis=1)
        if (np.diff(nearest) > 0).all() and nearest[0] < DENSE // 5 and nearest[-1] > 49 * DENSE // 5:
            found.append((abs(at["D"][nearest] - places).max(), np.ptp(tilts[np.arange(len(places)), nearest]) / 2))
    return min(found)


def pose_misses_at(row, poses, phi1):
    """As `pose_misses`, at crank angles that must be in order, with no dead point between them."""
    assert len(set(np.sign(np.diff(phi1)))) == 1 and np.ptp(phi1) <= 360
    assert np.isfinite(joints(row, np.linspace(phi1[0], phi1[-1], DENSE))["D"]).all()
    at = joints(row, phi1)
    turns = (at["B"] - at["A"]) * np.exp(-1j * np.radians(poses[:, 2]))
    return abs(at["D"] - poses[:, :2] @ [1, 1j]).max(), np.ptp(np.angle(turns / turns[0], deg=True)) / 2
