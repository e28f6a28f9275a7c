"""Judge the results of a case: ours by the identities, and every other one against ours.

Values are compared at a random point modulo a prime. Solvers choose different masters, so another
solver's masters are first reduced to ours.
"""

from collections.abc import Callable, Collection, Iterable
from functools import cached_property
from random import Random

from benchmarks.check import combine_rules, reduce_sum, substitute
from benchmarks.elimination import Identities
from benchmarks.family import Family, Integral
from benchmarks.problem import Problem
from benchmarks.residues import Point, Table
from benchmarks.runs import Rules, Run

_PRIME = 2**61 - 1
_LARGEST_VALUE = 2**31

Reducer = Callable[[Problem, Collection[Integral], Point], Table]
"""Reduces further integrals to our masters at a point, or raises `RuntimeError`."""


def check_count(problem: Problem, run: Run) -> None:
    """Compare the number of masters that a run found with the known one, if there is any."""
    known = problem.case.masters
    if known is not None and run.masters is not None:
        run.agrees = run.masters == known
        run.checked = f"{known} masters are known"


class Judge:
    """Our result for a case, which `rules` reads. Each verdict is written into its run."""

    def __init__(
        self, problem: Problem, rules: Callable[[], Rules], reducer: Reducer, random: Random
    ) -> None:
        self._problem, self._rules, self._reducer, self._random = problem, rules, reducer, random
        case = problem.case
        # No scale is set to 1 here, so that the powers of all of them are checked.
        self._family = Family(problem.file, {})
        values = {name: random.randrange(2, _LARGEST_VALUE) for name in self._family.variables}
        if case.modulus:
            values = {**case.peer_values, "d": case.dimension}
        prime = case.modulus or _PRIME
        values["eps"] = (4 - values["d"]) * pow(2, -1, prime) % prime
        self._point = Point(values, prime)
        self._table = self._point.table(rules())

    def check_ours(self, run: Run) -> None:
        """Check that every target has a rule, the masters, and the rules by the identities."""
        problem, table = self._problem, self._table
        masters = _masters(table.values())
        run.masters = len(masters)
        check_count(problem, run)
        if missing := set(problem.targets) - set(table):
            run.agrees, run.checked = False, f"targets without a rule: {len(missing):,}"
        elif problem.preferred and not masters >= set(problem.preferred):
            run.agrees, run.checked = False, "not in the preferred masters"
        elif run.agrees is not False:
            run.agrees, run.checked = self._by_identities()

    def check_other(self, run: Run) -> None:
        """Compare another run's rule for every target with ours."""
        if run.rules is None:
            return
        point, ours = self._as_peers_see_it
        rules = point.table(run.rules())
        # FIRE leaves out the targets that are scaleless.
        theirs = {target: rules.get(target, {}) for target in self._problem.targets}
        masters = _masters(theirs.values())
        run.masters = len(masters)
        try:
            self._extend(ours, masters, point)
        except RuntimeError as error:
            run.checked = f"its masters could not be reduced: {error}"
            return
        wrong = sum(
            substitute(terms, ours, point.prime) != substitute({target: 1}, ours, point.prime)
            for target, terms in theirs.items()
        )
        run.agrees = not wrong
        run.checked = f"{wrong:,} rules differ from ours" if wrong else "equal to ours"

    def _by_identities(self) -> tuple[bool | None, str]:
        problem, family, point = self._problem, self._family, self._point
        values = [point.values[name] for name in family.variables]
        identities = Identities(family, values, point.prime)
        terms = combine_rules(self._table, point.prime, self._random)
        count = len(self._table)
        left = reduce_sum(family, identities, problem.sectors, terms, problem.case.check_timeout)
        if left is None:
            return None, "too hard for the check"
        try:
            self._extend(self._table, left.leftovers, point)
        except RuntimeError as error:
            return False, f"the check's leftovers could not be reduced: {error}"
        if not left.cancels(self._table, point.prime):
            return False, "the identities contradict it"
        covered = f"all {count:,} rules" if count > 1 else "all masters"
        return True, covered if left.complete else f"masters with {left.lines} lines or more"

    @cached_property
    def _as_peers_see_it(self) -> tuple[Point, Table]:
        """Our table at a point that has the values which the peers were given."""
        values = {**self._point.values, **self._problem.case.peer_values}
        if values == self._point.values:
            return self._point, self._table
        point = Point(values, self._point.prime)
        return point, point.table(self._rules())

    def _extend(self, table: Table, integrals: Iterable[Integral], point: Point) -> None:
        """Give these integrals a rule too. Our own masters stand for themselves."""
        missing = set(integrals) - set(table)
        if missing:
            table |= {master: {master: 1} for master in missing & _masters(table.values())}
        if missing := missing - set(table):
            table |= self._reducer(self._problem, sorted(missing), point) | table


def _masters(answers: Iterable[Collection[Integral]]) -> set[Integral]:
    return {master for answer in answers for master in answer}
