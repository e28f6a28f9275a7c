"""Recorded programs, and exact fractions from their samples."""
