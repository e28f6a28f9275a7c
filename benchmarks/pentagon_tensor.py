"""Check the pentagon's tensors with no tensor reduction.

The vectors of the numerator become further external momenta of a family, with random numbers for
all scalar products. The numerator is then a product of that family's lines, which `reduce` takes
to the masters by integration by parts alone.
"""

import hashlib
import itertools
import random
import re
from collections.abc import Mapping, Sequence
from pathlib import Path

import yaml
from flint import fmpq, fmpq_mpoly, fmpq_mpoly_ctx

from benchmarks.amplitude_input import PENTAGON_KINEMATICS
from benchmarks.expressions import evaluate
from orchestrator import reduce

_LEGS = ("p1", "p2", "p3", "p4")
_LINE = re.compile(r" \+ \w+\(([-\d,]+)\)((?:\*\w+\.\w+(?:\^\d+)?)*)\*\(")
#: The coefficient of each master, by the indices of its five propagators.
Values = dict[tuple[int, ...], fmpq]


def is_right(result: Path, families: Path, vectors: Sequence[str]) -> bool:
    """Compare what `apply` wrote for `write_pentagon` with the reduction at a random point."""
    kinematics, generator = yaml.safe_load(PENTAGON_KINEMATICS), random.Random("pentagon")

    def number() -> fmpq:
        return fmpq(generator.randrange(1, 10**6), 1009)

    point = {name: number() for name in ("eps", *kinematics["invariants"])}
    pairs = [*itertools.combinations_with_replacement(vectors, 2)]
    products = {f"{a}.{b}": number() for a, b in [*pairs, *itertools.product(vectors, _LEGS)]}
    kinematics["external_momenta"] += vectors
    kinematics["scalar_products"] |= {name: str(value) for name, value in products.items()}
    (family,) = yaml.safe_load(families.read_text())["families"].values()
    kinematics["propagators"] = family["propagators"]
    kinematics["numerators"] = {f"N{vector}": f"k.{vector}" for vector in vectors}
    wider = families.with_name("wider.yaml")
    wider.write_text(yaml.safe_dump(kinematics))
    at = {name: str(value) for name, value in point.items()}
    (reduction,) = reduce(wider, [1] * 5 + [-1] * len(vectors), at=at, cache=False)
    expected = {tuple(master[:5]): fmpq(c.p, c.q) for master, c in reduction.terms.items()}
    products |= {".".join(name.split(".")[::-1]): value for name, value in products.items()}
    return bool(expected) and _values(result, point, products) == expected


def _values(result: Path, point: Mapping[str, fmpq], products: Mapping[str, fmpq]) -> Values:
    """Evaluate a result. FLINT reads its long polynomials, each distinct coefficient once."""
    ring, known, values = fmpq_mpoly_ctx.get(tuple(point), "lex"), dict[bytes, fmpq](), Values()

    def number(match: re.Match[str]) -> str:
        value = fmpq_mpoly(match[2].lstrip("+"), ring)(*point.values())
        return f"({value if match[1] == 'num' else 1 / value})"

    with open(result) as file:
        for line in file:
            if line.startswith("*"):
                continue
            if (start := _LINE.match(line)) is None:
                raise ValueError(f"cannot read {line[:60]!r}")
            coefficient = line[start.end() - 1 :]
            if (key := hashlib.sha256(coefficient.encode()).digest()) not in known:
                numbers = re.sub(r"(num|den)\(([^()]*)\)", number, coefficient)
                known[key] = evaluate(numbers, point, fmpq)
            master = tuple(map(int, start[1].split(",")))
            value = known[key] * evaluate(f"1{start[2]}", products, fmpq)
            values[master] = values.get(master, 0) + value
    return values
