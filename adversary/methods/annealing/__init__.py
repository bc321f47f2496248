"""The project's own search for instances: annealing, polishing and hopping, planned in rounds."""
