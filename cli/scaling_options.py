"""The options that say how a recording's values meet the core's range."""

import click

from .options import Callback, with_options

_OPTIONS = (
    click.option(
        "--full-scale",
        type=float,
        metavar="X",
        help="The value, in the file's units, that is the core's full scale [the peak].",
    ),
    click.option(
        "--gains",
        metavar="LIST|FILE|auto",
        help="A real or complex factor for each channel; auto evens out their RMS.",
    ),
)


def scaling_options(callback: Callback) -> Callback:
    return with_options(callback, *_OPTIONS)
