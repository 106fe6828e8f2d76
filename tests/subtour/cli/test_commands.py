import json
import os
import signal
import subprocess
import sys
from pathlib import Path

import pytest

import subtour
from subtour.instance.random_instances import GENERATORS
from tests.helpers import SAMPLES, tsplib_text

SMALL = SAMPLES / "uniform30.tsp"
COMMAND = [sys.executable, "-m", "subtour"]
posix_only = pytest.mark.skipif(os.name != "posix", reason="needs signals and a pseudo-terminal")


def parsed(result):
    return json.loads(result.stdout, parse_constant=pytest.fail)


def test_bound_json(cli):
    fields = parsed(cli("bound", SMALL, "--json", "--oracle", "fpz", "--lp", "pyomo"))
    assert fields["bound"] == pytest.approx(subtour.bound(subtour.read(SMALL)).bound)
    assert (fields["status"], fields["min_cut"]) == ("optimal", pytest.approx(2))
    assert set(fields["cuts_by_source"]) == {"components", "oracle", "certifier"}
    assert fields["cuts"] == sum(fields["cuts_by_source"].values()) and fields["rounds"] > 0
    assert {"total", "lp", "separation", "pricing"} <= set(fields["seconds"])
    assert not any(Path().iterdir())


def test_solve_then_verify(cli):
    solved = parsed(cli("solve", SMALL, "--tour", "t", "--json"))
    assert sorted(solved["tour"]) == list(range(1, 31))
    assert (solved["status"], solved["bound"], solved["gap"]) == ("optimal", solved["length"], 0)
    assert solved["nodes"] >= 1 and solved["seconds"]["total"] > 0
    cli("bound", SMALL, "--certificate", "c")
    checked = parsed(cli("verify", SMALL, "--tour", "t", "--certificate", "c", "--json"))
    assert checked["length"] == solved["length"] and checked["gap"] < 0.02
    warm = parsed(cli("solve", SMALL, "--initial-tour", "t", "--time-limit", 0, "--json"))
    assert (warm["status"], warm["length"]) == ("time_limit", solved["length"])
    refusal = cli("verify", SAMPLES / "uniform200.tsp", "--certificate", "c", code=1)
    assert "another instance" in refusal.stdout


def test_names_come_back_and_stay_text(cli):
    table = "name,x,y\n$\\frac$,0,0\n\x1b[31mred,9,0\n[bold]Köln,5,0\n"
    result = cli("solve", "-", "--start", "\x1b[31mred", "--plot", "p.svg", stdin=table)
    assert "\\x1b[31mred [bold]Köln $\\frac$" in result.stdout
    assert "frac" in Path("p.svg").read_text()


@pytest.mark.parametrize("command", ["bound", "solve"])
@pytest.mark.parametrize("name", ["uniform30.tsp", "cycles40.tsp"])
def test_plots(cli, command, name):
    cli(command, SAMPLES / name, "--plot", "p.png")
    assert Path("p.png").read_bytes().startswith(b"\x89PNG")


@pytest.mark.parametrize("command", ["bound", "solve"])
def test_infeasible_exits_with_1(cli, command):
    path = "TYPE: HCP\nDIMENSION: 3\nEDGE_DATA_SECTION\n1 2\n2 3\n-1\n"
    fields = parsed(cli(command, "-", "--json", stdin=path, code=1))
    assert (fields["status"], fields["bound"]) == ("infeasible", None)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["solve", "absent.tsp"], "absent.tsp: cannot read"),
        (["solve", "absent.tsp", "--tour", "no/where"], "no/where: cannot write"),
        (["solve", SMALL, "--tour", SMALL], "reads or writes that file already"),
        (["solve", SMALL, "--plot", "p.bmp"], "must end in"),
        (["solve", SMALL, "--gap", "-1"], "gap must be"),
        (["solve", SMALL, "--start", "Atlantis"], "no city 'Atlantis'"),
        (["bound", SMALL, "--oracle", "no.such:thing"], "cannot load the oracle"),
        (["bound", SMALL, "--eta", "2"], "eta must be"),
        (["bound", SMALL, "--threads", "0"], "threads must be"),
        (["verify", SMALL], "nothing to verify"),
        (["verify", SMALL, "--certificate", SMALL], "not a subtour-certificate"),
        (["mincut", SMALL], "a TSPLIB file"),
        (["generate", "cycles", "5"], "at least 8"),
        (["experiment", "real"], "needs one or more files"),
        (["bench"], "needs instances"),
    ],
)
def test_bad_input_gets_one_line_and_exit_2(cli, arguments, message):
    result = cli(*arguments, code=2)
    (line,) = result.stderr.splitlines()
    assert message in line and not result.stdout


def test_warnings_go_to_stderr_unless_quiet(cli):
    text = tsplib_text([(0, 0), (0.3, 0), (0.3, 0.4)])
    assert "warning: the coordinates span" in cli("solve", "-", stdin=text).stderr
    assert cli("solve", "-", "--quiet", stdin=text).stderr == ""
    assert parsed(cli("solve", "-", "--unrounded", "--json", stdin=text))[
        "length"
    ] == pytest.approx(1.2)


def test_learn_then_mincut(cli, write):
    graphs = [write(f"a b 5\nb c 5\nc a 5\nc d {w}\nd e 9\n", f"g{w}") for w in (1, 2, 3)]
    cli("learn", *graphs, "-o", "p.json")
    boosted = ["--algorithm", "boosted-karger", "--predictions", "p.json", "--trials", 5]
    fields = parsed(cli("mincut", graphs[1], *boosted, "--json"))
    assert [fields[key] for key in ("value", "side", "exact", "trials")] == [
        2,
        ["d", "e"],
        False,
        5,
    ]
    assert parsed(cli("mincut", graphs[1], "--json"))["exact"] is True


@pytest.mark.parametrize("kind", GENERATORS)
def test_generated_instances_can_be_solved(cli, kind):
    text = cli("generate", kind, 40, "--seed", 7).stdout
    assert text == cli("generate", kind, 40, "--seed", 7).stdout != cli("generate", kind, 40).stdout
    assert len(parsed(cli("solve", "-", "--json", stdin=text))["tour"]) == 40


def test_help_imports_nothing_heavy():
    program = "import sys, subtour.cli; print(*{'numpy', 'numba', 'pyomo'} & set(sys.modules))"
    assert subprocess.check_output([sys.executable, "-c", program]).strip() == b""


@posix_only
@pytest.mark.parametrize(("command", "progress"), [("bound", b"min cut"), ("solve", b"nodes")])
def test_a_terminal_shows_progress_and_ctrl_c_leaves_a_result(write, command, progress):
    import pty

    path = write(GENERATORS["uniform"][0](20_000, 0))
    screen, terminal = pty.openpty()
    slowly = ["--cuts-per-round", "1"] * (command == "bound")
    process = subprocess.Popen(
        [*COMMAND, command, path, "--json", *slowly],
        stdout=subprocess.PIPE,
        stderr=terminal,
        env=os.environ | {"TERM": "xterm", "COLUMNS": "120"},
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
    )
    os.close(terminal)
    try:
        shown = b""
        while progress not in shown:
            shown += os.read(screen, 4096)
        process.send_signal(signal.SIGINT)
        fields = json.loads(process.communicate(timeout=120)[0])
    finally:
        process.kill()
        os.close(screen)
    assert (process.returncode, fields["status"]) == (130, "interrupted")
    assert fields["bound"] <= fields.get("length", 1.1e8)


@posix_only
def test_progress_on_a_terminal_leaves_a_piped_certificate_whole(write):
    import pty

    screen, terminal = pty.openpty()
    try:
        command = [*COMMAND, "solve", SMALL, "--certificate", "-"]
        proof = subprocess.check_output(
            command, stderr=terminal, env=os.environ | {"TERM": "xterm"}
        )
    finally:
        os.close(terminal)
        os.close(screen)
    assert subtour.verify(subtour.read(SMALL), certificate=write(proof)).optimal


def test_a_pipe_gets_no_progress():
    done = subprocess.run([*COMMAND, "solve", SMALL], capture_output=True, text=True, check=True)
    assert "optimal" in done.stdout
    assert all(line.startswith("Compiling") for line in done.stderr.splitlines())
