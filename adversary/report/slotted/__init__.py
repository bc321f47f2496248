"""The summary and the report of `prove`."""
