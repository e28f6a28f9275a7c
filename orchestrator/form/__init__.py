"""The FORM process, and the text that goes into and out of it."""
