"""What a station layout can detect, and how soon."""
