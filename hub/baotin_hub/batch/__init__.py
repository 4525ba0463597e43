"""Long jobs on files: the processes that share the work, and its progress."""
