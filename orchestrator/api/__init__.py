"""The functions and result classes that the package exports."""
