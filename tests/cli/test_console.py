"""What a person sees while a command is at work."""

import io
import json
import os
import signal

import pytest

from chargeplan.cli.main import main
from chargeplan.cli.quiet_run import Display
from chargeplan.cli.run import is_plain
from chargeplan.cli.watching import standing
from chargeplan.models.catalogue import parse_problem, solve
from chargeplan.models.exchange.methods.staged import StagedSearch
from chargeplan.solver.limits import Watch
from tests.support import reference_file, reference_optima, reference_problem


@pytest.mark.parametrize(
    ("arguments", "is_quiet"),
    [
        ("", True),
        ("site -c2", True),
        ("--cores 2 sizing bays --configfile a.yaml b.yaml", True),
        ("--config seed=1 --jobs=3", True),
        ("--show-log", False),
        ("-n", False),
        ("-c2 --until build_tables", False),
        ("--cores 2 results/data/pv.parquet", False),
    ],
)
def test_only_a_plain_run_is_quiet(arguments, is_quiet):
    assert is_plain(arguments.split()) is is_quiet


def test_runs_help_fits_a_screen(capsys):
    assert main(["run", "--help"]) == 0
    lines = capsys.readouterr().out.splitlines()
    assert lines[0].startswith("usage: chargeplan run")
    assert len(lines) < 24


def shown(lines, is_terminal):
    screen = io.StringIO()
    screen.isatty = lambda: is_terminal
    display = Display(screen)
    for line in lines:
        display.take(line)
        display.draw()
    display.close()
    return screen.getvalue()


def test_a_long_log_becomes_a_few_lines_that_count_what_they_leave_out():
    log = [f"{done} of 200 steps (1%) done" for done in range(1, 201)]
    log += [f"Warning: dropped {count % 15}" for count in range(30)] + ["rule solve_cases:"]
    lines = shown(log, is_terminal=False).splitlines()
    assert [line.split()[0] for line in lines[:4]] == ["50", "100", "150", "200"]
    assert lines[4:-1] == [f"Note: dropped {count}" for count in range(12)]
    assert lines[-1].startswith("3 more note(s)")


def test_a_long_job_gives_signs_of_life(monkeypatch):
    now, screen = [0], io.StringIO()
    monkeypatch.setattr("time.monotonic", lambda: now[0])
    display = Display(screen)
    display.take("1 of 11 steps (9%) done")
    for now[0] in range(100):
        display.draw()
    assert screen.getvalue() == "1 of 11 jobs done, 21 s\n1 of 11 jobs done, 61 s\n"


@pytest.mark.parametrize(
    ("seconds_per_job", "shown_jobs"),
    [(1, [15, 30, 45, 60]), (2, [11, 30, 45, 60]), (60, [1, 2, 11, 60])],
)
def test_a_slow_machine_prints_no_more_lines(monkeypatch, seconds_per_job, shown_jobs):
    now, screen = [0], io.StringIO()
    monkeypatch.setattr("time.monotonic", lambda: now[0])
    display = Display(screen)
    for done in range(1, 61):
        now[0] += seconds_per_job
        display.take(f"{done} of 60 steps (1%) done")
        display.draw()
    assert [int(line.split()[0]) for line in screen.getvalue().splitlines()] == shown_jobs


def test_a_terminal_gets_a_bar():
    screen = shown(["1 of 3 steps (33%) done"], is_terminal=True)
    assert f"[{'#' * 10}{'.' * 20}] 1 of 3 jobs done" in screen
    assert "\n" not in screen


@pytest.mark.parametrize("model", ["sizing", "bidding", "bays", "exchange"])
def test_a_watcher_sees_the_objective_as_the_user_knows_it(model):
    watch = Watch()
    solve(parse_problem(reference_problem(model, "tiny")), watch=watch)
    optimum = reference_optima(model)["tiny"]["objective"]
    assert standing(watch).startswith(f"best plan {optimum:,.2f}, bound {optimum:,.2f}, gap")


def test_ctrl_c_gives_the_best_audited_plan_so_far(monkeypatch, capsys):
    def press(_search):
        os.kill(os.getpid(), signal.SIGINT)

    handler_before = signal.getsignal(signal.SIGINT)
    monkeypatch.setattr(StagedSearch, "follow_the_pool", press)
    assert main(["solve", str(reference_file("exchange", "grid_30kw")), "--json"]) == 0
    result = json.loads(capsys.readouterr().out)
    optimum = reference_optima("exchange")["grid_30kw"]["objective"]
    assert result["status"] == "interrupted"
    assert result["objective"] < optimum < result["bound"]
    assert signal.getsignal(signal.SIGINT) is handler_before
