"""Rewrite a user's ordinary Python into the narrow dialect that numba compiles.

Comprehensions, `min`, `max`, `sorted`, `sum`, `any`, `all` and `next` become plain loops. Lambdas
and inner functions become global functions that take the outer variables as arguments. Generators
and deques become lists. Module constants become their values, with fractions as floats, and strings
become numbers that can be tested for equality. Each attribute of a class gets one fixed place, with
a type inferred from the assignments. `state.wake_at` and `state.coin` become methods of a wider
state.
"""
