"""How a family of instances in m is shown."""
