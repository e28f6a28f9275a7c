"""Symbolic powers: recurrences, generating functions and closed forms."""
