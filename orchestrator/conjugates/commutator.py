"""The relation between the commutator of two vectors and all vectors, equation 4.8."""

from collections.abc import Sequence

from ..algebra.fraction import Frac, clear_denominators, total
from ..algebra.linear import null_space
from ..expansion.engine import CONSTANT, Divergence


def commutator_relation(
    divergences: Sequence[Divergence], first: int, second: int, numerators: Sequence[int], size: int
) -> list[Frac] | None:
    """Find c with ``c0 [V_first, V_second] + sum of c_r V_r = 0`` on the cut, or None.

    Here ``V f = d . (v f)``, with no propagators. The c are polynomials in `size` parameters and
    then the numerators.
    """
    count = size + len(numerators)
    variables = {k: Frac.variable(count, size + i) for i, k in enumerate(numerators)}
    one = Frac.constant(count, 1)

    def on_cut(divergence: Divergence) -> list[Frac]:
        """Return the coefficient of the derivative by each numerator, then the constant term."""
        parts: dict[int, list[Frac]] = {k: [one * 0] for k in (*numerators, CONSTANT)}
        for (shift, slot), value in divergence.terms.items():
            if slot in parts and not any(e for k, e in enumerate(shift) if k not in variables):
                term = value.embed(count) * variables.get(slot, one)
                for k, variable in variables.items():
                    term *= variable ** shift[k]
                parts[slot].append(term)
        return list(map(total, parts.values()))

    def along(field: list[Frac], value: Frac) -> Frac:
        return total([one * 0, *(c * value.derivative(size + i) for i, c in enumerate(field[:-1]))])

    fields = list(map(on_cut, divergences))
    left, right = fields[first], fields[second]
    bracket = [along(left, b) - along(right, a) for a, b in zip(left, right)]
    rows = [dict(enumerate(entries)) for entries in zip(*fields, bracket)]
    last = len(fields)
    solution = next((v for v in null_space(rows, last + 1, one) if last in v), None)
    if solution is None:
        return None
    return clear_denominators([solution.get(i, one * 0) for i in (last, *range(last))])
