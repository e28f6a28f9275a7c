"""Rules that take every integral of a project to its masters."""
