"""Which of several rules for one face will be the cheapest to use.

The weights were chosen by counting the terms that whole reductions meet, for dots and for
numerators, in two- and three-loop families.
"""

from .. import tuning
from ..elimination.operators import rows_of
from ..kernels.language import Ints
from ..lattice.conditions import UNEQUAL
from ..sectors.cut import Cut
from .derivation import Draft


def cost_of_terms(terms: Ints, cut: Cut) -> float:
    """Count some offsets. One that raises a power leads to many further integrals."""
    dots, rank = (-terms[:, cut.lines]).clip(0).sum(), terms[:, cut.numerators].clip(0).sum()
    return float(len(terms) + tuning.RULE_DOT_COST * dots + tuning.RULE_NUMERATOR_COST * rank)


def cost_of(draft: Draft, cut: Cut) -> float:
    """Add to the cost of a rule's terms that of its coefficients."""
    terms = cost_of_terms(rows_of(draft.terms, cut.size), cut)
    return (terms + tuning.RULE_MONOMIAL_COST * draft.size) * awkwardness(draft)


def awkwardness(draft: Draft) -> int:
    """Return a factor for each slanted face that a rule leaves, and each spurious denominator.

    The true denominators are linear in eps and the indices, or have only invariants. Any other
    cancels in the end, but swells the fractions until then.
    """
    size, count = len(draft.region.fixed), 0
    for form, relation in draft.region.conditions:
        if relation == UNEQUAL and sum(map(bool, form[:-1])) > 1:
            count += 1
    for factor in draft.factors:
        eps, *others = factor.degrees()
        if factor.total_degree() > 1 and (eps or any(others[-size:])):
            count += 1
    return int(tuning.AWKWARD_RULE_FACTOR**count)
