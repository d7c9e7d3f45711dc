"""What a simulation gives."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..golden import Spec


@dataclass(frozen=True, eq=False)
class Result:
    """K reports of one core."""

    spec: Spec
    index: NDArray[np.int64]
    """K: the input rows accepted when each report was taken."""
    sigma: NDArray[np.floating]
    """K x n, falling, in the recording's own units."""
    V: NDArray[np.inexact]
    """K x n x n; column j belongs to `sigma[j]`."""
    overflow: NDArray[np.bool_]
    """K flags."""
    tap: NDArray[np.inexact] | None
    """With `Spec.tap`, that singular vector after every transfer."""
    cycles_per_update: float | None
    """The mean at the ports, with the time that reports took. The models have no clock."""

    def arrays(self) -> dict[str, Any]:
        """The arrays by name, as `svdtrack simulate -o` saves them."""
        names = ("index", "sigma", "V", "overflow", *(() if self.tap is None else ("tap",)))
        return {name: getattr(self, name) for name in names}
