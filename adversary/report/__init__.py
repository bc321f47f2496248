"""Results for people: text, pictures and the HTML page."""
