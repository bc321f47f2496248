"""The ages under two schedules: in floats, and as panels of a picture."""
