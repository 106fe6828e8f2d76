"""Install the project into .venv, then run `subtour` with these arguments, or `test` it.

python bootstrap.py solve instances/uniform200.tsp
python bootstrap.py test
"""

import compileall
import hashlib
import os
import subprocess
import sys
import venv
from pathlib import Path

ROOT = Path(__file__).resolve().parent
ENVIRONMENT = ROOT / ".venv"
PYTHON = ENVIRONMENT / ("Scripts" if os.name == "nt" else "bin") / "python"


def install(extra: str) -> None:
    """Install once for each version of pyproject.toml."""
    digest = hashlib.sha256((ROOT / "pyproject.toml").read_bytes()).hexdigest()[:12]
    stamp = ENVIRONMENT / f"installed-{extra}-{digest}"
    if stamp.exists():
        return
    print(f"Installing into {ENVIRONMENT} ...", file=sys.stderr)
    if not (ENVIRONMENT / "pyvenv.cfg").exists():
        venv.create(ENVIRONMENT, with_pip=True)
    pip = [PYTHON, "-m", "pip", "install", "--quiet", "--disable-pip-version-check"]
    if subprocess.call([*pip, "--editable", f"{ROOT}[{extra}]"], stdout=sys.stderr):
        sys.exit("The installation failed; pip's message is above.")
    # pip leaves this out for an editable install, and Python may be set to write no bytecode.
    for package in ("mincut", "subtour"):
        compileall.compile_dir(ROOT / package, quiet=2)
    stamp.touch()


def test(arguments: list[str]) -> int:
    install("test")
    # Each of pytest's workers would otherwise compile the same kernels. The tests report failures.
    subprocess.call([PYTHON, "-m", "subtour", "compile"], cwd=ROOT)
    pytest = [PYTHON, "-m", "pytest", "-n", "2", "--dist", "worksteal"]
    return subprocess.call([*pytest, *arguments], cwd=ROOT)


def main(arguments: list[str]) -> int:
    if sys.version_info < (3, 11):  # noqa: UP036
        sys.exit("subtour needs Python 3.11 or newer.")
    if arguments[:1] == ["test"]:
        return test(arguments[1:])
    install("plot")
    command = [str(PYTHON), "-m", "subtour", *arguments]
    if os.name != "nt":
        os.execv(PYTHON, command)  # so that Ctrl-C reaches the solver alone
    return subprocess.call(command)


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
