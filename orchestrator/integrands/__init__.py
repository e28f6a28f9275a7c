"""From products of propagators and tensors to scalar integrals of families."""
