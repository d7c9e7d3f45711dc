"""The registers of the stages that listen to the reports."""

from collections.abc import Iterator

from ..apply.options import LOADING, MAX_LOADING
from ..blocks.counting import THRESHOLD
from ..description.spec import Spec
from ..description.subspace import is_auto
from ..rank.model import Counting
from ..weights.model import Weigher, recipe
from .register import Register, Write, parts, value

_UNIT = parts(16, 15)
"""An entry of a steering vector of unit length."""


def stage_registers(spec: Spec) -> Iterator[Register]:
    yield from _rank(spec)
    if spec.apply == "mvdr":
        allowed = range(MAX_LOADING * LOADING.one + 1)
        loading = value(LOADING.bits, int(recipe(spec).settings.loading), allowed)
        meaning = f"the diagonal loading over the noise power, in steps of 1/{LOADING.one}"
        yield Register("loading", 0x38, "setting", meaning, loading, place="listeners")
    if spec.steer:
        meaning = "put all steering vectors into use at once"
        yield Register("load_steering", 0x84, "action", meaning, value(1), place="weights")
        meaning = "each beam's next steering vector, of length 1"
        yield Register("steering", 0x4000, "action", meaning, _UNIT, len(spec.steer) * spec.size)


def _rank(spec: Spec) -> Iterator[Register]:
    if spec.apply not in ("project", "null"):
        return
    counting = Counting(spec)
    # Weights for a fixed rank have neither a count of the sources nor room for more vectors.
    counts = is_auto(spec.rank)
    allowed = range(counting.count.length + 1) if counts else range(1, counting.fixed + 1)
    rank = value(counting.count.rank.bits, counting.fixed, allowed)
    meaning = "the dimension of the signal subspace" + "; 0 counts the sources" * counts
    yield Register("rank", 0x30, "setting", meaning, rank, place="listeners")
    if counts:
        meaning = f"a source's singular value over the noise's, in steps of 1/{THRESHOLD.one}"
        threshold = value(THRESHOLD.bits, counting.threshold)
        yield Register("threshold", 0x34, "setting", meaning, threshold, place="listeners")


class StageSettings:
    """Carries writes to those registers out on the stages of a golden model."""

    def __init__(self, weigher: Weigher | None) -> None:
        self._weigher = weigher
        self._steering = weigher.steering.copy() if weigher else None

    def write(self, write: Write) -> None:
        name, weigher = write.register.name, self._weigher
        if weigher is None or self._steering is None:
            return
        if name in weigher.settings._fields:
            weigher.settings = weigher.settings._replace(**{name: write.word})
        elif name == "steering":
            one = weigher.recipe.word.one
            re, im = (write[part.name] * one >> part.fraction for part in _UNIT)
            self._steering.flat[write.entry] = complex(re, im)
        elif name == "load_steering":
            weigher.steering = self._steering.copy()
