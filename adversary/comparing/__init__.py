"""Search several policies on equal budgets, and try the worst case of each on the others."""
