"""Families of policies with parameters, written as a user would write them."""
