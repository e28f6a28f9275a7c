"""Numerical values of integrals, by auxiliary mass flow (Liu and Ma, arXiv:2201.11669).

First a *calculation* is planned, in exact arithmetic and for any eps:

1. `planning` reduces the integrals, and subtracts a mass eta from some lines of their masters.
2. `regions` expands those at large eta, into `products` of simpler integrals. These are planned
   in turn, until only the Gamma functions of `closed_forms` are left.
3. `points` adds steps that carry values from one point of a table to the next.

Then it is run on numbers, at one rational eps at a time:

4. `flow` takes the masters from eta = infinity to 0, with the series of `frobenius` at both ends
   and those of `taylor` in between.
5. `digits` fits Laurent series to several such samples, and compares independent runs.
"""
