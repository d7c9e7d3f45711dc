import re
import runpy
import sys
from pathlib import Path

import pytest
from support import soaked
from svdtrack.golden import weights_age

EXAMPLE = Path(__file__).parents[2] / "examples" / "anti-jam"


@pytest.mark.parametrize("engine", ["compiled", soaked("verilator")])
def test_the_signal_is_found_after_the_core_and_not_before(engine, monkeypatch, capsys):
    monkeypatch.setattr(sys, "argv", ["anti_jam.py", "--engine", engine])
    script = runpy.run_path(str(EXAMPLE / "anti_jam.py"), run_name="__main__")
    found, spec = script["found"], script["SPEC"]
    assert found.before[0] != script["DELAY"] == found.after[0]
    # The jammer ends 20 dB under the noise, or further.
    assert found.depth_db > script["JAMMER_DB"] + 20
    rows = spec.integrate + weights_age(spec)
    assert found.microseconds * 61.44 == pytest.approx(rows, abs=script["NULL_ROWS"])
    (shown,) = re.findall(r"(?s)```text\n(.*?)```", (EXAMPLE / "README.md").read_text("utf-8"))
    assert capsys.readouterr().out == shown
