"""Running outside tools: a failure is one line, and no child outlives the call."""

import os
import re
import shutil
import subprocess
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any

import psutil

from ..golden.errors import ToolError
from .files import StrPath

_COMPLAINT = re.compile(r"\berror\b|\bfatal\b|no space left", re.IGNORECASE)


def require(program: str, remedy: str) -> str:
    """The path of `program` on the PATH."""
    if path := shutil.which(program):
        return path
    raise ToolError(f"{program} is not on the PATH; {remedy}")


@contextmanager
def started(
    command: Sequence[StrPath], *, name: str | None = None, **options: Any
) -> Iterator[subprocess.Popen[Any]]:
    """A child process, killed with all its descendants if it still runs when the block ends.

    `options` go to `subprocess.Popen`. The child stays in the caller's process group, so that a
    signal to the group, which may leave no time to clean up, reaches it too.
    """
    try:
        child = subprocess.Popen(command, **options)
    except OSError as error:
        raise ToolError(
            f"cannot start {name or command[0]}: {str(error.strerror).lower()}; "
            f"check that it is installed"
        ) from error
    try:
        yield child
    finally:
        if child.poll() is None:
            kill_tree(child.pid)
        for pipe in filter(None, (child.stdin, child.stdout, child.stderr)):
            with suppress(OSError):
                pipe.close()
        child.wait()


def run_tool(
    command: Sequence[StrPath],
    *,
    name: str | None = None,
    cwd: StrPath | None = None,
    env: Mapping[str, str] | None = None,
    remedy: str | None = None,
) -> str:
    """Run `command` to its end, with `env` added to the environment; return all it printed."""
    name = name or Path(command[0]).name
    with started(
        command,
        name=name,
        cwd=cwd,
        env={**os.environ, **(env or {})},
        stdin=subprocess.DEVNULL,
        stdout=subprocess.PIPE,
        stderr=subprocess.STDOUT,
    ) as child:
        output = child.communicate()[0].decode(errors="replace")
    if child.returncode:
        raise failure(name, child.returncode, output, remedy)
    return output


def failure(name: str, status: int, output: str, remedy: str | None = None) -> ToolError:
    """The error for a tool that ended with `status`, quoting the most telling line it printed."""
    if status < 0:
        return ToolError(f"{name} was ended by signal {-status}; check that memory is enough")
    lines = [" ".join(line.split()) for line in output.splitlines() if line.strip()]
    complaints = [line for line in lines if _COMPLAINT.search(line)]
    # A WebAssembly tool that crashes gives the reason last, after a Python traceback.
    traps = [line for line in lines if "wasm trap:" in line]
    cause = (traps or complaints or lines[-1:] or [f"exit status {status}"])[0][:300].rstrip(".")
    return ToolError(f"{name} failed: {cause}" + (f"; {remedy}" if remedy else ""))


def kill_tree(pid: int) -> None:
    """Kill a process and its descendants."""
    with suppress(psutil.Error):
        process = psutil.Process(pid)
        # Stopped first, so that it starts nothing new while its children are listed.
        process.suspend()
        try:
            for child in process.children():
                kill_tree(child.pid)
        finally:
            process.kill()
