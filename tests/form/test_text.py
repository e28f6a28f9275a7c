"""Reading FORM's output gives a value or a clear error."""

from fuzzing import soup
from hypothesis import given, settings

from orchestrator import ComputationError, load_topology
from orchestrator.form.text import FormText, brackets

BOX, SUNRISE = load_topology("double_box"), load_topology("sunrise")


@settings(max_examples=1000)
@given(soup("term(0,1)*(", "term", "x0", "x1", "x7", "u0", ")", "3/4", "/0"))
def test_any_form_output_is_read_or_refused(text):
    try:
        values = [
            FormText(SUNRISE).coefficient(inside) for _, inside in brackets(f"term(1)*({text})")
        ]
    except ComputationError as error:
        assert "cannot read FORM's output" in str(error)
    else:
        assert values
