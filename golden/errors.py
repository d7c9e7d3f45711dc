"""Failures that a user can mend. Each message is one line: the cause, then the remedy."""


class SvdtrackError(Exception):
    """The base of every failure that the command line prints without a traceback."""


class InputError(SvdtrackError, ValueError):
    """An option or a file that cannot be used."""


class ToolError(SvdtrackError, RuntimeError):
    """An outside tool that is missing or has failed."""
