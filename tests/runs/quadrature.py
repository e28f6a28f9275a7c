"""Numerical values of small Feynman integrals, with no IBP identity and nothing of the product.

An uncut integral is summed over its Feynman parameters. With massive lines it converges in a low
enough dimension, numerators and all. A cut one-loop integral is an average over a sphere, which
Pizzetti's formula gives as a series.

A line is a symmetric matrix M over the momenta, loop momenta first, and a number m. It stands for
``sum of M_ij p_i.p_j - m``. Integrals with the same cuts lack the same constant factor.
"""

import itertools
import math
from typing import NamedTuple

import numpy as np
from flint import fmpq, fmpq_mpoly_ctx

#: The logarithms of the Feynman parameters go so far, and an integral must fade in the last part.
REACH, RIM = 18, 4
SERIES_ORDER = 36


class Value(NamedTuple):
    number: float
    error: float


class Diverges(Exception):
    """The integral does not exist."""


class OutOfReach(Exception):
    """These methods say nothing of the integral at this point."""


def integral(loops, gram, lines, cut, indices, dimension):
    """Return the value of one integral. All numbers are `fmpq`, and `cut` lists positions."""
    if not cut:
        return _by_feynman_parameters(loops, gram, lines, indices, float(dimension))
    if min(indices[k] for k in cut) <= 0:
        return Value(0, 0)
    return _on_the_cut(gram, lines, cut, indices, float(dimension))


def _symanzik(loops, gram, lines, x):
    """Return U and F after the Wick rotation, for one or two loops."""
    size = loops + len(gram)
    m = [
        [sum(xk * z[i][j] for xk, (z, _) in zip(x, lines)) for j in range(size)]
        for i in range(size)
    ]
    u = m[0][0] if loops == 1 else m[0][0] * m[1][1] - m[0][1] ** 2
    adjugate = [[1]] if loops == 1 else [[m[1][1], -m[0][1]], [-m[0][1], m[0][0]]]
    f = u * sum(xk * mass for xk, (_, mass) in zip(x, lines))
    for e, g in itertools.product(range(loops, size), repeat=2):
        pairs = itertools.product(range(loops), repeat=2)
        shift = sum(m[i][e] * adjugate[i][j] * m[j][g] for i, j in pairs)
        f += (shift - u * m[e][g]) * gram[e - loops][g - loops]
    return u, f


def _by_feynman_parameters(loops, gram, lines, indices, dimension):
    ring = fmpq_mpoly_ctx.get(("x", len(lines)), "lex")
    u, f = _symanzik(loops, gram, lines, ring.gens())
    total, d = sum(indices), fmpq(*dimension.as_integer_ratio())
    # The integrand is top * U^a * F^b. A numerator is minus a derivative by its parameter, at 0.
    top, a, b = ring.constant(1), total - (loops + 1) * d / 2, loops * d / 2 - total
    factor = (-1) ** total * math.gamma(-float(b))
    for k, index in enumerate(indices):
        for _ in range(-index):
            slope = a * u.derivative(k) * f + b * f.derivative(k) * u
            top, a, b = -top.derivative(k) * u * f - top * slope, a - 1, b - 1
        if index <= 0:
            top, u, f = (part.subs({k: 0}) for part in (top, u, f))
    if u.is_zero() or top.is_zero():
        return Value(0, 0)
    present = [k for k, index in enumerate(indices) if index > 0]
    step = 0.2 if len(present) < 4 else 0.4
    logs, rim = np.arange(-REACH, REACH + step / 2, step), round(RIM / step)
    # The integrand is homogeneous, so the first parameter may be 1.
    grid = [np.zeros(()), *np.meshgrid(*[logs] * (len(present) - 1), indexing="ij", sparse=True)]
    x = dict(zip(present, map(np.exp, grid)))

    def on_grid(polynomial, sign=lambda c: c):
        terms = polynomial.terms()
        return sum(sign(float(c)) * math.prod(x[k] ** int(p[k]) for k in x) for p, c in terms)

    # Where the terms of F cancel, as at a pinch, rounding must not change its sign.
    f_values, rounding = on_grid(f), 1e-14 * on_grid(f, abs)
    if np.any(f_values < -rounding):
        raise OutOfReach
    values = on_grid(top) * on_grid(u) ** float(a) * np.maximum(f_values, rounding) ** float(b)
    for k in present:
        values = values * x[k] ** indices[k] / math.gamma(indices[k])
    size = np.abs(values).sum()
    inner = np.abs(values[(slice(rim, -rim),) * values.ndim]).sum()
    if size - inner > 0.05 * size:
        raise Diverges
    # Where F is lost in rounding the values are too small, which can hide a pinch's divergence.
    if np.abs(values[f_values < rounding]).sum() > 1e-3 * size:
        raise OutOfReach
    coarse = values[(slice(None, None, 2),) * values.ndim].sum() * 2**values.ndim
    error = abs(values.sum() - coarse) + (size - inner) / 10 + 1e-12 * size
    factor *= step**values.ndim
    return Value(factor * values.sum(), abs(factor) * error)


def _on_the_cut(gram, lines, cut, indices, dimension):
    """A dot on a cut line is a derivative by its value z, taken by Cauchy's formula."""
    gram = np.array([list(map(float, row)) for row in gram])
    lines = [(np.array(matrix, float), float(mass)) for matrix, mass in lines]
    dotted = [k for k in cut if indices[k] > 1]
    circle = 0.02 * np.exp(2j * np.pi * np.arange(6) / 6)
    total = error = 0
    for shifts in itertools.product(circle, repeat=len(dotted)):
        z = dict.fromkeys(cut, 0) | dict(zip(dotted, shifts))
        value = _average(gram, lines, z, indices, dimension)
        weight = math.prod(z[k] ** (1 - indices[k]) / len(circle) for k in dotted)
        total, error = total + weight * value.number, error + abs(weight) * value.error
    return Value(total, error + 1e-6 * abs(total))


def _average(gram, lines, z, indices, dimension):
    """Integrate over one loop momentum, while each cut line k has the value z[k]."""
    first = next((k for k in z if lines[k][0][0, 0]), None)
    if first is None:
        raise OutOfReach
    # With k the momentum of the first cut line, each line is c + k.b on the sphere k^2 = radius.
    offset, radius = lines[first][0][0, 1:], lines[first][1] + z[first]
    c, b = [], []
    for matrix, mass in lines:
        square, mixed, rest = matrix[0, 0], matrix[0, 1:], matrix[1:, 1:]
        b.append(2 * (mixed - square * offset) + 0j)
        constant = square * (radius + offset @ gram @ offset) - 2 * mixed @ gram @ offset
        c.append(constant + (rest * gram).sum() - mass)
    factor = 1
    for k in z.keys() - {first}:  # Each further cut fixes one component of k.
        along, norm = b[k], b[k] @ gram @ b[k]
        if abs(norm) < 1e-9:
            raise OutOfReach
        component, factor = (z[k] - c[k]) / norm, factor / np.sqrt(abs(norm))
        radius, dimension = radius - component**2 * norm, dimension - 1
        c = [cj + component * (bj @ gram @ along) for cj, bj in zip(c, b)]
        b = [bj - (bj @ gram @ along) / norm * along for bj in b]
    others = [k for k, index in enumerate(indices) if index and k not in z]
    if abs(radius) < 0.3 or any(indices[k] > 0 and abs(c[k]) < 0.3 for k in others):
        raise OutOfReach
    # The Taylor coefficients of the integrand in the products k.b, on which the Laplacian acts.
    series = np.ones(())
    for k in others:
        powers = range(SERIES_ORDER if indices[k] > 0 else 1 - indices[k])
        binomials = (math.prod((-indices[k] - j) / (j + 1) for j in range(n)) for n in powers)
        column = [w * c[k] ** (-indices[k] - n) for n, w in enumerate(binomials)]
        series = np.multiply.outer(series, np.array(column))
    terms, weight = [], 1
    for m in range(SERIES_ORDER // 2):
        terms.append(weight * series[(0,) * series.ndim])
        weight *= radius / (4 * (m + 1) * (dimension / 2 + m))
        pairs = itertools.product(enumerate(others), repeat=2)
        parts = ((b[k] @ gram @ b[n]) * _slope(_slope(series, i), j) for (i, k), (j, n) in pairs)
        series = sum(parts, 0 * series)
    size = sum(map(abs, terms))
    if abs(terms[-1]) > 1e-9 * size:
        raise OutOfReach
    # A negative radius gives the same phase to all integrals of a cut.
    factor *= (radius * np.sign(radius.real) + 0j) ** (dimension / 2) / radius
    return Value(factor * sum(terms), abs(factor) * (abs(terms[-1]) + 1e-13 * (1 + size)))


def _slope(series, axis):
    shape = [-1 if other == axis else 1 for other in range(series.ndim)]
    return np.roll(series * np.arange(series.shape[axis]).reshape(shape), -1, axis)
