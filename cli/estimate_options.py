"""The options of `simulate` that ask for an estimate."""

from collections.abc import Mapping
from typing import Any

import click

from ..golden import InputError
from ..sim.estimates import ESTIMATES, EstimateOptions, check_estimate
from ..sim.estimates.offset import has_offset
from ..sim.prepared_run import PreparedRun
from .help import group

estimate_options = group(
    "Estimates",
    click.option(
        "--estimate", type=click.Choice(list(ESTIMATES)), help="Estimate this, with --rank."
    ),
    click.option("--method", metavar="root-music|music", help="For a line [root-music]."),
    click.option("--smooth", type=int, metavar="L", help="For coherent sources: L sensors a time."),
    click.option(
        "--inputs", type=int, metavar="M", help="For poles: the first M channels drive [0]."
    ),
)
_ESTIMATE_OF = {"method": "direction", "smooth": "direction", "inputs": "poles"}


def take_estimator_flags(flags: dict[str, Any]) -> dict[str, Any]:
    """Take an estimator's own options out of `flags`, and return those that were given."""
    return {option: value for option in _ESTIMATE_OF if (value := flags.pop(option)) is not None}


def check_estimator_flags(given: Mapping[str, Any], estimate: str | None) -> None:
    for option in given:
        check_is_for(option, _ESTIMATE_OF[option], estimate)


def check_is_for(option: str, needed: str, estimate: str | None) -> None:
    """Refuse a flag that would have no effect, since it is for the estimate `needed`."""
    if estimate != needed:
        raise InputError(f"--{option} is for --estimate {needed}; ask for that, or leave it out")


def checked_estimate_options(
    estimate: str, prepared: PreparedRun, given: Mapping[str, Any]
) -> EstimateOptions:
    """What the estimator has to know beside the reports, with those fields that are `given`."""
    spec, data = prepared.spec, prepared.inputs[0]
    options = EstimateOptions(
        rank=prepared.options.rank or spec.rank,
        channels=len(data.recording.columns),
        complex=data.complex or bool(spec.fft),
        offset=estimate == "direction" and not (spec.fft or spec.dc_block) and has_offset(data),
        **given,
    )
    check_estimate(estimate, spec, options)
    return options
