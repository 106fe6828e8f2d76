"""Progress in a log, on a terminal, and in a real Jupyter kernel."""

import base64
import io
import json
import re
import sys

import pytest
from jupyter_client.manager import start_new_kernel

import subtour
from subtour.solving.progress import LiveLine
from tests.helpers import SAMPLES, eventually

MEDIUM = SAMPLES / "uniform200.tsp"
TITLES = ["time", "nodes", "open", "bound", "best", "gap"]


class Terminal(io.StringIO):
    def isatty(self):
        return True


def test_the_log_is_a_table_that_ends_at_the_result(cli):
    done = cli("solve", MEDIUM, "--log", "--json")
    result = json.loads(done.stdout)
    header, *lines, status = (line for line in done.stderr.splitlines() if "Compil" not in line)
    rows = [line[1:].split() for line in lines]
    assert (header.split(), status) == (TITLES, "optimal")
    assert rows[-1][1:] == [*map(str, (result["nodes"], 0, 10783123, 10783123)), "0.000%"]
    assert rows[0][1:3] == ["1", "1"]
    assert all(row[3] == "-" or float(row[3]) <= 10783123 for row in rows)


def test_progress_in_a_pipe_is_the_log_and_keeps_the_callback(capsys):
    subtour.solve(MEDIUM)
    assert capsys.readouterr() == ("", "")
    result = subtour.bound(MEDIUM, progress=True, callback=lambda latest: latest.number == 2)
    printed = capsys.readouterr()
    assert (result.rounds, printed.out) == (2, "")
    assert " ".join(TITLES) in " ".join(printed.err.split()) and printed.err.endswith(
        "\ninterrupted\n"
    )


def test_progress_on_a_terminal_is_one_line(monkeypatch):
    monkeypatch.setattr(sys, "stderr", Terminal())

    def wait_for_the_line(_):
        eventually(lambda: "bound" in sys.stderr.getvalue())

    subtour.solve(MEDIUM, progress=True, callback=wait_for_the_line)
    shown = sys.stderr.getvalue()
    assert shown.count("\n") == 1 and shown.count("\r") > 2
    assert re.search(r"\r[\d.]+ s  optimal  length 10783123 .*\n", shown)


def on_the_screen(written):
    lines = []
    for line in written.split("\n"):
        shown = ""
        for part in line.split("\r"):
            shown = part + shown[len(part) :]
        lines.append(shown.rstrip())
    return lines


def test_other_output_stays_above_the_line_which_leaves_no_trace(monkeypatch):
    monkeypatch.setenv("COLUMNS", "30")
    screen = Terminal()
    with LiveLine(screen) as line:
        line.note("a long text " * 9)
        eventually(lambda: "long" in screen.getvalue())
        with line.out_of_the_way():
            print("row", file=screen)
        line.note("short")
        eventually(lambda: on_the_screen(screen.getvalue())[-1].endswith("s  short"))
    assert on_the_screen(screen.getvalue()) == ["row", ""]
    assert max(map(len, re.split("[\r\n]", screen.getvalue()))) < 30


@pytest.fixture
def run_cell(tmp_path, monkeypatch):
    """Gives a cell's messages. The kernel is interrupted once it prints `stop_at`."""
    monkeypatch.setenv("JUPYTER_RUNTIME_DIR", str(tmp_path))
    monkeypatch.setenv("IPYTHONDIR", str(tmp_path))
    monkeypatch.delenv("MPLBACKEND", raising=False)
    manager, client = start_new_kernel(startup_timeout=120)

    def run(code, stop_at=None):
        contents = []

        def take(message):
            nonlocal stop_at
            contents.append(message["content"])
            if stop_at and stop_at in message["content"].get("text", ""):
                stop_at = None
                manager.interrupt_kernel()

        reply = client.execute_interactive(code, output_hook=take, timeout=300)
        assert reply["content"]["status"] == "ok", reply["content"]
        return contents

    yield run
    client.stop_channels()
    manager.shutdown_kernel(now=True)


def test_progress_an_interrupt_and_a_plot_in_a_notebook(run_cell):
    run_cell("import numpy, subtour; points = numpy.random.default_rng(0).random((3000, 2))")
    contents = run_cell("result = subtour.solve(points, progress=True)", stop_at="gap")
    streams = [content for content in contents if "text" in content]
    assert {stream["name"] for stream in streams} == {"stdout"}
    assert re.search(r"\r[\d.]+ s  interrupted  length", "".join(s["text"] for s in streams))

    def shown(code, kind):
        return [c["data"][kind] for c in run_cell(code) if kind in c.get("data", ())]

    assert shown("result.status, len(set(result.tour))", "text/plain") == ["('interrupted', 3000)"]
    (picture,) = shown("subtour.plot(points, result)", "image/png")
    assert base64.b64decode(picture).startswith(b"\x89PNG")
    assert shown("subtour.solve([(0, 0), (3, 4), (3, 0)]).length", "text/plain") == ["12.0"]
