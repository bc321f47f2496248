"""From a candidate in floats to a short, exact instance."""
