"""Compiling inner loops, and arithmetic on many residues at once."""
