"""Policies beside the optimum on one instance, or against the tree of a floor."""
