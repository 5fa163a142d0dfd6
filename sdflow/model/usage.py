"""The error for Python that looks right, but means nothing to a model."""

from sdflow.errors import ModelError


class UsageError(ModelError, TypeError):
    """It says what to write instead. Python would raise a TypeError here, so it is one too."""
