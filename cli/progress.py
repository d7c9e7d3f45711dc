"""What a command says on stderr while it works."""

import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager

import click
from rich.console import Console
from rich.progress import MofNCompleteColumn, Progress

_FIRST_WORD, _NEXT_WORD = 3, 10
"""Seconds until a wait is first spoken of, and from then on."""


def announce(step: str) -> None:
    """Say which slow step is starting."""
    click.echo(f"{step}...", err=True)


@contextmanager
def slow_steps() -> Iterator[Callable[[str], object]]:
    """A function that hears of each step. A short job says nothing; a long one where it is."""
    steps, done, started = ["Starting"], threading.Event(), time.monotonic()

    def speak() -> None:
        wait = _FIRST_WORD
        while not done.wait(wait):
            click.echo(f"{steps[-1]}... ({time.monotonic() - started:.0f} s)", err=True)
            wait = _NEXT_WORD

    speaker = threading.Thread(target=speak, daemon=True)
    speaker.start()
    try:
        yield steps.append
    finally:
        done.set()
        speaker.join()


def note(text: str) -> None:
    click.echo(f"note: {text}", err=True)


def warn(text: str) -> None:
    click.echo(f"warning: {text}", err=True)


@contextmanager
def progress_bar(preparing: str, running: str) -> Iterator[Callable[[int, int], None]]:
    """A function of the steps done and their total. Until it is called, the bar only pulses.

    It is drawn only on a terminal.
    """
    console = Console(stderr=True)
    columns = (*Progress.get_default_columns(), MofNCompleteColumn())
    with Progress(
        *columns, console=console, transient=True, disable=not console.is_terminal
    ) as bar:
        task = bar.add_task(preparing, total=None)
        yield lambda done, total: bar.update(task, description=running, completed=done, total=total)
