import subprocess

import psutil
import pytest
from svdtrack.flow.tools import require, run_tool, started
from svdtrack.golden import ToolError


def test_a_tool_gets_its_folder_and_environment(tmp_path):
    (tmp_path / "file").write_text("from the folder\n")
    output = run_tool(["sh", "-c", "cat file; echo $WORD >&2"], cwd=tmp_path, env={"WORD": "given"})
    assert output == "from the folder\ngiven\n"


@pytest.mark.parametrize(
    ("script", "message"),
    [
        (
            "echo one; echo ERROR: the cause.; echo two; exit 1",
            "tool failed: ERROR: the cause; mend",
        ),
        ("echo one; echo two; exit 1", "tool failed: two; mend"),
        ("echo error; echo wasm trap: stack; exit 1", "tool failed: wasm trap: stack; mend"),
        ("exit 3", "tool failed: exit status 3; mend"),
        ("kill -9 $$", "tool was ended by signal 9; check that memory is enough"),
    ],
)
def test_a_failure_is_one_line(script, message):
    with pytest.raises(ToolError) as failure:
        run_tool(["sh", "-c", script], name="tool", remedy="mend")
    assert str(failure.value) == message


def test_a_missing_tool_is_named():
    with pytest.raises(ToolError, match="cannot start no-such-tool"):
        run_tool(["no-such-tool"])
    with pytest.raises(ToolError, match="no-such-tool is not on the PATH; install it"):
        require("no-such-tool", "install it")


def test_an_interruption_ends_the_grandchildren_too():
    command = ["sh", "-c", "sleep 600 & echo $!; wait"]
    with pytest.raises(KeyboardInterrupt), started(command, stdout=subprocess.PIPE) as child:
        grandchild = psutil.Process(int(child.stdout.readline()))
        raise KeyboardInterrupt
    assert child.returncode == -9
    _, alive = psutil.wait_procs([grandchild], timeout=3)
    assert all(process.status() == psutil.STATUS_ZOMBIE for process in alive)
