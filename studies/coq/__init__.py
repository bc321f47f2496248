"""The ratios of SRPT+ and SRPT^L and greedy's bound of 2, in Coq. `make proofs` checks them.

`Statement.v` says what is proved. The Python here runs Coq, and compares the policies of that file
with the simulator's. docs/proofs/coq.md describes both.
"""
