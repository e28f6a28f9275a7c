"""Extend a map of some external momenta to all of them, keeping every scalar product."""

from collections.abc import Sequence
from itertools import product

from ..algebra.fraction import Frac
from ..algebra.linear import Row, combine, null_space, row_reduce
from ..algebra.polynomial import add_multiple

Gram = Sequence[Sequence[Frac]]
Pair = tuple[Row, Row]


def inner(gram: Gram, left: Row, right: Row) -> Frac:
    """Return the scalar product of two sums of external momenta."""
    terms = (a * b * gram[i][j] for i, a in left.items() for j, b in right.items() if gram[i][j])
    return sum(terms, gram[0][0] * 0)


def extend_isometry(gram: Gram, pairs: Sequence[Pair], one: Frac) -> list[Row] | None:
    """Find images of all momenta that take the first of each pair to the second, or None.

    Where the pairs span all momenta the result is unique, such as a permutation of legs. Elsewhere
    it may depend on the invariants. It is invertible, also if the Gram matrix is not.
    """
    reduced = row_reduce(dict(enumerate(row)) for row in gram)
    if len(reduced) == len(gram):
        return _by_reflections(gram, pairs, one)
    # Witt's theorem fails for null momenta. So it is applied to the momenta up to null ones, which
    # the pivots span, and the null parts are then free to be what the pairs need.
    kept = sorted(reduced)
    block = [[gram[i][j] for j in kept] for i in kept]
    shadows = [
        {a: reduced[i][j] for a, i in enumerate(kept) if j in reduced[i]} for j in range(len(gram))
    ]
    seen = [(combine(source, shadows), combine(target, shadows)) for source, target in pairs]
    if (turned := _by_reflections(block, seen, one)) is None:
        return None
    null = null_space(reduced.values(), len(gram), one)
    spare = [*zip(null, null), *product(null, null)]
    spare += [({i: one}, {kept[a]: c for a, c in row.items()}) for i, row in zip(kept, turned)]
    return _completed(pairs, spare, len(gram))


def _completed(pairs: Sequence[Pair], spare: Sequence[Pair], size: int) -> list[Row] | None:
    """Return the invertible map that has the `pairs`, and as many `spare` ones as it lacks."""

    def ranks(chosen: Sequence[Pair]) -> list[int]:
        return [len(row_reduce(pair[side] for pair in chosen)) for side in (0, 1)]

    chosen = list(pairs)
    for pair in spare:
        if ranks([*chosen, pair]) == [rank + 1 for rank in ranks(chosen)]:
            chosen.append(pair)
    solved = row_reduce(old | {size + j: c for j, c in new.items()} for old, new in chosen)
    if len(solved) != size or ranks(chosen) != [size, size]:
        return None
    return [{j - size: c for j, c in solved[i].items() if j >= size} for i in range(size)]


def _by_reflections(gram: Gram, pairs: Sequence[Pair], one: Frac) -> list[Row] | None:
    """This is Witt's theorem, for a Gram matrix that has an inverse."""
    size = len(gram)
    images: list[Row] = [{i: one} for i in range(size)]
    sources = [dict(source) for source, _ in pairs]
    settled: list[Row] = []

    def reflect(mirror: Row) -> None:
        scale = -2 / inner(gram, mirror, mirror)
        for momentum in (*images, *sources):
            add_multiple(momentum, mirror, inner(gram, momentum, mirror) * scale)

    for source, (_, target) in zip(sources, pairs):
        if source != target:
            if inner(gram, source, source) != inner(gram, target, target) or any(
                inner(gram, source, other) != inner(gram, target, other) for other in settled
            ):
                return None
            if not inner(gram, gap := _difference(source, target), gap):
                detour = _detour(gram, source, target, settled, one)
                if detour is None:
                    return None
                reflect(detour)
            reflect(_difference(source, target))
        settled.append(target)
    return images


def _difference(left: Row, right: Row) -> Row:
    result = dict(left)
    add_multiple(result, right, -1)
    return result


def _detour(gram: Gram, source: Row, target: Row, settled: list[Row], one: Frac) -> Row | None:
    """Find a mirror that keeps `settled` and after which source minus target is not lightlike."""
    rank = len(row_reduce(settled))
    if any(len(row_reduce([*settled, momentum])) == rank for momentum in (source, target)):
        return None
    size = len(gram)
    conditions = [{i: inner(gram, other, {i: one}) for i in range(size)} for other in settled]
    basis = null_space(conditions, size, one)
    for weights in product((0, 1, -1, 2), repeat=len(basis)):
        mirror: Row = {}
        for weight, momentum in zip(weights, basis):
            add_multiple(mirror, momentum, weight)
        if all(inner(gram, mirror, other) for other in (mirror, source, target)):
            return mirror
    return None
