"""The parser and the printer of formulas."""

from fuzzing import trees
from hypothesis import given, settings
from support import formula, same

from orchestrator import InputError, load_topology
from orchestrator.algebra.printing import fraction_text, to_sympy

BOX, SUNRISE = load_topology("double_box"), load_topology("sunrise")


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
