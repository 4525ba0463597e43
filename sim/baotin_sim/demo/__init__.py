"""The one-command demonstration."""
