"""Recording arithmetic as a straight-line program, and running it modulo a prime."""
