"""Running the WebAssembly builds of Yosys and nextpnr, with their results cached."""

import gzip
import shutil
import sys
from collections.abc import Callable, Sequence
from importlib.metadata import PackageNotFoundError, version
from pathlib import Path

from ..golden import ToolError
from .files import cached, digest
from .tools import run_tool

Notify = Callable[[str], object]
"""Takes a line that says which slow step is starting."""

NETLIST = "netlist.json"
PACKED_NETLIST = "netlist.json.gz"


def silent(message: str) -> None:
    """The `Notify` that tells nobody."""


def tool_version(tool: str) -> str:
    """The installed version of `tool`: `yosys`, `nextpnr-ecp5` or `nextpnr-ice40`."""
    try:
        return version(f"yowasp-{tool}")
    except PackageNotFoundError:
        raise ToolError(f"yowasp-{tool} is not installed; install svdtrack again") from None


def prepare(tool: str, notify: Notify) -> None:
    """Let `tool` compile itself, which two of its runs must not do at the same time."""

    def first_run(folder: Path) -> None:
        notify(f"Preparing {tool}, which takes up to 2 minutes the first time on a machine")
        run_yowasp(tool, ["--version"], folder)

    cached("tools", digest(tool, tool_version(tool)), first_run)


def run_yowasp(tool: str, arguments: Sequence[str], folder: Path, package: str = "") -> str:
    """Run `tool` in `folder`. Paths must be relative: the tool has a `/tmp` of its own.

    `package` is the tool that it comes with, if it has no package of its own.
    """
    module, function = ((package or tool).replace("-", "_"), tool.replace("-", "_"))
    program = f"import sys, yowasp_{module} as tool; sys.exit(tool.run_{function}(sys.argv[1:]))"
    return run_tool(
        [sys.executable, "-P", "-c", program, *arguments],
        name=tool,
        cwd=folder,
        remedy="check the room on the cache's disk, or try a smaller core or a higher --fold",
        # Its temporary files go with the folder, even if it is killed.
        env={"TMPDIR": str(folder)},
    )


def compress_netlist(folder: Path) -> None:
    """Replace the netlist in `folder`, often tens of megabytes, by a compressed one."""
    with (folder / NETLIST).open("rb") as plain, gzip.open(folder / PACKED_NETLIST, "wb", 1) as out:
        shutil.copyfileobj(plain, out)
    (folder / NETLIST).unlink()


def read_netlist(folder: Path) -> bytes:
    """The netlist that `compress_netlist` left in `folder`."""
    return gzip.decompress((folder / PACKED_NETLIST).read_bytes())
