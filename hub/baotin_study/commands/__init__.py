"""The verbs of `baotin-study`."""
