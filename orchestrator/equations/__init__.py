"""After the reduction: differential equations and dimension shifts."""
