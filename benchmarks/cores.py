"""The cores that the benchmark measures."""

from svdtrack.golden import Spec

CORES: dict[str, Spec] = {
    "svd-4": Spec(size=4),
    "svd-8": Spec(size=8),
    "urv-4": Spec(size=4, algorithm="urv"),
    "urv-8": Spec(size=8, algorithm="urv"),
    "urv-16": Spec(size=16, algorithm="urv"),
    "urv-32": Spec(size=32, algorithm="urv"),
    "svd1-64": Spec(size=64, rank=4, complex=True, algorithm="svd1"),
    "svd2-64": Spec(size=64, rank=4, complex=True, algorithm="svd2"),
}
