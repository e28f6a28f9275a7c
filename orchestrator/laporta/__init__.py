"""Laporta's method for one sector: seeds for the IBP identities, and their elimination."""
