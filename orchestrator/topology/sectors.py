"""Which sectors vanish, from the Symanzik polynomials."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

from flint import fmpz_mat

from ..algebra.fraction import Frac, clear_denominators
from ..algebra.linear import Row, determinant
from ..algebra.polynomial import Monomial, collected
from .model import Linear, Topology, lines_of
from .scope import Dot


@dataclass(frozen=True)
class QuadraticForm:
    """A line as ``scale * (l.a.l + 2 l.b.p + c)``, for loop momenta l and external momenta p."""

    scale: Frac
    a: list[list[Frac]]
    b: list[list[Frac]]
    c: Frac
    #: If the bracket is a squared momentum plus a constant, that momentum; else None.
    momentum: Row | None


def quadratic_form(topology: Topology, line: Linear) -> QuadraticForm:
    """Sort the coefficients of a line into matrices, and complete the square if possible."""
    loops, count = topology.loops, len(topology.momenta)
    rows = [
        [line.get(Dot(min(i, j), max(i, j)), topology.zero) / (1 + (i != j)) for j in range(count)]
        for i in range(loops)
    ]
    scale, momentum = topology.one, None
    first = next((i for i in range(loops) if rows[i][i]), None)
    if first is not None:
        q = [entry / rows[first][first] for entry in rows[first]]
        if all(row[j] == row[first] * q[j] for row in rows for j in range(count)):
            # A map with Jacobian 1 keeps whole, coprime coefficients so, as those of 2*l1-l2.
            numbers = all(c.is_number() for c in q[:loops])
            stretch = clear_denominators(q[:loops])[first] if numbers else topology.one
            scale = rows[first][first] / stretch**2
            momentum = {j: c * stretch for j, c in enumerate(q) if c}
    rows = [[entry / scale for entry in row] for row in rows]
    constant = line.get(None, topology.zero) / scale
    a, b = [row[:loops] for row in rows], [row[loops:] for row in rows]
    return QuadraticForm(scale, a, b, constant, momentum)


def lacks_scale(powers: Sequence[Monomial], loops: int) -> bool:
    """Tell whether rescaling Feynman parameters rescales terms of U + F (Lee, arXiv:1310.1145)."""
    if not any(sum(row) == loops for row in powers):
        return True
    return bool(fmpz_mat(powers).rank() == fmpz_mat([(*row, 1) for row in powers]).rank())


class Sectors:
    """The sectors under the top sectors of one topology."""

    def __init__(self, topology: Topology) -> None:
        self.topology = topology
        self.forms = [quadratic_form(topology, line) for line in topology.lines]
        self._scaleless: dict[int, bool] = {}

    @cached_property
    def _terms(self) -> list[tuple[int, Monomial, Frac]]:
        """Each term of U + F, as its lines, its powers of Feynman parameters and a coefficient."""
        topology, first = self.topology, len(self.topology.parameters)
        size = first + topology.size
        zero = Frac.constant(size, 0)
        used = sorted({k for top in topology.top_sectors for k in lines_of(top)})

        def weighted(entries: Sequence[Frac]) -> Frac:
            return sum(
                (entries[k].embed(size) * Frac.variable(size, first + k) for k in used), zero
            )

        loops, legs = range(topology.loops), range(len(topology.external_momenta))
        a = [[weighted([f.a[i][j] for f in self.forms]) for j in loops] for i in loops]
        b = [[weighted([f.b[i][e] for f in self.forms]) for e in legs] for i in loops]
        u = determinant(a)
        if not u:
            return []
        g = u * (weighted([f.c for f in self.forms]) + 1)
        for e in legs:
            for f in legs:
                # A bordered determinant is minus b_e . adjugate(a) . b_f.
                border = [[*a[i], b[i][e]] for i in loops] + [[*(b[i][f] for i in loops), zero]]
                if topology.gram[e][f]:
                    g += determinant(border) * topology.gram[e][f].embed(size)
        values = collected(g, first)
        return [(sum(1 << k for k, e in enumerate(p) if e), p, c) for p, c in values.items()]

    def symanzik_coefficients(self, sector: int) -> dict[Monomial, Frac]:
        """Return the coefficients of U + F of a sector, by the powers of the Feynman parameters."""
        return {powers: value for lines, powers, value in self._terms if not lines & ~sector}

    def symanzik(self, sector: int) -> dict[Monomial, str]:
        """Return U + F of a sector with its coefficients as texts, which are quick to compare."""
        return {powers: value.key for powers, value in self.symanzik_coefficients(sector).items()}

    def shift_key(self, line: int) -> str:
        """Return what a symmetry must keep of a line's shift; nothing, if it has none.

        The scale counts too: a power that is no integer turns it into a root or a phase.
        """
        shift = self.topology.power_shifts.get(line)
        return "" if shift is None else f"{shift.key} {self.forms[line].scale.key}"

    def is_scaleless(self, sector: int) -> bool:
        """Tell whether a sector has no scale, so that dimensional regularisation makes it zero."""
        if sector not in self._scaleless:
            powers = list(self.symanzik_coefficients(sector))
            self._scaleless[sector] = lacks_scale(powers, self.topology.loops)
        return self._scaleless[sector]

    def is_zero(self, sector: int) -> bool:
        """Tell whether a sector misses a cut line, is declared zero, or is scaleless."""
        sector |= self.topology.shifted
        return sector in self.topology.single_zero_sectors or self.is_zero_with_subsectors(sector)

    def is_zero_with_subsectors(self, sector: int) -> bool:
        """Tell whether a sector vanishes for a reason that holds in all its subsectors too."""
        sector |= self.topology.shifted
        return (
            bool(self.topology.cut & ~sector)
            or any(not sector & ~declared for declared in self.topology.zero_sectors)
            or self.is_scaleless(sector)
        )

    def declared_zero_below(self, sector: int) -> set[int]:
        """Return the highest subsectors that vanish, with theirs, only since the user says so."""
        parts = {sector & declared for declared in self.topology.zero_sectors}
        return {
            part
            for part in parts
            if not any(part & other == part != other for other in parts)
            and not self.topology.cut & ~part
            and not self.is_scaleless(part)
        }

    def next_below(self, sector: int) -> list[int]:
        """List the subsectors with one line fewer."""
        return [sector ^ 1 << k for k in lines_of(sector & ~self.topology.shifted)]

    @cached_property
    def nonzero(self) -> list[int]:
        """All sectors that do not vanish: most lines first, then the highest number first."""
        found: set[int] = set()
        level = set(self.topology.top_sectors)
        while level:
            level = {sector for sector in level if not self.is_zero_with_subsectors(sector)}
            found |= level
            level = {lower for sector in level for lower in self.next_below(sector)} - found
        found -= set(self.topology.single_zero_sectors)
        return sorted(found, key=lambda sector: (sector.bit_count(), sector), reverse=True)
