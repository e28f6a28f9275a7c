"""Equal sectors, and the changes of momenta that map them onto each other."""
