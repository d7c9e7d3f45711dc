"""Conditioning: the DC blocker and the gains, which act on every sample first."""
