"""The refining pass and its four algorithms."""

from aligners.boundaries.refining import Placement as Placement
from aligners.boundaries.refining import refine as refine
