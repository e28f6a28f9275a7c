"""Which variables FORM's fractions have while a procedure applies its rules.

Adding fractions is most of the work, and each variable makes it several times slower. So values of
``--at`` go in early where that is safe, and one invariant that sets the scale is kept outside.
"""

from collections import defaultdict
from collections.abc import Mapping
from functools import reduce
from typing import NamedTuple

from flint import fmpq, fmpq_mpoly

from ..algebra.fraction import Frac, context
from ..algebra.polynomial import Monomial
from ..lattice.rule import RuleSet
from ..reduction.fixed_values import Values
from ..topology.dimensions import scalings


class Scale(NamedTuple):
    """An invariant in whose units the others are measured."""

    position: int
    #: The dimensions of the others that have one, as its powers.
    powers: Mapping[int, int]

    def taken_out(self, value: Frac) -> tuple[Frac, int]:
        """Rewrite a fraction in those units, and split off the power of the scale."""
        images = list(context(value.size).gens())
        scale = images[self.position]
        for k, power in self.powers.items():
            images[k] *= scale**power
        value = value.compose(images)
        power = int(value.num.degrees()[self.position] - value.den.degrees()[self.position])
        return value / Frac(scale) ** power, power


class FormVariables(NamedTuple):
    """The values that go into the rules, those that go into the result, and the scale."""

    early: Values
    late: Values
    scale: Scale | None


def choose_variables(rules: RuleSet, at: Values) -> FormVariables:
    """Decide for rules that hold at some of the values `at` already."""
    wanted = {k: value for k, value in at.items() if k not in rules.at}
    # The rules hold no further value of an invariant, because the family degenerates there.
    early = dict(rules.at)
    if 0 in wanted and _is_regular(rules, wanted[0]):
        early[0] = wanted[0]
    late = {k: value for k, value in wanted.items() if k not in early}
    return FormVariables(early, late, _scale(rules))


def _is_regular(rules: RuleSet, eps: fmpq) -> bool:
    """Tell whether it is certain that no rule has a pole at some eps, whatever its indices are.

    Otherwise a term could vanish there and be dropped, although a later pole would bring it back.
    """
    count = len(rules.project.parameters)
    denominators = {str(c.den): c.den for rule in rules.rules for c in rule.terms.values()}
    factors = (factor for below in denominators.values() for factor, _ in below.factor()[1])
    special = (factor.subs({"x0": eps}) for factor in factors if factor.degrees()[0] > 0)
    return all(_never_vanishes(factor, count) for factor in special)


def _never_vanishes(polynomial: fmpq_mpoly, parameters: int) -> bool:
    """Look for a product of parameters whose factor is not zero for any integer indices.

    That is so if the numbers beside the indices have a divisor that the constant lacks.
    """
    constants: dict[Monomial, fmpq] = {}
    beside_indices = defaultdict(list)
    for powers, number in polynomial.terms():
        if any(powers[parameters:]):
            beside_indices[powers[:parameters]].append(number)
        else:
            constants[powers[:parameters]] = number
    for product, constant in constants.items():
        divisor = reduce(fmpq.gcd, beside_indices[product], fmpq(0))
        if not divisor or (constant / divisor).q != 1:
            return True
    return False


def _scale(rules: RuleSet) -> Scale | None:
    """Find an invariant of whose dimension those of all others are whole multiples."""
    for scaling in scalings(rules.project, rules.at):
        weights = {k: weight for k, weight in enumerate(scaling.invariants, 1) if weight}
        for position, unit in weights.items():
            if all(weight % unit == 0 and weight // unit > 0 for weight in weights.values()):
                powers = {k: weight // unit for k, weight in weights.items() if k != position}
                return Scale(position, powers)
    return None
