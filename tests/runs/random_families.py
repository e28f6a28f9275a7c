"""Draw small families of integrals from a seed, with targets and a point to compare them at.

The families are made to be awkward: masses coincide or vanish, legs are lightlike or on a mass
shell, and lines may be linear or cut. With a negative seed the Gram determinant vanishes. To see
the topology file of seed 7:

    PYTHONPATH=tests python -m runs.random_families 7
"""

import sys
from dataclasses import dataclass, field, replace
from fractions import Fraction
from itertools import combinations_with_replacement
from random import Random

import yaml
from flint import fmpz_mat
from runs.laporta import Kinematics

_LOOPS, _LEGS = "ab", "uvw"


@dataclass(frozen=True)
class Line:
    """The scalar product of two momenta, less a mass squared. Momenta are integer vectors."""

    left: tuple
    right: tuple
    mass: str = "0"


@dataclass(frozen=True)
class Family:
    loops: int
    legs: int
    products: dict
    """Twice the scalar product of two legs, as a whole number times an invariant."""
    propagators: list
    numerators: list
    cut: tuple = ()
    shifts: dict = field(default_factory=dict)
    """For some propagators, what is added to the power: a number, and multiples of eps and c."""

    @property
    def lines(self):
        return self.propagators + self.numerators

    @property
    def invariants(self):
        masses = {line.mass for line in self.lines} - {"0"}
        scales = sorted(masses | {name for factor, name in self.products.values() if factor})
        return [*scales, "c"] if any(c for _, _, c in self.shifts.values()) else scales

    def topology_file(self):
        """Return the text of the topology file. The numerators are called N1, N2, ..."""
        names = _LOOPS[: self.loops] + _LEGS[: self.legs]

        def momentum(vector):
            terms = (f"{c:+}*{name}" for c, name in zip(vector, names) if c)
            return f"({''.join(terms).replace('1*', '').lstrip('+')})"

        def formula(line):
            other = "^2" if line.left == line.right else f"*{momentum(line.right)}"
            return f"{momentum(line.left)}{other}-{line.mass}".removesuffix("-0")

        data = {
            "name": "drawn",
            "loop_momenta": list(names[: self.loops]),
            "external_momenta": list(names[self.loops :]),
            "invariants": self.invariants,
            "scalar_products": {
                f"{_LEGS[i]}.{_LEGS[j]}": f"{factor}*{name}/2" if factor else 0
                for (i, j), (factor, name) in self.products.items()
            },
            "propagators": list(map(formula, self.propagators)),
            "numerators": {f"N{k}": formula(z) for k, z in enumerate(self.numerators, 1)},
            "cut_propagators": [k + 1 for k in self.cut],
            "power_shifts": {
                f"D{k + 1}": "+".join(f"({c}){x}" for c, x in zip(parts, ["", "*eps", "*c"]) if c)
                for k, parts in self.shifts.items()
            },
        }
        kept = {key: value for key, value in data.items() if value}
        return yaml.safe_dump(kept, sort_keys=False, default_flow_style=None)

    def at(self, point):
        """Return the family in numbers, as the Laporta solver takes it."""
        values = point | {"0": 0}
        gram = [[0] * self.legs for _ in range(self.legs)]
        for (i, j), (factor, name) in self.products.items():
            gram[i][j] = gram[j][i] = factor * values.get(name, Fraction(0)) / 2
        lines = [(line.left, line.right, values[line.mass]) for line in self.lines]
        dimension = 4 - 2 * point["eps"]
        shifts = {
            k: number + of_eps * point["eps"] + of_c * point.get("c", 0)
            for k, (number, of_eps, of_c) in self.shifts.items()
        }
        count = len(self.propagators)
        return Kinematics(self.loops, gram, lines, count, self.cut, dimension, shifts)


def draw_family(seed):
    """Return a family whose top sector has a scale, and whose integrals exist."""
    random = Random(seed)
    shape = random.choice([_one_loop, _one_loop, _two_loops, _two_loops, _vertex])
    while True:
        family = shape(random)
        if seed < 0:
            family = replace(family, products=_singular_products(family.legs, random))
        if _rank(family, family.propagators) < len(family.propagators):
            continue
        family = _with_numerators(family, random)
        if random.random() < 0.2:
            count = len(family.propagators)
            cut = random.sample(range(count), random.randint(1, min(count, 3)))
            family = replace(family, cut=tuple(sorted(cut)))
        numbers = family.at(draw_point(family, random))
        if (
            numbers.has_independent_legs() == (seed >= 0)
            and not any(numbers.relations([k]) for k in numbers.top_sector)
            and numbers.top_sector in numbers.sectors
        ):
            return family


def draw_shifted_family(seed):
    """Return the family of a seed with up to three shifted powers, which are often equal."""
    family, random = draw_family(seed), Random(f"shifts {seed}")
    if len(family.cut) == len(family.propagators):
        family = replace(family, cut=family.cut[1:])
    uncut = [k for k in range(len(family.propagators)) if k not in family.cut]
    half, third = Fraction(1, 2), Fraction(1, 3)
    pool = [(0, 0, 1), (0, 0, 1), (0, 0, -1), (0, 1, 0), (0, 2, 0), (half, 0, 0), (third, -1, 2)]
    values = random.sample(pool, 2)
    lines = random.sample(uncut, min(random.choice([1, 1, 2, 2, 3]), len(uncut)))
    return replace(family, shifts={k: random.choice(values) for k in sorted(lines)})


def draw_point(family, random):
    """Return rational values of eps and the invariants, of either sign and in general position."""
    return {
        name: Fraction(random.choice([-1, 1]) * random.randrange(1000, 9000), prime)
        for name, prime in zip(["eps", *family.invariants], [10007, 1009, 2003, 3001, 4001])
    }


def draw_targets(family, random):
    """Return integrals with numerators, with a dot and with both, in the top sector and below."""
    count, size = len(family.propagators), len(family.lines)
    targets = []
    for absent, rank, dots in [(0, 2, 0), (0, 0, 1), (0, 1, 1), (1, 2, 0), (1, 0, 1), (2, 1, 0)]:
        present = random.sample(range(count), max(count - absent, 1))
        others = [k for k in range(size) if k not in present]
        indices = [int(k in present) for k in range(size)]
        for k in random.choices(present, k=dots):
            indices[k] += 1
        for k in random.choices(others, k=rank) if others else []:
            indices[k] -= 1
        targets.append(tuple(indices))
    return sorted(set(targets))


def _one_loop(random):
    """A tadpole, bubble, triangle or box, which need not depend on every leg."""
    legs = random.choice([1, 2, 2, 3])
    shifts = [(1,) * k + (0,) * (legs - k) for k in range(legs + 1)]
    momenta = [(1, *shift) for shift in random.sample(shifts, random.randint(1, legs + 1))]
    return Family(1, legs, _products(legs, random), _propagators(momenta, 1, random), [])


def _two_loops(random):
    """Three to five lines, each of which carries a, b or a+b and some legs."""
    legs = random.choice([0, 1, 1, 1, 2, 2])
    chains = [(1, 0), (0, 1), (1, 1)]
    chains += random.choices(chains, k=random.randint(0, min(2 * legs, 2)))
    momenta = [(*chain, *random.choices([0, 1], k=legs)) for chain in sorted(chains)]
    return Family(2, legs, _products(legs, random), _propagators(momenta, 2, random), [])


def _vertex(random):
    """Five lines with a leg on each of two chains. Their masters can skip a degree."""
    momenta = [(1, 0, 0, 0), (1, 0, 1, 0), (0, 1, 0, 0), (0, 1, 0, 1), (1, 1, 0, 0)]
    first, second, rung = (random.choice(["0", "x", "x", "x", "y"]) for _ in range(3))
    lines = list(map(Line, momenta, momenta, [first, first, second, second, rung]))
    square = random.choice([(0, "s"), (0, "s"), (0, "s"), (2, "x")])
    return Family(2, 2, {(0, 0): (0, "s"), (0, 1): (1, "s"), (1, 1): square}, lines, [])


def _products(legs, random):
    if legs == 1:
        return {(0, 0): (2, random.choice("ssx"))}
    squares = [(0, "s"), (0, "s"), (0, "s"), (2, "x"), (2, "y")]
    mixed = {(0, 1): (1, "s"), (1, 2): (1, "y"), (0, 2): (-1, random.choice("sx"))}
    pairs = combinations_with_replacement(range(legs), 2)
    return {pair: mixed.get(pair) or random.choice(squares) for pair in pairs}


def _singular_products(legs, random):
    """Lightlike, static, forward and collinear legs. Each choice is half of a Gram matrix."""
    s, x, zero = (1, "s"), (2, random.choice("sx")), (0, "s")
    square = random.choice([zero, x])
    minus = {entry: (-entry[0], entry[1]) for entry in (s, x, zero)}
    choices = [
        [[]],
        [[zero]],
        [
            [zero, zero, x],
            [x, zero, zero],
            [x, x, x],
            [x, minus[x], x],
            [zero] * 3,
            [x, (4, x[1]), (8, x[1])],
        ],
        [
            [square, s, minus[square], random.choice([zero, (2, "y")]), minus[s], square],
            [square, zero, s, zero, zero, zero],
            [x, zero, minus[x], zero, zero, x],
        ],
    ]
    return dict(zip(combinations_with_replacement(range(legs), 2), random.choice(choices[legs])))


def _propagators(momenta, loops, random):
    masses = random.choice(["0", "0x", "0x", "x", "xy", "0xy"])
    lines = [Line(momentum, momentum, random.choice(masses)) for momentum in momenta]
    size = len(momenta[0])
    if size > loops and random.random() < 0.25:  # One line becomes linear, as for a heavy quark.
        k = random.randrange(len(lines))
        loop_part = momenta[k][:loops] + (0,) * (size - loops)
        leg = _unit(random.randrange(loops, size), size)
        lines[k] = Line(tuple(2 * c for c in loop_part), leg, random.choice("0xy"))
    return lines


def _with_numerators(family, random):
    """Complete the propagators, by scalar products or by squares."""
    size = family.loops + family.legs
    pairs = [(_unit(i, size), _unit(j, size)) for i in range(family.loops) for j in range(i, size)]
    candidates = [Line(*pair) for pair in random.sample(pairs, len(pairs))]
    if random.random() < 0.3:
        sums = [tuple(map(sum, zip(*pair))) for pair in pairs if pair[0] != pair[1]]
        candidates = [Line(momentum, momentum) for momentum in sums] + candidates
    lines = list(family.propagators)
    for line in candidates:
        if _rank(family, [*lines, line]) > len(lines):
            lines.append(line)
    return replace(family, numerators=lines[len(family.propagators) :])


def _rank(family, lines):
    size = family.loops + family.legs
    pairs = [(i, j) for i in range(family.loops) for j in range(i, size)]
    rows = [[z.left[i] * z.right[j] + z.left[j] * z.right[i] for i, j in pairs] for z in lines]
    return fmpz_mat(rows).rank()


def _unit(position, size):
    return tuple(int(k == position) for k in range(size))


if __name__ == "__main__":
    print(draw_family(int(sys.argv[1])).topology_file(), end="")
