"""The running hub: the alarm path, and the processes that do everything slow."""
