"""Small families, and the comparison of values with what is known of them."""

import json

import mpmath
from mpmath import mpf

from orchestrator import evaluate

BUBBLE = {
    "name": "bubble",
    "loop_momenta": ["k"],
    "external_momenta": ["p"],
    "invariants": ["s", "a", "b"],
    "scalar_products": {"p.p": "s"},
    "propagators": ["k^2-a", "(k+p)^2-b"],
}
BOX = {
    "name": "box",
    "loop_momenta": ["k"],
    "external_momenta": ["p1", "p2", "p3"],
    "invariants": ["s", "t"],
    "scalar_products": {f"p{i}.p{i}": 0 for i in (1, 2, 3)}
    | {"p1.p2": "s/2", "p2.p3": "t/2", "p1.p3": "-(s+t)/2"},
    "propagators": ["k^2", "(k+p1)^2", "(k+p1+p2)^2", "(k+p1+p2+p3)^2"],
}


def as_numbers(entry):
    """Return the value and the error of each order of one target in JSON."""
    return {t["order"]: (mpmath.mpc(t["re"], t["im"]), mpf(t["error"])) for t in entry["terms"]}


def numbers(*arguments, **options):
    """Evaluate, and return the numbers of each target."""
    values = json.loads(evaluate(*arguments, **options).format("json"))["values"]
    return list(map(as_numbers, values))


def series(function, pole, order=0):
    """Expand a function of eps by Cauchy's formula."""
    circle = [mpmath.expjpi(mpf(k) / 8) / 10**4 for k in range(16)]
    values = list(map(function, circle))
    return {k: sum(v / z**k for v, z in zip(values, circle)) / 16 for k in range(-pole, order + 1)}


def check(found, expected, wanted=16):
    """The true error is within the stated one, and that is within what was asked for."""
    largest = max(map(abs, expected.values()))
    assert max(found) == max(expected)
    for order, value in expected.items():
        number, error = found.get(order, (0, found[min(found)][1]))
        assert abs(number - value) <= error < largest / 10**wanted, order
