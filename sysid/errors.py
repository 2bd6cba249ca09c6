"""What the library raises. Every message names the cause and the remedy."""


class InputError(ValueError):
    """The data, a file or an argument cannot be used as given."""


class ProjectionError(RuntimeError):
    """No matrix could be shown to have its poles in the region."""


class SysidWarning(UserWarning):
    """A result was returned, but something about it deserves a look."""
