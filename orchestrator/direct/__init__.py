"""The method inside one sector: vectors, masters, conjugates and reduction rules."""
