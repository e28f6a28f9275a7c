"""For which integer indices a denominator vanishes, whatever eps and the invariants are.

The variables of a polynomial are the parameters and then the indices. The factor of each monomial
in the parameters is a *part*. The polynomial vanishes only where all its parts do, and so every sum
of them. One such sum with no zero on a set of indices shows that the polynomial has none there.
"""

import math
from collections.abc import Iterator, Sequence

from flint import fmpq_mat, fmpq_mpoly, fmpq_mpoly_ctx

from ..algebra.fraction import primitive
from .conditions import EQUAL, UNEQUAL, Affine, Condition
from .faces import Face
from .work import spend


def as_polynomial(form: Affine, ring: fmpq_mpoly_ctx) -> fmpq_mpoly:
    """Write a linear function in the last variables of a ring."""
    result = ring.constant(form[-1])
    for factor, variable in zip(form, ring.gens()[1 - len(form) :]):
        if factor:
            result += factor * variable
    return result


def on_face(polynomial: fmpq_mpoly, face: Face) -> fmpq_mpoly:
    """Write a polynomial in the coordinates of a face, which take the places of the indices."""
    ring = polynomial.context()
    parameters = ring.gens()[: -len(face.indices)]
    images = [as_polynomial(n, ring) for n in face.indices]
    sums = [(k, len(image)) for k, image in enumerate(images, len(parameters)) if len(image) > 1]
    # Each power of a sum is multiplied out, at about ten terms for a step.
    powers = ([(int(term[k]), length) for k, length in sums] for term in polynomial.monoms())
    spend(sum(math.prod(math.comb(n + length - 1, n) for n, length in p) for p in powers) // 10)
    return polynomial.compose(*parameters, *images)


def _sums_of_parts(polynomial: fmpq_mpoly, size: int) -> Iterator[fmpq_mpoly]:
    """Yield the parts, shortest first, and then sums of them in which the highest terms cancel."""
    ring = polynomial.context()
    padding = (0,) * (ring.nvars() - size)
    parts: dict[tuple[int, ...], dict[tuple[int, ...], object]] = {}
    for exponents, number in polynomial.terms():
        parts.setdefault(exponents[:-size], {})[padding + exponents[-size:]] = number
    yield from map(ring.from_dict, sorted(parts.values(), key=len))
    if len(parts) > 1:
        monomials = sorted({m for part in parts.values() for m in part}, key=lambda m: (-sum(m), m))
        spend(len(parts) * len(monomials) // 10)
        rows, rank = fmpq_mat(
            [[part.get(m, 0) for m in monomials] for part in parts.values()]
        ).rref()
        for row in reversed(rows.tolist()[:rank]):
            yield ring.from_dict(dict(zip(monomials, row)))


def _keeps_its_sign(polynomial: fmpq_mpoly, face: Face) -> bool:
    """Tell whether it has a constant term in the coordinates, and no term of the other sign."""
    moved = on_face(polynomial, face)
    has_constant = bool(moved) and not any(moved.monoms()[-1])
    return has_constant and len({number > 0 for number in moved.coeffs()}) == 1


def _linear_form(polynomial: fmpq_mpoly, size: int) -> Affine:
    form = [0] * (size + 1)
    for exponents, number in primitive(polynomial)[1].terms():
        form[exponents[-size:].index(1) if any(exponents) else size] = int(number.p)
    return tuple(form)


def _planes(
    part: fmpq_mpoly, faces: Sequence[Face], unequal: Sequence[Condition]
) -> list[Condition] | None:
    """Return the conditions that keep a polynomial in the indices from zero, if they are linear."""
    size, needed = len(faces[0].indices), []
    for factor, _ in part.factor()[1]:
        if factor.total_degree() == 1:
            zero = Condition(_linear_form(factor, size), EQUAL).normalised()
            if zero.negated() in unequal:
                continue
            if any(next(face.within([zero, *unequal]), None) for face in faces):
                needed.append(zero.negated())
        # An irreducible polynomial in one variable has no rational root.
        elif sum(degree > 0 for degree in factor.degrees()) > 1 and not all(
            _keeps_its_sign(factor, face) for face in faces
        ):
            return None
    return needed


def conditions_against_zero(
    factor: fmpq_mpoly, faces: Sequence[Face], conditions: Sequence[Condition]
) -> list[Condition] | None:
    """Return what must be added to some conditions so that a polynomial never vanishes.

    The `faces` hold all points that meet the conditions, of which only those that say "not zero"
    are read here. An empty list proves that the polynomial has no zero. None means that its zeros
    may lie on a curved surface. The polynomial should be irreducible: then the list is shortest.
    """
    if not factor:
        return None
    if not faces:
        return []
    unequal = [condition for condition in conditions if condition.relation == UNEQUAL]
    best = None
    for part in _sums_of_parts(factor, len(faces[0].indices)):
        needed = _planes(part, faces, unequal)
        if needed == []:
            return needed
        if needed is not None and (best is None or _length(needed) < _length(best)):
            best = needed
    return best


def _length(conditions: Sequence[Condition]) -> int:
    return sum(bool(factor) for condition in conditions for factor in condition.form[:-1])
