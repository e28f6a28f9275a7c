"""Sparse linear systems modulo a prime."""
