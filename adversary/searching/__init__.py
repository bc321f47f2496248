"""Running a search: its entry points, its main loop, and its workers."""
