"""From a `Spec` to its pipeline. No code below this reads a core's options."""

import json
from dataclasses import replace
from functools import lru_cache
from math import ceil
from zlib import crc32

from .errors import InputError
from .pipeline import Pipeline
from .registers.register import Field, Register, value
from .spec.delay_taps import chosen_taps
from .spec.pacing import SPEED_ONLY
from .spec.spec import Spec, check_spec
from .stage import Stage
from .stages.align import AlignedTapsStage, AlignStage
from .stages.apply import ApplyStage, Beams, Weighting
from .stages.array import ArrayStage, Pacing
from .stages.band import BandStage
from .stages.batch import BatchStage
from .stages.conditioner import ConditionerStage
from .stages.delay_taps import DelayTapsStage
from .stages.fft import SLOWEST_CLOCK, FftStage
from .stages.input_buffer import InputBufferStage
from .stages.integrator import Factoring, IntegratorStage
from .stages.inverse_fft import InverseFftStage
from .stages.jacobi import Jacobi, JacobiStage
from .stages.left import LeftStage
from .stages.rank import RankStage, SourceCount
from .stages.sketch import SketchStage, SketchTracking
from .stages.spectrum import SpectrumStage
from .stages.spectrum.interval import FrameRate
from .streams.link import Link
from .streams.packing import COUNT
from .streams.port import Port
from .tracking import Tracking
from .variants import choices

Core = Spec | Pipeline
"""What the public functions and classes take: a core's options, or a pipeline of stages."""

IDENTITY = int.from_bytes(b"SVDT")
_INVISIBLE = ("name", "initial", *SPEED_ONLY)
"""The options that change no bit at the ports."""


def lower(spec: Core) -> Pipeline:
    """The stages of the core that `spec` describes. A pipeline is returned as it is."""
    if isinstance(spec, Pipeline):
        return spec
    check_spec(spec)
    return _lower(spec)


@lru_cache(maxsize=64)
def _lower(spec: Spec) -> Pipeline:
    tracking, stages = spec.tracking, list[Stage]()

    def chain(stage: Stage) -> Link:
        """Add a stage, and return the samples that it sends."""
        stages.append(stage)
        (link,) = stage.outputs
        assert isinstance(link, Link)
        return link

    samples = _input(spec)
    has_gains = spec.registers and spec.multipliers
    if spec.dc_block or has_gains:
        samples = chain(ConditionerStage(samples, spec.dc_block, has_gains))
    samples = chain(InputBufferStage(samples))
    if isinstance(tracking, Jacobi):
        rows = chain(BatchStage(samples))
        stages.append(jacobi := JacobiStage(rows, tracking, spec.fold, spec.cycles, spec.left))
        return _pipeline(
            spec, [*stages, LeftStage(jacobi.columns, tracking)] if spec.left else stages
        )
    fft = spec.bins and FftStage.of(samples, spec.bins, spec.integrate, spec.sample_rate)
    samples = chain(fft) if fft else samples
    aligned = chain(AlignStage.of(samples, tracking)) if spec.align else None
    if spec.delay_taps > 1:
        taps = chosen_taps(vars(spec), tracking.matrices)
        samples = chain(DelayTapsStage(samples, taps))
        aligned = aligned and chain(AlignedTapsStage(aligned, taps))
    rows = chain(_integrator(samples, tracking)) if spec.integrate else samples
    array = ArrayStage(rows, tracking, Pacing(spec.fold, spec.cycles, spec.rotator_dsps), spec.tap)
    stages.append(array)
    count = source_count(spec)
    if spec.apply:
        beams = spec.steer and Beams(spec.steer, spec.stream_arrays)
        weighting = Weighting(spec.apply, count, beams, spec.loading or 0)
        may_tell_count = spec.registers and not spec.spectrum
        apply = ApplyStage(aligned or samples, array.reports, weighting, may_tell_count)
        stages += [apply, InverseFftStage.of(fft, apply)] if fft else [apply]
    if spec.spectrum:
        stages.append(_spectrum(spec, samples, array.reports))
    return _pipeline(spec, stages)


def _pipeline(spec: Spec, stages: list[Stage]) -> Pipeline:
    return Pipeline(
        stages=tuple(stages),
        name=spec.name,
        has_registers=spec.registers,
        bus_width=spec.bus_width,
        bus_clock=spec.bus_clock,
        initial=spec.initial,
        identity=_identity(spec),
        options=tuple(spec.to_dict().items()),
    )


def _input(spec: Spec) -> Link:
    link = Link(
        spec.sample_format,
        channels=spec.tracking.matrices * spec.size,
        parallel=spec.parallel,
        streams=spec.streams or 1,
        numbered=spec.streams is not None,
        step=spec.integrate and spec.transfers_per_step,
        batch=spec.batch,
        applies=spec.apply is not None,
    )
    band = spec.bins
    return replace(link, step=band.hop * link.step_length, hop=band.hop) if band else link


def _spectrum(spec: Spec, samples: Link, reports: Port) -> SpectrumStage:
    kind, grid = BandStage if spec.joins_bins else SpectrumStage, spec.grid
    stage = kind(samples, reports, source_count(spec), spec.stream_arrays, grid.azimuths)
    stage = replace(stage, writable=_has_table(spec), elevations=grid.elevations)
    if spec.bus_width and stage.stream_tag:
        # The header needs room for the stream, so it is laid out as a report's.
        stage = replace(stage, number_bits=COUNT.bits)
    if not (band := spec.bins):
        return stage
    rate = spec.sample_rate or SLOWEST_CLOCK
    cycles = ceil(band.hop * max(SLOWEST_CLOCK / rate, 1 / spec.parallel))
    real = [s for s, number in enumerate(band.numbers) if band.real and number % band.hop == 0]
    return replace(stage, frames=FrameRate(rate / band.hop, cycles), real_bins=tuple(real))


def _integrator(samples: Link, tracking: Tracking) -> IntegratorStage:
    shape = samples, Factoring.of(tracking), tracking.updates_per_step
    if isinstance(tracking, SketchTracking):
        return SketchStage(*shape, tracking.sums)
    return IntegratorStage(*shape)


def source_count(spec: Spec) -> SourceCount:
    """How the stages of a core count the sources in its reports."""
    return SourceCount(
        spec.tracking,
        spec.parallel,
        spec.rank,
        prompt=spec.apply == "null",
        capped=spec.apply in ("project", "null") and isinstance(spec.rank, int),
    )


def with_rank(spec: Core) -> Pipeline:
    """The core with a further stage, which sends the number of sources in each report."""
    pipeline = lower(spec)
    if pipeline.input.batch:
        raise InputError("a batch core has no sources to count; give a Spec without batch")
    link, reports = pipeline.tracked, pipeline.tracker.outputs[0]
    count = (
        source_count(spec)
        if isinstance(spec, Spec)
        else SourceCount(pipeline.tracking, link.parallel)
    )
    assert isinstance(reports, Port)
    return replace(pipeline, stages=(*pipeline.stages, RankStage(link, reports, count)))


def _has_table(spec: Spec) -> bool:
    """Whether the spectrum's steering vectors lie in a RAM. That needs first contents.

    With wavenumbers they are constants, like those of the beams.
    """
    return (
        bool(spec.spectrum)
        and spec.registers
        and spec.initial
        and not spec.stream_arrays.wavenumbers
    )


def _identity(spec: Spec) -> tuple[Register, ...]:
    """`signature` tells cores apart if their results or their ports differ."""
    visible = {option: v for option, v in spec.to_dict().items() if option not in _INVISIBLE}
    visible |= {"table": True} if _has_table(spec) else {}
    signature = crc32(json.dumps(visible, sort_keys=True).encode())
    algorithms = choices("algorithm")
    legend = ", ".join(f"{k} {algorithm}" for k, algorithm in enumerate(algorithms))
    options = (
        Field("size", 0, 7, "the channels", spec.size),
        Field("width", 8, 5, "the bits of a sample", spec.width),
        Field("algorithm", 13, 3, legend, algorithms.index(spec.algorithm)),
        Field("bus_bytes", 16, 7, "the width of the bus, or 0", (spec.bus_width or 0) // 8),
        Field("parallel", 24, 4, "the vectors in a transfer", spec.parallel),
        Field("is_complex", 28, 1, "the samples are complex", spec.complex),
        Field("dc_block", 29, 1, "there is a DC blocker", spec.dc_block),
    )
    return (
        Register("identity", 0x00, "constant", "SVDT in ASCII", value(32, IDENTITY)),
        Register("signature", 0x04, "constant", "a checksum of the options", value(32, signature)),
        Register("options", 0x08, "constant", "the core's main options", options),
        Register("step", 0x0C, "constant", "the vectors of a step", value(21, spec.step_vectors)),
        Register("streams", 0x10, "constant", "the trackers", value(13, spec.stream_count)),
    )
