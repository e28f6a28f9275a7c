"""How each result is written: as text, JSON, LaTeX, or a table."""
