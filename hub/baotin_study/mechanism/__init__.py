"""The moment tensor of an event, from near records in a half-space."""
