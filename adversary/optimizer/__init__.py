"""One round of a search, with no files or processes."""
