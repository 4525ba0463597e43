"""Logins, certificates and the configuration of the broker."""
