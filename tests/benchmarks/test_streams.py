import shutil
import sys
from dataclasses import replace
from pathlib import Path

import pytest
from support import named, soaked
from svdtrack.golden import Spec, ToolError

sys.path.append(str(Path(__file__).parents[2]))

from benchmarks.cores import CORES
from benchmarks.streams import NativeStreams, check, has_native_streams

pytestmark = pytest.mark.skipif(
    not shutil.which("gcc") or not has_native_streams(Spec()), reason="needs gcc and x86-64"
)


@pytest.mark.parametrize(
    "spec",
    [
        Spec(size=3, complex=True, streams=17),
        soaked(Spec(size=4, streams=2), id="real"),
        soaked(Spec(size=3, complex=True, algorithm="urv", streams=2), id="one-sided"),
        *(soaked(CORES[name], id=name) for name in ("streams-8", "microphones")),
    ],
    ids=named,
)
def test_every_lane_follows_the_float_reference_of_its_own_algorithm(spec):
    check(NativeStreams(spec), spec)
    other = replace(spec, algorithm="urv" if spec.algorithm == "svd" else "svd", pivot=None)
    with pytest.raises(ToolError, match="from the float reference"):
        check(NativeStreams(spec), other)
