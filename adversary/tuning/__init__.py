"""Choosing a policy's parameters against its worst case."""
