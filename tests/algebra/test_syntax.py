"""The parser and the printer of formulas."""

from hypothesis import given, settings
from hypothesis import strategies as st
from support import formula, same

from orchestrator import InputError, load_topology
from orchestrator.algebra.printing import fraction_text, to_sympy

BOX, SUNRISE = load_topology("double_box"), load_topology("sunrise")


def trees(*leaves):
    def grow(parts):
        binary = st.tuples(parts, st.sampled_from("+-*/"), parts).map("".join)
        power = st.tuples(parts, st.sampled_from(["^2", "^3", "^-1", "^(-2)", "^0"])).map(
            lambda p: f"({p[0]}){p[1]}"
        )
        return binary | power | parts.map("({})".format) | parts.map("-{}".format)

    return st.recursive(st.sampled_from(leaves), grow, max_leaves=8)


@settings(max_examples=200)
@given(trees("s12", "chi", "eps", "2", "3^2", "7"))
def test_the_parser_and_the_printer_agree_with_sympy(text):
    try:
        value = BOX.scope.fraction(text)
    except InputError as error:
        assert "division by zero" in str(error)
        return
    assert same(to_sympy(value, BOX.parameters), formula(text))
    assert BOX.scope.fraction(fraction_text(value, BOX.parameters)) == value
