"""Tests of the tests: faults of one line in `golden/`, each with a test that must notice it.

The hardware is traced from the model, and reads the model's tables and formats, so it inherits
most of these. The stored digests of `tests/released` would notice a changed bit, but not that it
is wrong, and they do not cover new work. So no test named here is of either kind, except where
a block's cell is written separately.
"""

import os
import re
import shutil
import subprocess
import sys
from functools import cache
from pathlib import Path
from typing import NamedTuple

import pytest

ROOT = Path(__file__).parents[1]


class Fault(NamedTuple):
    right: str
    """Text that stands once in `golden/`."""
    wrong: str
    test: str
    """A test of `make test`, as FILE::FUNCTION under `tests/`."""
    cases: str = ""
    """Words for pytest's -k, to spare the cases that cannot notice."""


UPDATE = "golden/systolic/test_update.py::"
GRAM = UPDATE + "test_the_array_holds_the_gram_matrix_of_the_weighted_rows"
STEPS = UPDATE + "test_the_array_takes_the_float_references_steps"
QR_STEP = "golden/systolic/test_triangle.py::test_the_rotation_is_for_the_row_after_its_forgetting"
MENDING = (
    "golden/systolic/test_matrix_basis.py::test_one_round_squares_the_error_of_a_damaged_basis"
)
BLOCK = "golden/systolic/rules/test_two_sided.py::test_a_block_ends_as_the_float_references_does"
RANK_R = "golden/rank_r/test_steps.py::test_each_update_is_the_float_references"
MODEL = "golden/test_model.py::"
WEIGHTS = MODEL + "test_each_row_has_its_weight"
DECAY = MODEL + "test_forgetting_takes_a_singular_value_all_the_way_to_zero"
TABLE = "golden/blocks/test_table.py::"
TANGENT = TABLE + "test_a_tangent_has_no_bias_and_only_the_scatter_of_its_roundings"
FORMATS = "golden/spec/test_formats.py::"
HEADROOM = FORMATS + "test_r_has_room_for_full_scale_and_5_percent_but_no_bit_more"
WINDOW = FORMATS + "test_a_longer_window_loses_no_weak_signal_to_rounding"
TRANSFERS = "golden/spec/test_transfers.py::"
RULE, BEAMS = "golden/stages/rank/test_rule.py::", "golden/stages/apply/test_beams.py::"
SPECTRUM, BLOCKER = (
    f"golden/stages/{name}/test_model.py::" for name in ("spectrum", "conditioner")
)
BEARINGS = SPECTRUM + "test_only_true_bearings_are_given"
OWN_WAVENUMBER = "test_each_stream_is_steered_with_its_own_wavenumber"
OWN_STAGE = SPECTRUM + "test_each_stream_has_the_spectra_of_a_stage_of_its_own"
RESTARTED = BLOCKER + "test_a_restart_forgets_the_levels_and_makes_them_quick_again"
APPLY = "golden/stages/apply/test_model.py::"
CELLS = "hdl/cells/test_cells.py::test_a_cell_equals_its_block"

FAULTS = {
    # The DC blocker
    "the blocker keeps its state over a restart": Fault(
        "RESTART:\n                self._count = 0", "RESTART:\n                pass", RESTARTED
    ),
    "the blocker's reference keeps its state over a restart": Fault(
        "self._blocker = DcBlocker(link.parallel)\n", "pass\n", RESTARTED
    ),
    "a refine moves the blocker's levels": Fault(
        "in (Command.RESTART, Command.REFINE)", "== Command.RESTART", RESTARTED
    ),
    "the streams share one blocker": Fault(
        "ConditionerModel(self.input, self.dc_block, self.gains)",
        'vars(self).setdefault("one", ConditionerModel(self.input, self.dc_block, self.gains))',
        BLOCKER + "test_each_stream_has_its_own_levels_and_its_own_restart",
    ),
    # The count, the beams and the bearings
    "a channel's own noise is not capped": Fault(
        "MOST_NOISE = 8",
        "MOST_NOISE = 1e6",
        RULE + "test_the_sources_are_counted_whatever_the_gains",
    ),
    "noise is taken not to be oversampled": Fault(
        "_LEAST_ROWS = 8, 3",
        "_LEAST_ROWS = 1, 3",
        RULE + "test_oversampled_noise_is_no_source_in_the_default_window",
    ),
    "a window stays full over a restart": Fault(
        "total - np.maximum.accumulate(restarts)",
        "total",
        RULE + "test_each_stream_fills_its_own_window_after_its_own_restart",
    ),
    "a stream's beam has the next wavenumber": Fault(
        "first + stream * step", "first + (stream + 1) * step", BEAMS + OWN_WAVENUMBER
    ),
    "a stream's spectrum has the next wavenumber": Fault(
        "first + stream * step", "first + (stream + 1) * step", SPECTRUM + OWN_WAVENUMBER
    ),
    "a stream's weights take its neighbour's steering vectors": Fault(
        "stream % len(program.steering)",
        "(stream + 1) % len(program.steering)",
        BEAMS + OWN_WAVENUMBER,
    ),
    "the apply stage gives all streams the first one's beams": Fault(
        "WeightsModel(weighting, stream)",
        "WeightsModel(weighting)",
        APPLY + "test_y_is_the_float_references",
    ),
    "a stream's spectrum takes its neighbour's table": Fault(
        "music.steering.table(own)", "music.steering.table(own - 1)", SPECTRUM + OWN_WAVENUMBER
    ),
    "the spectrum's reference takes the first stream's array": Fault(
        "view.steering(stream) * found.live",
        "view.steering(0) * found.live",
        SPECTRUM + OWN_WAVENUMBER,
    ),
    "a stream searches its neighbour's view": Fault(
        "(scans, demands, own)", "(scans, demands, own - 1)", OWN_STAGE
    ),
    "a stream's bearings have its neighbour's limits": Fault(
        "music.limits[stream % len(music.limits)]",
        "music.limits[stream % len(music.limits) - 1]",
        SPECTRUM
        + "test_a_diffuse_field_gives_no_bearing_in_the_stream_where_the_sensors_are_dense",
    ),
    "a spectrum may come one transfer too soon": Fault(
        "int(after[k]) + self._interval",
        "int(after[k]) + self._interval - 1",
        SPECTRUM + "test_a_report_that_is_too_soon_is_skipped_however_the_transfers_are_cut",
    ),
    "weights come into use one transfer late": Fault(
        "(now + age,",
        "(now + age + 1,",
        APPLY + "test_y_is_the_product_with_the_report_of_that_age",
    ),
    "a beam allows for no error in its direction": Fault(
        "_ELEVATION_ERROR = 3, 25",
        "_ELEVATION_ERROR = 0, 25",
        BEAMS + "test_a_strong_signal_three_degrees_off_keeps_its_level",
    ),
    "a peak need not fit": Fault("MISFIT = 1 / 6", "MISFIT = 1", BEARINGS),
    "no direction leans on faint components": Fault(
        "LEANING = 1 / 8",
        "LEANING = 2",
        SPECTRUM
        + "test_a_wide_jammer_on_unequal_channels_has_its_own_bearing_and_at_most_its_echo",
    ),
    "a dead channel stays in the steering vectors": Fault(
        "WEAK_CHANNEL = 1 / 4", "WEAK_CHANNEL = 1e-20", BEARINGS
    ),
    # The array and its beats
    "rows forget by the newest transfer": Fault('["data"], 1 + k)', '["data"], 0)', WEIGHTS),
    "the third vector in flight takes the first one's flag": Fault(
        '["data"], 1 + k)', '["data"], 1 + k % 2)', WEIGHTS
    ),
    "the table ignores a forgetting that it can tell": Fault(
        "loss > self.angle_error / 2", "loss > self.angle_error * 2", QR_STEP
    ),
    "R forgets without dither": Fault('pivot], control["dither"], rows', "pivot], 0, rows", DECAY),
    "a quotient's rows are not conjugated": Fault(
        "V = Q @ rows.conj().swapaxes", "V = Q @ rows.swapaxes", STEPS, "qurv and complex"
    ),
    "a vector in flight misses the pivot that it is at": Fault(
        "in pivots if j >= i", "in pivots if j > i", GRAM
    ),
    "an odd size's last column misses the left rotations": Fault(
        "if (n - parity) % 2", "if parity > n % 2", GRAM
    ),
    # The control word
    "an odd size's last row never forgets": Fault(
        "Format((self.size + 1) // 2 + 1,", "Format(self.size // 2 + 1,", WEIGHTS
    ),
    "the dither steps by three quarters": Fault(
        "round((5**0.5 - 1)",
        "round((5 * 0.5 - 1)",
        "golden/test_control_word.py::test_the_dither_leaves_no_wide_gap",
    ),
    "only neighbouring rows are made orthogonal": Fault(" + wraps % (n - 1))", ")", MENDING),
    "sides change one beat late": Fault(
        "% (2 * n) < n) << beat", "% (2 * n) <= n) << beat", STEPS, "urv"
    ),
    # Pivot rules
    "a one-sided update keeps its side for both beats": Fault(
        'columns = m.bit(control["columns"], beat.parity)',
        'columns = m.bit(control["columns"], 0)',
        STEPS,
        "urv",
    ),
    "a quotient keeps its roles for both beats": Fault(
        'data_leads = m.bit(control["columns"], beat.parity)',
        'data_leads = m.bit(control["columns"], 0)',
        STEPS,
        "qurv",
    ),
    "the restoring rotation leaves out the small entry": Fault(
        "rotate(m, first, small, b,", "rotate(m, first, 0, b,", BLOCK
    ),
    "the damping takes the other side's scale factors": Fault(
        "self.approximate(m, x, y, leading)",
        "self.approximate(m, x, y, restoring)",
        "golden/systolic/rules/test_factored.py::test_a_pivot_turns_by_the_papers_tangent",
    ),
    # Rotation schemes
    "a quotient gets the coarse table": Fault("step_bits = 4 if", "step_bits = 3 if", TANGENT),
    "a half angle is taken off once": Fault("in range(1 + half):", "in range(1):", BLOCK),
    "the code of no turn is not shifted": Fault(
        "CODE, 4 * NO_TURN)", "CODE, NO_TURN)", GRAM, "urv and multipliers"
    ),
    "only the first level is subtracted": Fault(
        "1 - p if k % 2 else", "1 - p if k == 1 else", BLOCK
    ),
    "a factored entry has no headroom": Fault(
        "headroom = 1",
        "headroom = 0",
        MODEL + "test_full_scale_fits_whatever_its_sign",
        "gentleman",
    ),
    # Bases
    "only the lengths of rows are corrected": Fault(
        'm.bit(control["correct"], 0)', 'm.bit(control["same"], 0)', MENDING
    ),
    "a complex deviation is conjugated": Fault(
        "weighed[:, None], corrected[:, None]", "corrected[:, None], weighed[:, None]", MENDING
    ),
    "angles take the default guard bits for granted": Fault(
        "Signer(data, data.fraction - self.tracking.formats.row.fraction)",
        "Signer(data, 2)",
        GRAM,
        "angles",
    ),
    # Rank-r trackers
    "powers forget by the transfer before": Fault('["data"], 0)', '["data"], 1)', RANK_R),
    "powers forget without dither": Fault('control["dither"], power)', "0, power)", DECAY),
    "svd1 turns by more than 45 degrees": Fault("limited = True", "limited = False", RANK_R),
    "svd1 divides by the power and not by the gap": Fault(
        "power[i], power[j]))", "power[i], 0))", RANK_R
    ),
    "the rest of a vector turns by its share of the noise": Fault(
        "self.turns(columns, x.powers,", "self.turns(columns, x.gains,", RANK_R
    ),
    # Blocks
    "a step of the table stands for its lower end": Fault(
        " + ((1 << self.dropped) - 1) / 2", "", TANGENT
    ),
    "the table does not look for the best length": Fault(
        "np.argmin(abs(sines**2 + cosines**2 - one**2))",
        "len(sines) // 2",
        TABLE + "test_a_rotation_keeps_the_length_better_than_rounding_would",
    ),
    "the gap's curve has the sum's base": Fault(
        "1 - 2.0**-w",
        "1 - 4.0**-w",
        TABLE + "test_the_pivots_tangents_are_those_of_the_restoring_rule",
    ),
    "the forgetting factor loses two bits": Fault(
        "_SIGNIFICANT_BITS = 10",
        "_SIGNIFICANT_BITS = 8",
        "golden/blocks/test_rotations.py::test_forgetting_has_no_bias_however_small_the_number",
    ),
    "a deviation saturates early": Fault(
        "bits=basis.fraction - 3)", "bits=basis.fraction - 7)", MENDING
    ),
    "a rotator flags only its first result": Fault(
        "overflow[0] | overflow[1]", "overflow[0]", CELLS, "Rotator"
    ),
    # Formats
    "complex entries get the headroom of real ones": Fault(
        " * (2 if complex else 1))", ")", HEADROOM
    ),
    "R has no margin": Fault(
        "ceil(log2(_MARGIN * sqrt(size * energy", "ceil(log2(sqrt(size * energy", HEADROOM
    ),
    "the guard bits do not grow with the window": Fault(
        "max(2, ceil(octaves / 2) - 2)", "2", WINDOW
    ),
    "V's bits fall behind the window": Fault("octaves + 9)", "octaves + 7)", WINDOW),
    # The model and its ports
    "a refine brings its data": Fault(
        "np.where(has_vector[:, None], samples.lanes",
        "np.where(samples.command[:, None] < 2, samples.lanes",
        WEIGHTS,
    ),
    "command 3 is a refine": Fault(
        "np.minimum(command, Command.RESTART)",
        "np.where(command == Command.APPLY, Command.REFINE, command)",
        MODEL + "test_a_restart_reports_zeros_and_leaves_the_model_as_new",
    ),
    "equal values come in reverse": Fault(
        'np.argsort(-lanes[:, 0], kind="stable")',
        'np.argsort(lanes[:, 0], kind="stable")[::-1]',
        MODEL + "test_equal_singular_values_keep_the_order_of_the_diagonal",
    ),
    "overflow needs every element to saturate": Fault(
        "np.count_nonzero(results[-1])",
        "np.all(results[-1])",
        MODEL + "test_one_entry_of_r_that_saturates_raises_the_flag",
    ),
    "samples are rounded down": Fault(
        "np.rint(values * sample.one)",
        "np.floor(values * sample.one)",
        TRANSFERS + "test_a_sample_goes_to_the_nearest_step_with_its_real_part_in_the_lower_lane",
    ),
    "reports are equal if their data or their tags are": Fault(
        "and self.tags.keys() == other.tags.keys()",
        "or self.tags.keys() == other.tags.keys()",
        TRANSFERS + "test_reports_that_differ_in_one_bit_are_not_equal",
    ),
}


@cache
def sources():
    paths = (ROOT / "golden").rglob("*.py")
    return {path.relative_to(ROOT): path.read_text("utf-8") for path in paths}


def file_of(fault):
    found = [path for path, text in sources().items() for _ in range(text.count(fault.right))]
    assert len(found) == 1, f"{fault.right!r} is in {found}; plant the fault in today's line"
    return found[0]


@pytest.mark.parametrize("fault", FAULTS.values(), ids=FAULTS)
def test_a_fault_still_has_its_line_and_its_test(fault):
    path = file_of(fault)
    compile(sources()[path].replace(fault.right, fault.wrong), path, "exec")
    file, function = fault.test.split("::")
    assert f"\ndef {function}(" in (ROOT / "tests" / file).read_text("utf-8")


@pytest.mark.soak
@pytest.mark.parametrize("fault", FAULTS.values(), ids=FAULTS)
def test_a_planted_fault_fails_its_test(fault, tmp_path):
    # `svdtrack` is a namespace package, so this copy on the path hides the installed one.
    package, path = tmp_path / "svdtrack", file_of(fault)
    shutil.copytree(ROOT / "golden", package / "golden")
    (package / path).write_text(sources()[path].replace(fault.right, fault.wrong), "utf-8")
    words = ["-x", "-q", "--tb=short", "-p", "no:cacheprovider", "-k", fault.cases]
    done = subprocess.run(
        [sys.executable, "-m", "pytest", *words, f"tests/{fault.test}"],
        cwd=ROOT,
        env=os.environ | {"PYTHONPATH": str(tmp_path)},
        capture_output=True,
        text=True,
    )
    assert done.returncode == pytest.ExitCode.TESTS_FAILED, done.stdout + done.stderr
    # A fault that merely crashes would say nothing of the test's tolerance.
    assert re.search(r"(?m)^E +(assert|AssertionError)", done.stdout), done.stdout
