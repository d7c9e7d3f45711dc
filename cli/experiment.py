"""`svdtrack experiment`."""

import os
from contextlib import ExitStack
from pathlib import Path

import click

from ..flow.files import atomic_path, writing_to
from ..flow.folders import check_folder
from ..sim.experiments import EXPERIMENTS, Findings, Settings, read_ecg
from .options import PATH, folder_option
from .progress import announce

_ECG_FILE = "foetal_ecg.dat"


@click.command("experiment", epilog="\n  ".join(["\b\nNAME is all, or one of:", *EXPERIMENTS]))
@click.argument("name", type=click.Choice([*EXPERIMENTS, "all"]), metavar="NAME")
@folder_option("The folder for NAME.md, NAME.csv and NAME.png.")
@click.option(
    "--ecg",
    type=PATH,
    metavar="FILE",
    help=f"DaISy's foetal ECG, for the accuracy bar [$SVDTRACK_RECORDINGS/{_ECG_FILE}].",
)
@click.option("--no-synthesis", is_flag=True, help="Leave out the resources, which take long.")
def command(name: str, folder: Path, ecg: Path | None, no_synthesis: bool) -> None:
    """Make a paper's table or figure again."""
    names = list(EXPERIMENTS) if name == "all" else [name]
    check_folder(folder)
    if {"rotations", "mu-and-cordic"} & set(names):
        ecg = ecg or _find_ecg()
    settings = Settings(
        ecg=read_ecg(ecg) if ecg else None, synthesis=not no_synthesis, notify=announce
    )
    for chosen in names:
        announce(f"Running {chosen}")
        result = EXPERIMENTS[chosen](settings)
        _write(result, folder, chosen)
        click.echo(result.markdown())


def _find_ecg() -> Path | None:
    recordings = os.environ.get("SVDTRACK_RECORDINGS")
    if recordings and (path := Path(recordings, _ECG_FILE)).exists():
        return path
    click.echo(f"The ECG figures are left out; --ecg {_ECG_FILE} adds them.", err=True)
    return None


def _write(result: Findings, folder: Path, name: str) -> None:
    """No file of an experiment replaces an older one until all of them are written."""
    files = result.files()
    with writing_to(folder), ExitStack() as drafts:
        folder.mkdir(parents=True, exist_ok=True)
        for suffix, content in files.items():
            drafts.enter_context(atomic_path(folder / f"{name}{suffix}")).write_bytes(content)
