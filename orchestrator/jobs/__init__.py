"""Kira's job files, from their keys to the files under ``results/``."""
