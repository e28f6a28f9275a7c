"""The Laporta solver of these tests for several families at once.

Each family is solved alone. Integrals without numerators are then equated across families wherever
U + F, the cut and the powers agree. An integral is a pair of a family's number and indices.
"""

from collections import defaultdict
from itertools import permutations, product

from runs.laporta import PRIME, Laporta, _weight


class _Solved(Laporta):
    def normal_form(self, terms):
        """Return what is left of a sum, by the weights of the integrals."""
        rules, left = self._symmetric.rules, {}
        kept = self._without_zeros(terms).items()
        row = defaultdict(int, {_weight(a, self._shifted): c for a, c in kept})
        while row:
            hardest = max(row)
            if factor := row.pop(hardest) % PRIME:
                if hardest not in rules:
                    left[hardest] = factor
                for weight, c in rules.get(hardest, ()):
                    row[weight] += factor * c
        return left

    def seeds(self, sector, rank, dots):
        return list(self._seeds(sector, rank, dots))

    def without_numerators(self, sector, most_dots):
        sizes = product(range(3), range(most_dots + 1))
        return [a for rank, dots in sizes for a in self._seeds(sector, rank, dots, self._shifted)]


class JointLaporta:
    def __init__(self, families, effort=0):
        self._families, self._solved = families, [_Solved(family, effort) for family in families]
        self._rules, first = {}, {}
        for number, (family, solved) in enumerate(zip(families, self._solved)):
            for sector in family.sectors:
                equal = next(filter(None, map(first.get, self._keys(family, sector))), None)
                if equal is None:
                    first[self._key(family, sector)] = number, sector
                    continue
                other, lines = equal
                key = self._key(families[other], lines)
                ours = next(p for p in permutations(sector) if self._key(family, p) == key)
                for seed in solved.without_numerators(sector, 1 + effort):
                    moved = {new: seed[old] for old, new in zip(ours, lines)}
                    image = tuple(moved.get(k, 0) for k in range(len(seed)))
                    self._add(self._rules, {(number, seed): 1, (other, image): -1})

    @staticmethod
    def _key(family, lines):
        kinds = tuple((k in family.cut, family.shifts.get(k)) for k in lines)
        return frozenset(family.symanzik(lines).items()), kinds

    def _keys(self, family, sector):
        return (self._key(family, lines) for lines in permutations(sector))

    def _add(self, rules, terms):
        row = {}
        for number, solved in enumerate(self._solved):
            own = {indices: c for (family, indices), c in terms.items() if family == number}
            row |= {(number, weight): c for weight, c in solved.normal_form(own).items()}
        while row:
            hardest = max(row)
            if hardest not in rules:
                scale = pow(row[hardest], -1, PRIME)
                rules[hardest] = {key: c * scale % PRIME for key, c in row.items()}
                return True
            factor = row[hardest]
            for key, c in rules[hardest].items():
                row[key] = (row.get(key, 0) - factor * c) % PRIME
            row = {key: c for key, c in row.items() if c}
        return False

    def independent(self, sums):
        """Count how many of the sums {integral: coefficient} are independent: 0 if all vanish."""
        rules = dict(self._rules)
        return sum(self._add(rules, terms) for terms in sums)

    def masters(self):
        """Count the independent integrals of all families."""
        return self.independent(
            {(number, seed): 1}
            for number, (family, solved) in enumerate(zip(self._families, self._solved))
            for sector in family.sectors
            for rank in range(3)
            for seed in solved.seeds(sector, rank, 0)
        )
