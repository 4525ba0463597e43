"""The node's miniSEED archive."""
