"""The search for a family of instances on which a policy's ratio grows without bound."""
