"""The walk through the sectors, with certificates, cache and parallel runs."""
