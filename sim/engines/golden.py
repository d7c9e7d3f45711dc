"""The bit-exact model as an engine."""

from collections.abc import Generator, Iterable

from ...golden import Model, Spec, Transfers
from .bench import Bench, Outcome


def stream(spec: Spec, chunks: Iterable[Transfers], bench: Bench) -> Generator[Outcome, None, None]:
    model = Model(spec)
    for chunk in chunks:
        yield Outcome(model.run(chunk))
