"""From a FORM expression to master integrals."""
