"""The one exception that a mistake in a model raises."""


class ModelError(ValueError):
    """An expression, a constraint or a solver option is wrong. A solve that fails returns a status instead."""
