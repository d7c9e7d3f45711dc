"""The integrator stage: a vector in every clock, and n rows a step for the array."""

from .stage import Integrator

__all__ = ["Integrator"]
