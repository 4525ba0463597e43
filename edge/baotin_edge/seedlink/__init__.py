"""The node's SeedLink server."""
