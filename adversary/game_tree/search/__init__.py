"""The search for game trees with a high floor. `docs/floor-search.md` describes it."""
