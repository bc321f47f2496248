"""A candidate instance and the edits that change it."""
