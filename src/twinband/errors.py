"""The errors whose messages are written for the user."""

DISK_FULL = "the disk is full. Free some space and run the command again."


class InputError(ValueError):
    """A file, setting or argument that cannot be used. The message names it and the fix."""


class RunError(RuntimeError):
    """A run that failed through no fault of its input, with a message fit for the terminal."""
