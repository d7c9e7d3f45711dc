"""The options that cannot be given together, and why.

Most pairs make no sense together. Where a reason says what is *built*, the pair would make sense,
but no stage does it. All other pairs combine, as far as the array's arithmetic is among `VARIANTS`.
"""

from collections.abc import Mapping
from numbers import Integral
from typing import Any, NamedTuple

from ..errors import InputError
from ..variants import RANK_R_ALGORITHMS, flags


class Choice(NamedTuple):
    """An option with one of some `values`. Without any, it is the option in use at all."""

    option: str
    values: tuple[Any, ...] = ()

    def holds(self, options: Mapping[str, Any]) -> bool:
        given = options[self.option]
        if self.values:
            return isinstance(given, str | bool) and given in self.values
        if self.option in ("delay_taps", "parallel"):
            return isinstance(given, Integral) and int(given) > 1
        return given is not None and given is not False

    def words(self, options: Mapping[str, Any] | None = None) -> str:
        """As a command line has it: for any core, or for one with these `options`."""
        values = [options[self.option]] if options and self.values else self.values
        if self == _REAL:
            return "real samples"
        spelt = [" ".join(flags({self.option: value})) for value in values or [True]]
        return " or ".join([spelt[0], *(words.split()[-1] for words in spelt[1:])])


class Refusal(NamedTuple):
    first: Choice
    second: Choice
    reason: str
    remedy: str


_REAL, _SHIFTS_ONLY = Choice("complex", (False,)), Choice("multipliers", (False,))
_QUOTIENT, _RANK_R = Choice("algorithm", ("qurv",)), Choice("algorithm", RANK_R_ALGORITHMS)
_SAVING_DSPS = Choice("rotator_dsps")
_GIVE_IQ, _GIVE_URV = "give I and Q, and --complex", "the nearest core is --algorithm urv"
_ONE_OUT, _MULTIPLY = "leave one of them out", "leave out --no-multipliers"
_NO_STEERING_VECTOR = "among the taps a direction has another steering vector at each frequency"
_BATCH, _LEAVE_OUT = Choice("batch"), "leave it out"
_OWN_METHOD = "its core has a method and rotations of its own"
_CARRIES_OVER = "one matrix would then change the next one's result"
_NOTHING_KEPT = "it keeps nothing from one matrix to the next that streams could part"
_FOR_TRACKERS = "only for a tracker's reports"
_FOR_BLOCKS = "give --integrate K in the place of --batch"
_AGAINST_A_BATCH = (
    (Choice("algorithm", ("urv", "qurv", *RANK_R_ALGORITHMS)), _OWN_METHOD, _LEAVE_OUT),
    (Choice("rotation"), _OWN_METHOD, _LEAVE_OUT),
    (Choice("levels"), _OWN_METHOD, _LEAVE_OUT),
    (Choice("pivot"), _OWN_METHOD, _LEAVE_OUT),
    (Choice("basis", ("angles",)), _OWN_METHOD, _LEAVE_OUT),
    (Choice("fine_steps", (False,)), _OWN_METHOD, _LEAVE_OUT),
    (_SAVING_DSPS, _OWN_METHOD, "give --fold for fewer DSPs"),
    (_SHIFTS_ONLY, "it multiplies every two columns", _MULTIPLY),
    (Choice("rows"), "it has room for the rows of a matrix as it is", _LEAVE_OUT),
    (Choice("integrate"), "it needs the rows themselves, and not their sums", _ONE_OUT),
    (Choice("streams"), _NOTHING_KEPT, "send the streams' matrices one after another"),
    (Choice("tap"), "every matrix has a report with all its vectors", _LEAVE_OUT),
    (Choice("dc_block"), _CARRIES_OVER, "take the offsets away before the core"),
    (Choice("delay_taps"), _CARRIES_OVER, "send the rows of each Hankel matrix"),
    (Choice("fft"), "no stage is built that gathers a bin's frames into a matrix", _FOR_BLOCKS),
    (Choice("apply"), f"weights are built {_FOR_TRACKERS}", f"give --left for U, or {_FOR_BLOCKS}"),
    (
        Choice("spectrum"),
        f"the count of sources and the scan are built {_FOR_TRACKERS}",
        _FOR_BLOCKS,
    ),
)

REFUSALS = (
    *(Refusal(_BATCH, *row) for row in _AGAINST_A_BATCH),
    Refusal(
        Choice("spectrum"),
        _REAL,
        "those give a direction and its mirror image the same spectrum",
        _GIVE_IQ,
    ),
    Refusal(Choice("steer"), _REAL, "those have no phase for a beam to turn", _GIVE_IQ),
    Refusal(
        Choice("spectrum"),
        Choice("delay_taps"),
        _NO_STEERING_VECTOR,
        "give --fft N in their place, whose bins each have one",
    ),
    Refusal(
        Choice("steer"),
        Choice("delay_taps"),
        _NO_STEERING_VECTOR,
        "give --fft N in their place, or --apply cancel, which needs no direction",
    ),
    Refusal(
        Choice("spectrum"),
        _QUOTIENT,
        "MUSIC projects onto orthogonal vectors, and a quotient's are not",
        _GIVE_URV,
    ),
    Refusal(
        Choice("apply"),
        _QUOTIENT,
        "the weights take V^H for the inverse of V, and a quotient's V is not unitary",
        _GIVE_URV,
    ),
    Refusal(
        Choice("apply", ("mvdr", "cancel")),
        _RANK_R,
        "it weighs every singular vector, and a rank-r tracker keeps a few",
        "give --algorithm svd, or --apply null",
    ),
    Refusal(
        Choice("apply"),
        _SHIFTS_ONLY,
        "it multiplies every sample by weights that are no rotation",
        _MULTIPLY,
    ),
    Refusal(Choice("fft"), _SHIFTS_ONLY, "it multiplies every sample", _MULTIPLY),
    Refusal(Choice("integrate"), _SHIFTS_ONLY, "it multiplies every sample", _MULTIPLY),
    # On the rows of a step's factor, their subspace was up to 4.0 times as far off as LAPACK's at
    # K = 2,048. For 8 real channels it was 1.5 times, and 3.3 times at K = 16,384.
    Refusal(
        Choice("integrate"),
        _RANK_R,
        "its first-order errors would repeat in every step instead of averaging out",
        "the nearest core is --algorithm svd",
    ),
    Refusal(
        Choice("tap"),
        _QUOTIENT,
        "a quotient's vectors are products of two factors, which the core never multiplies",
        "read the reports, which have both",
    ),
    Refusal(
        Choice("fft"),
        Choice("parallel"),
        "frames that overlap give two bins for each sample, and the trackers take one a cycle",
        "leave out --parallel",
    ),
    Refusal(
        _SAVING_DSPS,
        Choice("fft"),
        "three products make only a real rotation, and bins are complex",
        _ONE_OUT,
    ),
    Refusal(_SAVING_DSPS, _SHIFTS_ONLY, "such a core has no DSPs to save", _ONE_OUT),
    Refusal(
        _SAVING_DSPS,
        Choice("complex", (True,)),
        "three products make only a real rotation",
        _ONE_OUT,
    ),
    Refusal(
        _SAVING_DSPS,
        Choice("rotation", ("gentleman",)),
        "its rotations take only two products as they are",
        _ONE_OUT,
    ),
)


def check_combination(options: Mapping[str, Any]) -> None:
    for first, second, reason, remedy in REFUSALS:
        if first.holds(options) and second.holds(options):
            raise InputError(
                f"{first.words(options)} cannot go with {second.words(options)}, "
                f"since {reason}; {remedy}"
            )
