"""Rules for all powers in one sector: finding them, and applying them."""
