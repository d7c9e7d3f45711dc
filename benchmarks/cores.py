"""The cores that the benchmark measures."""

from pathlib import Path

from svdtrack.cli.config import read_config
from svdtrack.golden import Spec


def example(config: str) -> Spec:
    """The core of a config under `examples/`."""
    return Spec.from_dict(read_config(Path(__file__).parents[1] / "examples" / config))


CORES: dict[str, Spec] = {
    "svd-4": Spec(size=4),
    "svd-8": Spec(size=8),
    "urv-4": Spec(size=4, algorithm="urv"),
    "urv-8": Spec(size=8, algorithm="urv"),
    "urv-16": Spec(size=16, algorithm="urv", cycles=25, rotator_dsps=6),
    "urv-32": Spec(size=32, algorithm="urv", cycles=72, rotator_dsps=4),
    "kraken": Spec(size=5, algorithm="urv", complex=True, width=12),
    "svd1-64": Spec(size=64, algorithm="svd1", complex=True, rank=4),
    "svd2-64": Spec(size=64, algorithm="svd2", complex=True, rank=4),
    "real-8": example("line-rate/real-8.toml"),
    "complex-4": example("line-rate/complex-4.toml"),
    "complex-8": example("line-rate/complex-8.toml"),
    "pluto": example("line-rate/pluto.toml"),
    "anti-jam": example("anti-jam/anti-jam.toml"),
    "taps-4": example("wideband/taps-4.toml"),
    "bins-4": example("wideband/bins-4.toml"),
    "microphones-fft": example("wideband/microphones.toml"),
    "kraken-fft": example("wideband/kraken.toml"),
    "streams-8": example("streams/real-8.toml"),
    "microphones": example("streams/microphones.toml"),
    "krakensdr": example("krakensdr/kraken.toml"),
}
PARTS = {"krakensdr": "45f", "microphones-fft": "45f"}
"""The cores that are routed on another ECP5 than the 85F."""
CLOCKS = {"real-8": 200.0, "complex-8": 170.0, "anti-jam": 180.0}
CLOCKS |= {"complex-4": 175.0, "taps-4": 122.88, "bins-4": 122.88}
"""The clock rates in MHz that some cores are routed for, as with `synth --clock`."""
SEEDS = {"svd-8": (1, 2, 3), "urv-8": (1, 2, 3), "streams-8": (1, 2, 3)}
"""The cores that are routed from more seeds than the first. The median route is reported."""
