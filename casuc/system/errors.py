"""The one exception that bad input raises."""


class InputError(ValueError):
    """A file, an array or an option is wrong. The message has one line per fault."""


def cause(error: Exception) -> str:
    """Why the operating system refused, as the end of a sentence."""
    return (getattr(error, "strerror", None) or str(error)).lower()
