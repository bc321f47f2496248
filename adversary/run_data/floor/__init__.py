"""What a search for a floor keeps: its settings, its progress, its folder and its result."""
