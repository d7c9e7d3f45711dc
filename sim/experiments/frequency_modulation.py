"""Götze 1996, Fig. 2."""

from .. import signals
from .findings import Findings, Settings
from .frequency_tracking import SAMPLES, compare


def run(settings: Settings) -> Findings:
    signal = signals.frequency_modulation(SAMPLES)
    return compare("A modulated frequency (Götze 1996, Fig. 2)", signal)
