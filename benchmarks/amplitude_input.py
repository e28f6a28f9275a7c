"""Generated amplitudes, each the same for the same number of terms."""

import itertools
import random
from collections.abc import Iterator, Sequence
from pathlib import Path

RANK = 4
COLOURS = ("1", "Nc", "Nc^2", "Nc*nf", "nf", "Nc^-1")
#: In place of `COLOURS`, these make the result large.
MONOMIALS = tuple(f"a^{i}*b^{j}" for i in range(40) for j in range(40))
_PRODUCTS = ("l1.k1", "l1.k2", "l1.k4", "l2.k1", "l2.k2", "l2.k4", "l1.l1", "l1.l2", "l2.l2")
_DENOMINATORS = ("1", "den(1+chi)", "den(1+chi)^2", "den(1-2*eps)", "den(1-eps)", "den(3-2*eps)")


def write_amplitude(path: Path, terms: int, colours: Sequence[str] = COLOURS) -> None:
    """Write random double-box terms, one on a line.

    Each has a rational number, a colour factor, powers of eps and chi, a denominator, up to `RANK`
    scalar products, and an integral that lacks up to two lines. All have one mass dimension.
    """
    generator = random.Random(terms)
    with open(path, "w") as file:
        for _ in range(terms):
            lines = [1] * 7
            for k in generator.sample(range(7), generator.randrange(3)):
                lines[k] = 0
            products = generator.choices(_PRODUCTS, k=generator.randint(1, RANK))
            factors = [
                f"{generator.randint(1, 999)}/{generator.choice((1, 2, 3, 4, 8))}",
                generator.choice(colours),
                f"eps^{generator.randrange(3)}*chi^{generator.randrange(4)}",
                f"s12^{sum(lines) - len(products)}",
                generator.choice(_DENOMINATORS),
                *products,
                f"doublebox({','.join(map(str, lines))},0,0)",
            ]
            file.write(f" {generator.choice('+-')} {'*'.join(factors)}\n")


_MOMENTA = ("l1", "l2", "k1", "k2", "k4")
#: The momenta of the lines of three double boxes, in the order of `_MOMENTA`: the planar one, the
#: same with two legs exchanged, and the non-planar one.
_BOXES = {
    "planar": "1,0,0,0,0 1,0,-1,0,0 1,0,-1,-1,0 1,1,0,0,0 0,1,0,0,0 0,1,0,0,-1 0,1,1,1,0",
    "turned": "1,0,0,0,0 1,0,0,-1,0 1,0,-1,-1,0 1,1,0,0,0 0,1,0,0,0 0,1,0,0,-1 0,1,1,1,0",
    "crossed": "1,0,0,0,0 1,0,-1,0,0 1,0,-1,-1,0 1,1,0,0,0 0,1,0,0,0 0,1,0,0,-1 1,1,-1,-1,-1",
}
#: Changes of the loop momenta, as the rows that replace l1 and l2.
_ROUTINGS = (
    ((1, 0, 0, 0, 0), (0, 1, 0, 0, 0)),
    ((0, 1, 0, 0, 0), (1, 0, 0, 0, 0)),
    ((1, 0, 1, 0, 0), (0, -1, 0, 0, 0)),
    ((1, -1, 0, 0, 0), (0, 1, 0, 0, 1)),
)
_CHAINS = [f"T({a},i,k)*T({b},k,j)*f({c},{e},e)" for a, b, c, e in itertools.permutations("abcg")]
Row = tuple[int, ...]


def _rows(family: str) -> list[Row]:
    return [tuple(map(int, line.split(","))) for line in _BOXES[family].split()]


def _momentum(row: Row, names: Sequence[str] = _MOMENTA) -> str:
    signs = {1: "+", -1: "-"}
    terms = (signs.get(c, f"{c:+}*") + name for c, name in zip(row, names) if c)
    return "".join(terms).lstrip("+")


def _rerouted(row: Row, routing: tuple[Row, Row]) -> Row:
    legs = (0, 0, *row[2:])
    return tuple(row[0] * a + row[1] * b + own for a, b, own in zip(*routing, legs))


def write_families(path: Path) -> None:
    """Write the topology file that `write_diagrams` needs."""
    text = "name: boxes\nloop_momenta: [l1, l2]\nexternal_momenta: [k1, k2, k4]\n"
    text += "invariants: [s12, chi]\nscalar_products: {k1.k1: 0, k2.k2: 0, k4.k4: 0, "
    text += "k1.k2: s12/2, k1.k4: chi*s12/2, k2.k4: -(1+chi)*s12/2}\nfamilies:\n"
    for family in _BOXES:
        lines = ", ".join(f"({_momentum(row)})^2" for row in _rows(family))
        text += f"  {family}: {{propagators: [{lines}]}}\n"
    path.write_text(text)


def write_diagrams(path: Path, terms: int, rank: int = RANK) -> None:
    """Write random terms with propagators in place of integrals, and with colour matrices.

    Each has the lines of one of three families in one of four routings, less up to two of them.
    """
    generator = random.Random(terms)
    diagrams = [
        [f"prop({_momentum(_rerouted(row, routing))},0)" for row in _rows(family)]
        for family in _BOXES
        for routing in _ROUTINGS
    ]
    with open(path, "w") as file:
        file.write("Local Diagrams =\n")
        for _ in range(terms):
            lines = generator.sample(generator.choice(diagrams), 7 - generator.randrange(3))
            products = generator.choices(_PRODUCTS, k=generator.randint(1, rank))
            top = f"{generator.randint(1, 999)}*eps^{generator.randrange(3)}+chi"
            factors = [
                f"rat({top},{generator.choice(('2', '1+chi', '1-eps'))})",
                generator.choice(("Nc", "nf")),
                generator.choice(_CHAINS[::4]),
                f"s12^{len(lines) - len(products)}",
                *products,
                *lines,
            ]
            file.write(f" {generator.choice('+-')} {'*'.join(factors)}\n")
        file.write(";\n")


_FIVE_POINT_MOMENTA = ("l1", "l2", "p1", "p2", "p3", "p4")
_INVARIANTS = ("s12", "s23", "s34", "s45", "s51")
#: The momenta of the lines of ``families/double_pentagon.yaml``. The last three are numerators.
_DOUBLE_PENTAGON = (
    (1, 0, 0, 0, 0, 0),
    (1, 0, 1, 0, 0, 0),
    (1, 0, 1, 1, 0, 0),
    (0, 1, 0, 0, 0, 0),
    (0, 1, 0, 0, 1, 0),
    (1, 1, 1, 1, 1, 0),
    (1, 1, 0, 0, 0, -1),
    (1, 1, 0, 0, 0, 0),
    (0, 1, 1, 0, 0, 0),
    (0, 1, 0, 1, 0, 0),
    (0, 1, 0, 0, 0, 1),
)
#: What is left of the amplitude of `write_derivatives`.
LEFT_OVER = "double_pentagon(1,1,1,1,1,1,1,1,0,0,0)*(s12+eps*s23)*den(s34-s45+s51)"


def write_derivatives(path: Path, rank: int = RANK) -> None:
    """Write total derivatives of the double pentagon, plus `LEFT_OVER`.

    Each numerator of that rank is differentiated by each loop momentum, along a random momentum
    and with a random weight. That needs only the product rule: scalar products stay as they are.
    """
    generator, terms = random.Random(rank), [LEFT_OVER]
    for numerators in itertools.combinations_with_replacement(range(3), rank):
        indices = [1] * 8 + [-numerators.count(k) for k in range(3)]
        for loop in range(2):
            vector = generator.choice(_FIVE_POINT_MOMENTA)
            weight = "({}*{}+eps*{})".format(
                generator.randint(1, 99), *generator.sample(_INVARIANTS, 2)
            )
            terms += [f"{weight}*{term}" for term in _derivative(indices, loop, vector)]
    path.write_text("".join(f" + {term}\n" for term in terms))


def _derivative(indices: Sequence[int], loop: int, vector: str) -> Iterator[str]:
    """Yield the terms of the divergence in a loop momentum, of a vector times an integrand."""

    def integral(raised: int | None) -> str:
        return f"double_pentagon({','.join(str(n + (k == raised)) for k, n in enumerate(indices))})"

    if vector == _FIVE_POINT_MOMENTA[loop]:
        yield f"(4-2*eps)*{integral(None)}"
    products = [f"{vector}.{name}" for name in _FIVE_POINT_MOMENTA]
    for k, (index, row) in enumerate(zip(indices, _DOUBLE_PENTAGON)):
        if index and row[loop]:
            yield f"({-2 * index * row[loop]})*({_momentum(row, products)})*{integral(k)}"


#: The kinematics of `write_pentagon`. Its family is found by `apply`.
PENTAGON_KINEMATICS = """name: pent
loop_momenta: [k]
external_momenta: [p1, p2, p3, p4]
dependent_momenta: {p5: -p1-p2-p3-p4}
invariants: [s12, s23, s34, s45, s51]
scalar_products: {p1.p1: 0, p2.p2: 0, p3.p3: 0, p4.p4: 0, p5.p5: 0, (p1+p2)^2: s12,
  (p2+p3)^2: s23, (p3+p4)^2: s34, (p4+p5)^2: s45, (p1+p5)^2: s51}
"""


def write_pentagon(path: Path, vectors: Sequence[str]) -> None:
    """Write the massless pentagon, times the product of its loop momentum with each vector."""
    lines = "prop(k)*prop(k+p1)*prop(k+p1+p2)*prop(k+p1+p2+p3)*prop(k-p5)"
    path.write_text("*".join([*(f"k.{vector}" for vector in vectors), lines]) + "\n")
