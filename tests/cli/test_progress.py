import threading

from svdtrack.cli import progress


def test_a_short_job_says_nothing(capsys):
    with progress.slow_steps() as notify:
        notify("Scheduling")
    assert capsys.readouterr() == ("", "")


def test_a_long_job_says_where_it_is(monkeypatch):
    begun, spoken, lines = threading.Event(), threading.Event(), []

    def echo(line, err):
        if begun.is_set() and err:
            lines.append(line)
            if len(lines) > 1:
                spoken.set()

    monkeypatch.setattr(progress, "_FIRST_WORD", 0)
    monkeypatch.setattr(progress, "_NEXT_WORD", 0.01)
    monkeypatch.setattr(progress.click, "echo", echo)
    with progress.slow_steps() as notify:
        notify("Scheduling")
        begun.set()
        assert spoken.wait(60)
    assert lines[-1].startswith("Scheduling... (")
