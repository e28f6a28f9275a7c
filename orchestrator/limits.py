"""Bounds on input. They lie far above real use and turn a slip into an error, not a hang."""

TOPOLOGY_BYTES = 1 << 20
LIST_BYTES = 64 << 20
#: One line of a user's equations, in characters.
EQUATION_LINE = 16 << 20
CERTIFICATE_BYTES = 4 << 30
NESTING = 100
EXPONENT = 10_000
EPS_ORDER = 100
LINES = 36
FAMILIES = 10_000
INVARIANTS = 64
ROOTS = 32
RANGE = 5_000_000
EXPANDED_TERMS = 10_000_000
#: Terms times bits of one coefficient that is multiplied out while reading.
COEFFICIENT_BITS = 1 << 28
#: Of one rule with symbolic indices: its conditions, and the degree of a coefficient.
CONDITIONS = 200
RULE_DEGREE = 200
#: The work of checking rules, in the steps of ``lattice/work.py``: what any one task may draw on,
#: and what is added for each rule and for each term of its coefficients.
RESERVE_STEPS = 100_000
STEPS_FOR_A_RULE = 2_000
STEPS_FOR_A_TERM = 10
#: Of numerical values: the digits, and the rows of a table of points.
DIGITS = 2_000
POINTS = 100_000
#: The runs after which a value is given up, and the bits that its terms may cancel.
RUNS = 12
LOST_BITS = 1_200
