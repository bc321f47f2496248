"""Compiled scoring and annealing."""
