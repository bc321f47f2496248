"""Adaptive adversaries, written as game trees, that bound every deterministic policy."""
