"""Plain data: instances, the state that a policy sees, numbers, errors and limits."""
