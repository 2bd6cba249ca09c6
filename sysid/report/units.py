"""The units of what is derived from a model's channels."""

from ..model import Fit, channels


def of_gain(fit: Fit, output: int, input: int) -> str:
    """With a space before it, or "" if the channels have no units."""
    over, under = channels.units(fit, "y")[output], channels.units(fit, "u")[input]
    under = f"({under})" if set(under) & set("/ *·") else under
    return f" {over or 1}/{under}" if under else f" {over}".rstrip()
