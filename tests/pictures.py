"""For tests that read a run's numbers, and would spend most of their time on its picture."""

from svdtrack.sim.plots import figure


def leave_blank(monkeypatch):
    monkeypatch.setattr(figure, "draw", lambda result, path, *_: path.write_bytes(b""))
