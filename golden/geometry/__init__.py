"""Where the sensors are, and so what each receives from a direction."""

from .arrays import Geometry, Line, Measured, Positions
from .options import geometry

__all__ = ["Geometry", "Line", "Measured", "Positions", "geometry"]
