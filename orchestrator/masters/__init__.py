"""Counting the master integrals of a sector, and finding them."""
