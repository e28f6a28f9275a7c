"""One sector on its cut, and the order of its integrals."""
