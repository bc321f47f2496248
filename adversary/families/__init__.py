"""Instances with parameters, and what can be proved of them."""
