"""Fractions, polynomials, sparse solving and finite fields. Knows no physics."""
