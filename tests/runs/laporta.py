"""A plain Laporta solver at one point modulo a prime. It shares nothing with the product.

It writes the textbook IBP identities at small integer seeds, and eliminates the hardest integral
of each equation (Laporta, hep-ph/0102033). Zero sectors and symmetries are read off the
polynomial U + F (Lee, arXiv:1310.1145; Pak, arXiv:1111.0868). All its equations are true, so what
it reduces to zero is zero. With too few seeds it can only fail to reduce something.

If a sum n of the legs is orthogonal to all of them, it also uses that a factor l.n integrates to 0.

A line with a shifted power is in every sector. Its index is seeded on both sides of 1.
"""

from collections import Counter, defaultdict
from functools import cache, cached_property
from itertools import combinations, combinations_with_replacement, permutations, product
from operator import add

from flint import nmod_mat, nmod_mpoly_ctx

PRIME = 2**61 - 1


def residue(rational):
    return rational.numerator * pow(rational.denominator, -1, PRIME) % PRIME


@cache
def sector_of(integral, shifted=()):
    return tuple(k for k, index in enumerate(integral) if index > 0 or k in shifted)


def rank_of(integral, shifted=()):
    return sum((k in shifted) - index for k, index in enumerate(integral) if index <= 0)


def dots_of(integral):
    return sum(index - 1 for index in integral if index > 0)


class Kinematics:
    """A family in numbers: its identities, and the sectors that are not zero.

    A momentum is a vector of integers, with the loop momenta first. `gram` has the scalar products
    of the legs. Each of the `lines` is ``(p, q, m2)`` for ``p.q - m2``, with the propagators first.
    `shifts` has what is added to the powers of some of them.
    """

    def __init__(self, loops, gram, lines, propagators, cut, dimension, shifts=None):
        self.shifts = {k: residue(shift) for k, shift in (shifts or {}).items()}
        self.shifted = tuple(self.shifts)
        self.loops, self.lines, self.cut, self.dimension = loops, lines, cut, residue(dimension)
        self.gram = [list(map(residue, row)) for row in gram]
        self.top_sector = tuple(range(propagators))
        self._size = loops + len(gram)
        self._pairs = [(i, j) for i in range(loops) for j in range(i, self._size)]

    @cached_property
    def _null_products(self):
        """Each l.n, as `_product` writes it."""
        if not self.gram:
            return []
        kernel, nullity = nmod_mat(self.gram, PRIME).nullspace()
        nulls = [
            [0] * self.loops + list(map(int, n)) for n in kernel.transpose().tolist()[:nullity]
        ]
        units = [[int(i == loop) for i in range(self._size)] for loop in range(self.loops)]
        return [self._product(unit, n) for unit in units for n in nulls]

    def has_independent_legs(self):
        return not self._null_products

    def relations(self, sector):
        """Count the sums of some lines that vanish once every l.n does."""
        lines = (self.lines[k] for k in sector)
        rows = [*self._null_products, *(self._product(p, q, -residue(m2)) for p, q, m2 in lines)]
        return len(rows) - nmod_mat(rows, PRIME).rank()

    @cached_property
    def _in_lines(self):
        lines = [self._product(p, q, -residue(m2)) for p, q, m2 in self.lines]
        return nmod_mat([*lines, [0] * len(lines) + [1]], PRIME).inv()

    @cached_property
    def null_identities(self):
        """That each l.n is zero, in the form of `identities`."""
        size = len(self.lines)
        shifts = [tuple(-(i == k) for i in range(size)) for k in range(size + 1)]
        rows = ((nmod_mat([row], PRIME) * self._in_lines).entries() for row in self._null_products)
        return [[(shift, None, int(c)) for shift, c in zip(shifts, row) if c != 0] for row in rows]

    @cached_property
    def sectors(self):
        """The sectors that have every cut or shifted line and a scale, the smallest first."""
        every = (s for n in self.top_sector for s in combinations(self.top_sector, n + 1))
        return [s for s in every if {*self.cut, *self.shifted} <= set(s) and self._has_scale(s)]

    @cached_property
    def identities(self):
        """Each identity as terms (shift, k, c): c times the index k, or times 1 if k is None."""
        size, in_lines, identities = len(self.lines), self._in_lines, []
        for loop, along in product(range(self.loops), range(self._size)):
            terms = [((0,) * size, None, self.dimension)] if loop == along else []
            for k, (p, q, _) in enumerate(self.lines):
                gradient = [p[loop] * b + q[loop] * a for a, b in zip(p, q)]
                change = self._product(gradient, [int(i == along) for i in range(self._size)])
                # The last entry is the constant, which lowers no line.
                for lowered, c in enumerate((nmod_mat([change], PRIME) * in_lines).entries()):
                    if c != 0:
                        shift = tuple((i == k) - (i == lowered) for i in range(size))
                        terms.append((shift, k, -int(c)))
                        if k in self.shifts:
                            terms.append((shift, None, -int(c) * self.shifts[k]))
            identities.append(terms)
        return identities

    def symanzik(self, sector):
        """Return U + F as {exponents: coefficient}, with one exponent for each line as ordered."""
        u, f = self._symanzik
        absent = [k for k in self.top_sector if k not in sector]
        u, f = (
            {tuple(e[k] for k in sector): c for e, c in terms if not any(e[k] for k in absent)}
            for terms in (u, f)
        )
        return u | f if u else {}

    @cached_property
    def _symanzik(self):
        """Complete the square in the sum of the propagators, each times a Feynman parameter."""
        ring = nmod_mpoly_ctx.get(("x", len(self.top_sector)), PRIME)
        weighted = list(zip(ring.gens(), self.lines))
        loops, legs = range(self.loops), range(self.loops, self._size)

        def form(i, j):
            return sum(x * (p[i] * q[j] + p[j] * q[i]) for x, (p, q, _) in weighted) / 2

        if self.loops == 1:
            u, adjugate = form(0, 0), [[1]]
        else:
            u = form(0, 0) * form(1, 1) - form(0, 1) ** 2
            adjugate = [[form(1, 1), -form(0, 1)], [-form(0, 1), form(0, 0)]]
        f = u * sum(x * residue(m2) for x, (_, _, m2) in weighted)
        for m, n in product(legs, legs):
            shift = sum(adjugate[i][j] * form(i, m) * form(j, n) for i, j in product(loops, loops))
            f += (shift - u * form(m, n)) * self.gram[m - self.loops][n - self.loops]
        return [[(e, int(c)) for e, c in polynomial.terms()] for polynomial in (u, f)]

    def _has_scale(self, sector):
        """A sector has none if U + F is homogeneous for some weights of its parameters."""
        exponents = [list(map(int, e)) for e in self.symanzik(sector)]
        with_ones = nmod_mat([[*e, 1] for e in exponents], PRIME)
        return with_ones.rank() > nmod_mat(exponents, PRIME).rank()

    def _product(self, p, q, constant=0):
        """Return p.q + constant as factors of the products with a loop momentum, then the rest."""
        factors = [p[i] * q[j] + (i != j) * p[j] * q[i] for i, j in self._pairs]
        for (a, row), k in product(zip(p[self.loops :], self.gram), range(len(self.gram))):
            constant += a * row[k] * q[self.loops + k]
        return [*factors, constant % PRIME]


@cache
def _weight(integral, shifted=()):
    """Return a number that is higher for a harder integral."""
    sector, rank = sector_of(integral, shifted), rank_of(integral, shifted)
    digits = [len(sector), sum(1 << k for k in sector), dots_of(integral), rank]
    digits += [abs(index) for index in integral] + [integral[k] > 0 for k in shifted]
    return int.from_bytes(bytes(digits))


class Echelon:
    """Equations, each solved for its hardest integral."""

    def __init__(self, rules=(), shifted=()):
        self.rules, self._shifted = dict(rules), shifted

    def add(self, terms):
        """Add the equation that {integral: coefficient} is zero, and tell whether it is new."""
        row = {_weight(a, self._shifted): c % PRIME for a, c in terms.items() if c % PRIME}
        while row:
            hardest = max(row)
            factor = row.pop(hardest)
            if hardest not in self.rules:
                scale = pow(-factor, -1, PRIME)
                self.rules[hardest] = [(weight, c * scale % PRIME) for weight, c in row.items()]
                return True
            for weight, c in self.rules[hardest]:
                if value := (row.get(weight, 0) + factor * c) % PRIME:
                    row[weight] = value
                else:
                    del row[weight]
        return False


class Laporta:
    """The solved identities of a family. A higher `effort` takes more seeds."""

    def __init__(self, kinematics, effort=0):
        self._kinematics, self._effort = kinematics, effort
        self._nonzero = set(kinematics.sectors)
        self._shifted = kinematics.shifted
        self._plain = Echelon((), self._shifted)
        self.counts = Counter()
        """How many masters each sector has on its maximal cut."""
        for sector in kinematics.sectors:
            self._solve(sector)

    def independent(self, sums, symmetries):
        """Count how many of the sums {integral: coefficient} are independent: 0 if all vanish."""
        echelon = Echelon((self._symmetric if symmetries else self._plain).rules, self._shifted)
        return sum(echelon.add(self._without_zeros(terms)) for terms in sums)

    def _solve(self, sector):
        # Masters can skip a degree, so search further where the numerators are few.
        shifted = self._shifted
        few = len(self._kinematics.lines) - len(sector) + len(shifted) <= 2
        top_rank = 3 + few + self._effort
        sizes = [(rank, 0) for rank in range(top_rank + 1)]
        sizes += [(rank, 1) for rank in range(2 + self._effort)]
        sizes += [(rank, 2) for rank in range(self._effort)]
        kinematics = self._kinematics
        # Each relation among the lines moves one line's power onto the others, as further dots.
        more = kinematics.relations(kinematics.top_sector) - kinematics.relations(sector)
        sizes += [(rank, dots) for dots in range(1, more + 2 * bool(more)) for rank in range(3)]
        raised = [(rank, dots + 1) for rank, dots in sizes] * bool(kinematics.relations(sector))
        on_cut = Echelon((), shifted)
        for rank, dots in sorted({*sizes, *raised}, key=lambda size: (sum(size), size[1])):
            identities = kinematics.null_identities + kinematics.identities * (
                (rank, dots) in sizes
            )
            for seed in self._seeds(sector, rank, dots):
                for terms in self._equations(identities, seed):
                    own = {a: c for a, c in terms.items() if sector_of(a, shifted) == sector}
                    is_new = on_cut.add(own)
                    # What is not new on the cut may still relate subsectors. Low seeds show that.
                    if is_new or rank + dots <= 1 + self._effort:
                        self._plain.add(terms)
        candidates = (a for rank in range(top_rank) for a in self._seeds(sector, rank, 0))
        self.counts += {sector: sum(_weight(a, shifted) not in on_cut.rules for a in candidates)}

    @cached_property
    def _symmetric(self):
        """Without numerators, an integral depends only on U + F, the cut and its powers."""
        echelon = Echelon(self._plain.rules, self._shifted)
        orderings = defaultdict(list)
        for sector in self._kinematics.sectors:
            for lines in permutations(sector):
                cut = tuple(
                    (k in self._kinematics.cut, self._kinematics.shifts.get(k)) for k in lines
                )
                orderings[frozenset(self._kinematics.symanzik(lines).items()), cut].append(lines)
        size = len(self._kinematics.lines)
        for first, *others in orderings.values():
            # One ordering of a sector is enough: the rest would repeat its equations.
            for other in others if list(first) == sorted(first) else []:
                for rank, dots in product(range(3), range(2 + self._effort)):
                    for seed in self._seeds(first, rank, dots, self._shifted):
                        moved = {new: seed[old] for old, new in zip(first, other)}
                        image = tuple(moved.get(k, 0) for k in range(size))
                        if image != seed:
                            echelon.add({seed: 1, image: -1})
        return echelon

    def _seeds(self, sector, rank, dots, others=None):
        """List integrals with numerators in the `others`, by default wherever they can be."""
        positions = range(len(self._kinematics.lines))
        if others is None:
            others = [k for k in positions if k not in sector or k in self._shifted]
        for lowered in combinations_with_replacement(others, rank):
            for raised in combinations_with_replacement(sector, dots):
                if set(lowered).isdisjoint(raised):
                    changes = (raised.count(k) - lowered.count(k) for k in positions)
                    yield tuple((k in sector) + change for k, change in enumerate(changes))

    def _equations(self, identities, seed):
        for identity in identities:
            terms = defaultdict(int)
            for shift, k, c in identity:
                if k is None or seed[k]:
                    terms[tuple(map(add, seed, shift))] += c if k is None else c * seed[k]
            yield self._without_zeros(terms)

    def _without_zeros(self, terms):
        return {a: c for a, c in terms.items() if sector_of(a, self._shifted) in self._nonzero}
