"""What a run keeps: its settings, its progress, its folder and its result."""
