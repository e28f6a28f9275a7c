"""The kernel that finds each monomial's rule, against a search in Python."""

from types import SimpleNamespace

from hypothesis import given
from hypothesis import strategies as st
from kernel_checks import covers, filled, quick, seeds

from orchestrator.conjugates.rules import RuleBook


@covers("rules._match")
@quick
@given(st.integers(0, 6), st.integers(0, 20), st.integers(0, 7), st.sampled_from([2, 2**62]), seeds)
def test_a_monomial_takes_the_first_rule_that_covers_it(rules, count, first, size, generator):
    boxes = filled(generator, (rules, 2, 2), -size, size)
    monomials = filled(generator, (count, 2), -size, size)
    book = RuleBook(2, [SimpleNamespace(lowest=a, highest=b, tail=monomials[:0]) for a, b in boxes])
    for monomial, chosen in zip(monomials, book.match(monomials, first), strict=True):
        inside = (boxes[:, 0] <= monomial).all(1) & (monomial <= boxes[:, 1]).all(1)
        assert chosen == next((rule for rule in range(first, rules) if inside[rule]), -1)
