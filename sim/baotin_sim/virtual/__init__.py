"""A station box without the hardware."""
