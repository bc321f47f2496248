"""The table and the picture of `adversary compare`."""
