"""The one error that commands show without a traceback."""


class InputError(ValueError):
    """Something a person supplied is wrong. The text names the cause and, if it can, the fix."""
