"""The rules of the link, written once for floats and for exact numbers."""
