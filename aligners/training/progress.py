"""How training says where it is."""

from collections.abc import Callable

Progress = Callable[[str, float, str], None]
"""Takes the step's name, the share of it that is done, and a remark."""
