"""The tables and reports of an Earthworm chain."""
