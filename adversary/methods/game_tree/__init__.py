"""The search for a floor: trees in floats, tuned by linear programs and changed in shape."""
