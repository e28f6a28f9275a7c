"""Sets of integer indices, and the rules that hold on them. Nothing here searches."""
