"""Putting the ``symbol_to_replace_by_one`` back into the user's relations.

For ``reconstruct_mass`` the families are simply reduced with that symbol kept. But a relation was
written for the value 1, and need hold for no other, until its mass dimensions are made to agree.
"""

from collections.abc import Iterable, Sequence

from flint import fmpq

from ..algebra.fraction import Frac
from ..errors import InputError
from ..topology.model import Topology
from .configuration import Configuration, Sum


def relation_with_mass(configuration: Configuration, relation: Sum) -> Sum:
    """Return a relation that holds for every value of the symbol, given that it holds for 1."""
    (symbol,) = configuration.kinematics.fixed
    position = configuration.kinematics.parameters.index(symbol)
    weights = [0, *configuration.dimensions.values()]
    if not weights[position]:
        raise _refusal(f"{symbol} has the dimension 0")
    general = configuration.project({name: [0] for name, _ in relation}, with_mass=True)
    lines = {family.name: _line_dimensions(family, weights) for family in general.families}
    restored, total = {}, None
    for (name, monomial), given in relation.items():
        if value := given.substitute({position: 1}):
            top, above = _homogeneous(Frac(value.num), weights, position)
            bottom, below = _homogeneous(Frac(value.den), weights, position)
            dimension = above - below + _dot(lines[name], monomial)
            total = dimension if total is None else total
            power = _whole((total - dimension) / weights[position])
            restored[name, monomial] = top / bottom * Frac.variable(value.size, position) ** power
    return restored


def _refusal(cause: str) -> InputError:
    return InputError(f"reconstruct_mass cannot be applied to extra_relations: {cause}")


def _dot(weights: Sequence[fmpq | int], powers: Iterable[int]) -> fmpq:
    return sum((weight * int(power) for weight, power in zip(weights, powers)), fmpq(0))


def _whole(power: fmpq) -> int:
    if power.q != 1:
        raise _refusal("a relation would need a root of the symbol")
    return int(power.p)


def _homogeneous(polynomial: Frac, weights: Sequence[int], position: int) -> tuple[Frac, fmpq]:
    """Bring all terms to the dimension of the first by powers of one variable, and return that."""
    ring, terms = polynomial.num.context(), list(polynomial.num.terms())
    mass, dimension = Frac.variable(polynomial.size, position), _dot(weights, terms[0][0])
    result = polynomial * 0
    for powers, number in terms:
        missing = _whole((dimension - _dot(weights, powers)) / weights[position])
        result += Frac(ring.from_dict({powers: number})) * mass**missing
    return result, dimension


def _only(dimensions: Iterable[fmpq]) -> fmpq:
    if len(found := set(dimensions)) != 1:
        raise _refusal("the family does not agree with the declared mass dimensions")
    return found.pop()


def _dimension(value: Frac, weights: Sequence[int]) -> fmpq:
    above, below = (_only(_dot(weights, m) for m in p.monoms()) for p in (value.num, value.den))
    return above - below


def _line_dimensions(family: Topology, weights: Sequence[int]) -> list[fmpq]:
    """Return each line's dimension. A leg has that of its square's root, so a velocity has none."""
    gram, loops = family.gram, family.loops
    momenta = [fmpq(1)] * loops
    momenta += [_dimension(r[i], weights) / 2 if r[i] else fmpq(1) for i, r in enumerate(gram)]
    for i, row in enumerate(gram, loops):
        for j, value in enumerate(row, loops):
            if value:
                _only([_dimension(value, weights), momenta[i] + momenta[j]])
    return [
        _only(_dimension(c, weights) + sum(momenta[i] for i in p or ()) for p, c in line.items())
        for line in family.lines
    ]
