"""Feynman diagrams of integrals: the graph, its layout and its picture."""
