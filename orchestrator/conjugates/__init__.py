"""The method of Kosower, arXiv:1804.00131: generating vectors and conjugate polynomials."""
