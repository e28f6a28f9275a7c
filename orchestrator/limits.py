"""Bounds on input. They lie far above real use and turn a slip into an error, not a hang."""

TOPOLOGY_BYTES = 1 << 20
LIST_BYTES = 64 << 20
CERTIFICATE_BYTES = 4 << 30
NESTING = 100
EXPONENT = 10_000
LINES = 36
FAMILIES = 10_000
INVARIANTS = 64
RANGE = 5_000_000
#: Of one rule.
CONDITIONS = 200
EXPANDED_TERMS = 10_000_000
#: Terms times bits of one coefficient that is multiplied out while reading.
COEFFICIENT_BITS = 1 << 28
