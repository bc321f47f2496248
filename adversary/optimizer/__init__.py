"""The search: mutations, annealing, rounds of workers, polish and simplification."""
