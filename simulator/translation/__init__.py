"""Rewrite a user's ordinary Python into the narrow dialect that numba compiles."""
