"""The one exception that bad input raises."""


class InputError(ValueError):
    """A file, an array or an option is wrong. The message has one line per fault."""
