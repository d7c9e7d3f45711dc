"""Conditioning: the DC blocker and the gains, which act on every sample first."""

from .stage import Conditioner

__all__ = ["Conditioner"]
