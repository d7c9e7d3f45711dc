"""The weights stage: the entries of W, made from a report."""

from .stage import Weights

__all__ = ["Weights"]
