"""Götze 1996, Fig. 1."""

from .. import signals
from .findings import Findings, Settings
from .frequency_tracking import SAMPLES, compare


def run(settings: Settings) -> Findings:
    return compare("A jump in frequency (Götze 1996, Fig. 1)", signals.frequency_jump(SAMPLES))
