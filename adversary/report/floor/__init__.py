"""Text, pictures and HTML for floors."""
