"""Writing, reading and checking certificates. Imports nothing that solves."""
