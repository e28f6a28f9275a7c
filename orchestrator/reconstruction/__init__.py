"""Exact fractions from a program: by running it on polynomials, or from its samples."""
