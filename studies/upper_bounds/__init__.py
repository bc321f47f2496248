"""The proofs of the upper bounds, checked by machine."""
