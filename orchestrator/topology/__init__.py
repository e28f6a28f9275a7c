"""Momenta, invariants, lines and sectors of an integral family."""
