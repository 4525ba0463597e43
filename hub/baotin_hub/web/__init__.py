"""The dashboard and the HTTP services."""
