"""Tables of updates, as people and their programs save them."""
