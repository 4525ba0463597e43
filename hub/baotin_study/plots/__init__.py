"""The figures of the verbs. Imported only when one is asked for."""
