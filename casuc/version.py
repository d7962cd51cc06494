"""The version of casuc."""

__version__ = "1.0.0"
