"""Momenta, invariants, sectors and symmetries of an integral family."""
