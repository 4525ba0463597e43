"""The running station: its threads, its settings file, its log and its health."""
