"""`y_axis`, and how old the weights behind it are. Both follow from the options alone."""

from ..dataflow.program import Group, Program
from ..description.axis import Sideband, Stream
from ..description.formats import index_format
from ..description.spec import Spec, check_spec
from ..weights.formats import weight_formats

OUTPUT = "output"

_MEANINGS = {
    "project": "the strongest components",
    "whiten": "each component over its singular value",
    "null": "the channels without the strongest components",
}


def weights_interval(spec: Spec) -> int:
    """The least transfers of one stream between two reports that both make weights.

    At the 26 cycles of the fastest single array, one multiplier then does for n = 8.
    """
    check_spec(spec)
    return spec.transfers_per_step if spec.integrate else max(16, 4 * spec.vector_count)


def weights_age(spec: Spec) -> int:
    """A report after transfer k of a stream gives the W of that stream's transfer k + age.

    It allows for the slowest array that the options leave open, so that `--fold` changes no bit.
    Behind an integrator, a report took 2.2 steps and up to 140 cycles a channel for n = 2 to 6. In
    the shortest steps, the factorization took up to 21·n² cycles for real samples and 68·n² for
    complex ones, at n = 8 and 12.
    """
    check_spec(spec)
    if spec.integrate:
        n, products = spec.size, spec.formats.sample.parts**2
        return 3 * spec.transfers_per_step + 256 * (n + 1) + 24 * products * n * max(0, n - 4)
    return 2 * weights_interval(spec)


def output_stream(spec: Spec, program: Program) -> Stream | None:
    if spec.apply is None:
        return None
    formats = weight_formats(spec)
    meaning = "a beam for each direction" if spec.steer else _MEANINGS[spec.apply]
    vectors = "the vector" if spec.parallel == 1 else f"each of the {spec.parallel} vectors"
    tid = Sideband("stream", "id", index_format(spec.stream_count).bits, "the vector's stream")
    own = " of its stream" * (spec.stream_count > 1)
    return Stream(
        name=OUTPUT,
        prefix="y_axis",
        meaning=f"y = W^H x for {vectors} of an input transfer",
        groups=(Group(meaning, formats.output, formats.columns * spec.parallel),),
        sidebands=(
            Sideband("overflow", "user", 1, "a lane of this transfer, or of its input, saturated"),
            *([tid] if spec.streams else []),
        ),
        notes=(
            f"A report makes a new W, which is used from {weights_age(spec)} transfers{own} later "
            f"on, unless it comes fewer than {weights_interval(spec)} after the last that did.",
        ),
    )
