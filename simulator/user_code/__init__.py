"""A user's own code: loading it, identifying it, and running it on exact numbers."""
