"""The quick reader of coefficients agrees with the general parser."""

from fuzzing import soup, trees
from hypothesis import example, given, settings
from hypothesis import strategies as st

from orchestrator import InputError
from orchestrator.algebra.printing import fraction_text
from orchestrator.formats.json_data import CoefficientReader
from orchestrator.topology.scope import symbol_scope

NAMES = ["eps", "x1", "x0", "e", "μ"]
READER, SCOPE = CoefficientReader(NAMES), symbol_scope(NAMES)
SCOPE.names["d"] = SCOPE.fraction("4-2*eps")
formulas = trees(*NAMES, "d", "0", "2", "17")
words = st.sampled_from([*NAMES, "d", "x2", "0", "02", "2e3", "2x1", "(d-4)", "(-e^2+1)", "(e-e)"])
flat = st.lists(st.tuples(words, st.sampled_from(["*", "/", "^2*", "^2/", "^", "-"])), max_size=3)


def outcome(read, text):
    try:
        return read(text)
    except InputError as error:
        return str(error)


@settings(max_examples=200)
@given(formulas | soup(*NAMES) | st.builds(lambda a, b: "".join(sum(a, ())) + b, flat, words))
@example("-x1^2/e^2")
@example("x1/(2*e)^2")
@example("(" + "*".join(["d^99"] * 2000) + ")")
@example("*".join(["(x0+x1+e+eps+1)^99"] * 9))
def test_any_text_means_the_same_to_both(text):
    value = outcome(SCOPE.fraction, text)
    assert outcome(READER.read, text) == value
    if not isinstance(value, str):
        assert READER.read(fraction_text(value, NAMES)) == value
