"""Benchmarks that time direct-ibp from outside, beside other reducers."""
