"""The error that blames the input rather than the program."""


class InputError(ValueError):
    """A file, setting or argument that cannot be used. The message names it and the fix."""
