"""Taylor series of a linkage's motion, for derivatives of any order. The power is an array's first axis."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..base.plane import Complex

Series = NDArray[Any]


def product(u: Series, v: Series) -> Series:
    return np.array([sum(u[j] * v[n - j] for j in range(n + 1)) for n in range(min(len(u), len(v)))])


def power(u: Series, exponent: float) -> Series:
    terms = [u[0] ** exponent]
    for n in range(1, len(u)):
        terms.append(sum((exponent * j - (n - j)) * u[j] * terms[n - j] for j in range(1, n + 1)) / (n * u[0]))
    return np.array(terms)


def derivative(u: Series) -> Series:
    return np.array([n * u[n] for n in range(1, len(u))])


def cross(u: Series, v: Series) -> Series:
    return product(u.conj(), v).imag


def link_series(a: Complex, b: Complex, c: Complex, order: int) -> list[Series]:
    """The links OA, AB and BC, in the time in which each turns at the cross product of the other two."""
    links = [np.array([link]) for link in (a, b, c)]
    for n in range(order):
        rates = [cross(links[(j + 1) % 3], links[(j + 2) % 3]) for j in range(3)]
        links = [
            np.append(link, 1j * product(rate, link)[n:] / (n + 1), axis=0)
            for link, rate in zip(links, rates, strict=True)
        ]
    return links
