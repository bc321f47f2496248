"""The finite check behind greedy's upper bound: steps 12 to 14 of its proof.

`table.py` holds the potential, `boxes.py` is the check, and `run.py` runs it on all cores.
`value_iteration.py` finds a table. The proof does not rest on it.
"""
