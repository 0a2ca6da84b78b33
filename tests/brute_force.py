"""Slow, plain versions of the mathematics that share no code or formula with the package."""

import itertools
from fractions import Fraction

import mpmath as mp
import numpy as np
from scipy.optimize import linprog
from scipy.spatial import ConvexHull


def joints(r, b, c, phi1, branch=1):
    """A and B as complex numbers, by the law of cosines. NaN beyond the crank's reach."""
    a = r * np.exp(1j * np.radians(phi1))
    diagonal = 1 - a
    cosine = (b * b + abs(diagonal) ** 2 - c * c) / (2 * b * abs(diagonal))
    cosine = np.where(abs(cosine) < 1 + 1e-13, np.clip(cosine, -1, 1), np.nan)
    return a, a + b * diagonal / abs(diagonal) * np.exp(1j * branch * np.arccos(cosine))


def point(r, b, c, k, omega, phi1, branch=1):
    a, pin = joints(r, b, c, phi1, branch)
    return pin + k * (a - pin) / b * np.exp(1j * np.radians(omega))


def derivatives(r, b, c, k, omega, phi1, branch=1):
    """D, D′ and D″, from the differentiated loop equation."""
    a, pin = joints(r, b, c, phi1, branch)
    place, coupler, rocker = point(r, b, c, k, omega, phi1, branch), pin - a, 1 - pin
    with np.errstate(all="ignore"):
        lever = (rocker.conj() * coupler).imag
        turn, swing = -(rocker.conj() * a).imag / lever, (coupler.conj() * a).imag / lever
        turn1 = -(rocker.conj() * (a + turn**2 * coupler + swing**2 * rocker)).real / lever
        return place, 1j * (a + turn * (place - a)), -a + (1j * turn1 - turn**2) * (place - a)


def curvature_derivatives(r, b, c, k, omega, phi1, branch=1):
    """K, K′, K″, K‴ by φ1 in radians and the tangent's direction, differentiated in 40-digit arithmetic."""
    with mp.workdps(40):
        r, b, c, k, omega, phi1 = (
            mp.mpmathify(x if isinstance(x, Fraction) else float(x)) for x in (r, b, c, k, omega, phi1)
        )

        def path(phi):
            a = r * mp.expj(phi)
            delta = abs(1 - a)
            turn = mp.acos((b * b + delta**2 - c * c) / (2 * b * delta))
            return a + (b - k * mp.expj(mp.radians(omega))) * (1 - a) / delta * mp.expj(branch * turn)

        series = mp.taylor(path, mp.radians(phi1), 5)

        def curvature(step):
            velocity = sum(n * series[n] * step ** (n - 1) for n in range(1, 6))
            acceleration = sum(n * (n - 1) * series[n] * step ** (n - 2) for n in range(2, 6))
            return (mp.conj(velocity) * acceleration).imag / abs(velocity) ** 3

        return [float(x) for x in mp.diffs(curvature, 0, 3)], float(mp.degrees(mp.arg(series[1]))) % 180


def chebyshev_sign_changes(r, b, c, steps=20_000):
    """Zeros of the 4×4 Wronskian seen by a fine sweep of a crank that turns fully, by Fourier derivatives."""
    phi1 = np.arange(steps) * 360 / steps
    a, pin = joints(r, b, c, np.arange(256) * 360 / 256)
    orders = np.fft.fftfreq(256, 1 / 256)
    waves = np.exp(1j * np.outer(np.radians(phi1), orders))
    rows = [waves @ (np.fft.fft([a, pin - a]) * (1j * orders) ** n).T for n in range(1, 5)]
    signs = np.sign(np.linalg.det(np.stack([np.hstack([row.real, row.imag]) for row in rows], axis=1)))
    return int((signs != np.roll(signs, 1)).sum())


def _unbroken(inside_at, phi1, step):
    """The ends of the interval around phi1 on which `inside_at` holds."""
    ends = []
    for way in -1, 1:
        angles = phi1 + way * np.arange(0, 360 + step, step)
        outside = np.flatnonzero(~inside_at(angles))
        if not outside.size:
            return phi1, phi1 + 360
        inner, outer = angles[outside[0] - 1], angles[outside[0]]
        for _ in range(40):
            middle = (inner + outer) / 2
            inner, outer = (middle, outer) if inside_at(np.array(middle)) else (inner, middle)
        ends.append(inner)
    return tuple(ends)


def smallest_circle(places, on_rim=()):
    """The centre and radius, by Welzl's method. The places come in random order; the circle passes through `on_rim`."""
    if len(on_rim) == 3:
        u, v, w = on_rim
        ratio = (w - u) / (v - u)
        centre = u + (v - u) * (ratio - abs(ratio) ** 2) / (2j * ratio.imag)
        return centre, abs(centre - u)
    centre = np.mean(on_rim or places[:1])
    radius, held = abs(on_rim[0] - centre) if on_rim else 0, 0
    while (outside := np.flatnonzero(abs(places[held:] - centre) > radius * (1 + 1e-9))).size:
        held += outside[0] + 1
        centre, radius = smallest_circle(places[: held - 1], (*on_rim, places[held - 1]))
    return centre, radius


def envelope(r, b, c, k, omega, angles, branch=1):
    """The diameter of the smallest circle around O, C, and A, B and D at these crank angles."""
    places = np.concatenate([[0, 1], *joints(r, b, c, angles, branch), point(r, b, c, k, omega, angles, branch)])
    return 2 * smallest_circle(np.random.default_rng(0).permutation(places[np.isfinite(places)]))[1]


@np.errstate(invalid="ignore")
def criteria(r, b, c, k, omega, phi1, guide, tolerance=1e-3, dwell_tolerance=1e-2, branch=1, step=0.005):
    def moving(angles):
        return derivatives(r, b, c, k, omega, angles, branch)

    def least_transmission(angles):
        a, pin = joints(r, b, c, angles, branch)
        mu = np.degrees(abs(np.angle((a - pin) / (1 - pin))))
        return np.minimum(mu, 180 - mu).min()

    origin, velocity, acceleration = moving(np.array(phi1))
    tangent = velocity / abs(velocity)
    radius = abs(velocity) ** 3 / (velocity.conj() * acceleration).imag if guide == "circle" else np.inf
    centre = origin + 1j * tangent * radius if guide == "circle" else None

    def deviation(angles):
        place = point(r, b, c, k, omega, angles, branch)
        return ((place - origin) / tangent).imag if guide == "line" else abs(place - centre) - abs(radius)

    def output(angles):
        place, velocity, acceleration = moving(angles)
        z, z1, z2 = (place - origin) / tangent, velocity / tangent, acceleration / tangent
        if guide == "line":
            return z.imag, z1.imag, z2.imag
        rod = np.sign(radius) * np.sqrt(radius**2 - z.real**2)
        rod1 = -z.real * z1.real / rod
        return (z.imag + rod - radius, z1.imag + rod1, z2.imag - (z1.real**2 + z.real * z2.real + rod1**2) / rod)

    start, end = _unbroken(lambda angles: abs(deviation(angles)) <= tolerance, phi1, step)
    stretch = np.linspace(start + 1e-11, end - 1e-11, 100_001)
    place, velocity, _ = moving(stretch)
    if guide == "line":
        length = np.ptp(((place - origin) / tangent).real)
    else:
        length = abs(radius) * min(np.ptp(np.unwrap(np.angle(place - centre))), 2 * np.pi)
    at_limit = np.isnan(deviation(np.array([start - 1e-6, end + 1e-6]))).any()
    slowest = stretch[np.clip(np.nanargmin(abs(velocity)) + np.array([-1, 1]), 0, stretch.size - 1)]
    least_speed = abs(moving(np.linspace(*slowest, 100_001))[1]).min()
    found = {
        "span": end - start,
        "length": length,
        "speed_ratio": 0.0 if at_limit else least_speed / abs(velocity).max(),
        "transmission": least_transmission(stretch),
        "size": max(1, r, b, c, k, abs(origin - joints(r, b, c, phi1, branch)[0])),
    }
    turn = np.arange(0, 360, step)
    found["transmission_cycle"] = least_transmission(turn)
    found["envelope"] = envelope(r, b, c, k, omega, turn if found["transmission_cycle"] >= 0 else stretch[::10], branch)
    travel, velocity, acceleration = output(turn)
    found |= {"stroke": np.ptp(travel), "peak_velocity": abs(velocity).max(), "dwell": np.nan}
    found["peak_acceleration"] = abs(acceleration).max()
    if np.isfinite(found["stroke"]):
        start, end = _unbroken(lambda angles: abs(output(angles)[0]) <= dwell_tolerance * found["stroke"], phi1, step)
        found["dwell"] = end - start
    return found


def path_of(row, angles):
    """D in the row's own unit and frame."""
    lengths = [row[name] / row["ground"] for name in ("r", "b", "c", "k")]
    return row["ground"] * point(*lengths, row["omega"], angles, row.get("branch", 1))


def best_line(places):
    """Half the width of the convex hull, and the length along it."""
    hull = places[ConvexHull(np.column_stack([places.real, places.imag])).vertices]
    turned = [hull / (edge / abs(edge)) for edge in hull - np.roll(hull, 1)]
    narrowest = min(turned, key=lambda own: np.ptp(own.imag))
    return np.ptp(narrowest.imag) / 2, np.ptp(narrowest.real)


def best_circle(places, radius=None):
    """The least greatest distance from a circle, and the arc along it; by repeated linear programs."""
    rows = np.column_stack([2 * places.real, 2 * places.imag, np.ones(places.size)])
    x, y, _ = np.linalg.lstsq(rows, abs(places) ** 2)[0]
    centre = complex(x, y)
    if radius:
        centre = (middle := places[places.size // 2]) + radius * (centre - middle) / abs(centre - middle)
    for _ in range(6):
        arms = places - centre
        miss = abs(arms) - (radius or abs(arms).mean())
        scale = abs(miss).max()
        moves = np.column_stack([arms.real / abs(arms), arms.imag / abs(arms), np.full(arms.size, float(not radius))])
        sides = np.block([[-moves, -np.ones((arms.size, 1))], [moves, -np.ones((arms.size, 1))]])
        step = linprog([0, 0, 0, 1], sides, np.append(-miss, miss) / scale, bounds=(None, None)).x
        centre += scale * complex(*step[:2])
    arms = abs(places - centre)
    middle = radius or (arms.max() + arms.min()) / 2
    return abs(arms - middle).max(), middle * np.ptp(np.unwrap(np.angle(places - centre)))


def six_bar(row, angles):
    """The lever's angle in degrees or the slider's place, and the least transmission angle at B and E."""
    d, pivot, ground = path_of(row, angles), complex(row["pivot_x"], row["pivot_y"]), row["ground"]
    if "lever" in row:
        reach = abs(pivot - d)
        turn = np.arccos((row["rod"] ** 2 + reach**2 - row["lever"] ** 2) / (2 * row["rod"] * reach))
        e = d + row["rod"] * (pivot - d) / reach * np.exp(1j * row["side"] * turn)
        output, bend = np.degrees(np.unwrap(np.angle(e - pivot))), np.angle((e - d) / (e - pivot))
    else:
        local = (d - pivot) * np.exp(-1j * np.radians(row["slide"]))
        output, bend = local.real + np.sqrt(row["rod"] ** 2 - local.imag**2), np.arccos(local.imag / row["rod"])
    a, pin = joints(*(row[name] / ground for name in "rbc"), angles, row.get("branch", 1))
    return output, np.degrees(np.arcsin(abs(np.sin(np.append(bend, np.angle((a - pin) / (1 - pin))))).min()))


def corners(row, error):
    """The row with each dimension at either end of its error."""
    place = row["b"] - row["k"] * np.exp(1j * np.radians(row["omega"]))
    names = [name for name in ("ground", "r", "b", "c", "pivot_x", "pivot_y", "rod", "lever") if name in row]
    for along, across, *signs in itertools.product((-error, error), repeat=len(names) + 2):
        made = dict(row) | {name: row[name] + sign for name, sign in zip(names, signs, strict=True)}
        arm = made["b"] - place - complex(along, across)
        yield made | {"k": abs(arm), "omega": np.angle(arm, deg=True)}
