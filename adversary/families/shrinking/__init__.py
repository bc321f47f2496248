"""Shrink a counterexample: first to few updates, then to plain numbers."""
