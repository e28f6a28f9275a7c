"""Exact fractions and polynomials, with their parser and printer. Knows no physics."""
