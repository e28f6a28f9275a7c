"""Lee's test for scaleless integrals (arXiv:1310.1145), for lines that form no family.

With G = U + F, an integral is scaleless if ``sum k_i x_i dG/dx_i = G`` for some numbers k. Here
that is tested at random Feynman parameters x, so the polynomials are never written out.
"""

from flint import nmod_mat

from ..symmetry.lines import PRIME, Line, Lines, LineSet


def is_scaleless(lines: Lines, product: LineSet) -> bool:
    """Tell whether a product of lines, which may be dependent, integrates to zero."""
    members = [lines[number] for number in product]
    if not members:
        return True
    entries = nmod_mat([line.matrix.entries() for line in members], PRIME)
    rows = []
    for _ in range(len(members) + 1):
        row = _sample(lines, members, entries)
        if row is None:
            return True
        rows.append(row)
    return bool(nmod_mat(rows, PRIME).rank() == nmod_mat([r[:-1] for r in rows], PRIME).rank())


def _sample(lines: Lines, members: list[Line], entries: nmod_mat) -> list[int] | None:
    """Return each ``x_i dG/dx_i`` and then G, all over U. None if U vanishes."""
    loops, count = lines.kinematics.loops, len(lines.kinematics.momenta)
    x = [lines.random.randrange(1, PRIME) for _ in members]
    summed = (nmod_mat([x], PRIME) * entries).entries()
    unit = [int(i == j) for i in range(loops, count) for j in range(count)]
    # The inverse holds that of the loop block, and beside it the loop momenta at the saddle point.
    try:
        inverse = nmod_mat(count, count, summed[: loops * count] + unit, PRIME).inv()
    except ZeroDivisionError:
        return None
    kept = nmod_mat(count, count, PRIME)
    gram = nmod_mat(count, count, PRIME)
    for i in range(loops):
        kept[i, i] = 1
    for i, row in enumerate(lines.gram, loops):
        for j, value in enumerate(row, loops):
            gram[i, j] = value
    # d(log U)/dx_i is a trace with the first, and d(F/U)/dx_i is line i at the saddle point.
    weights = [(inverse * kept).entries(), (inverse * gram * inverse.transpose()).entries()]
    traces, saddles = (nmod_mat(weights, PRIME) * entries.transpose()).tolist()
    values = [int(saddle) + line.residues[-1] for saddle, line in zip(saddles, members)]
    g = 1 + sum(weight * value for weight, value in zip(x, values))
    row = [weight * (int(trace) * g + value) for weight, trace, value in zip(x, traces, values)]
    return [entry % PRIME for entry in (*row, g)]
