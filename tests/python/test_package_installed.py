"""The package as users get it: installed outside the checkout, on the newest libraries."""

import json
import os
import sys
from pathlib import Path

import pytest
from program import ROOT
from shell import run, snapshot

NOTEBOOKS = sorted((ROOT / "scripts/notebooks").glob("*.ipynb"))
TOOLS = ["h5netcdf", "html5lib", "ipykernel", "nbclient", "pytest"]
# Without cached bytecode, each new process would compile every library again.
UNSET = ("PYTHONPATH", "PYTHONDONTWRITEBYTECODE")
APART = {name: value for name, value in os.environ.items() if name not in UNSET}


@pytest.fixture(scope="module")
def remote(tmp_path_factory):
    folder = tmp_path_factory.mktemp("remote")
    return folder, snapshot(folder)


@pytest.fixture(scope="module")
def programs(remote, tmp_path_factory):
    """The bin folder of a new environment that has the wheel."""
    home = tmp_path_factory.mktemp("installed")
    run(sys.executable, "-m", "venv", home / "env")
    pip = home / "env/bin/pip"
    run(pip, "wheel", "--no-deps", "--wheel-dir", home, remote[0] / "scripts/python", env=APART)
    (wheel,) = home.glob("ktm-*.whl")
    run(pip, "install", "--no-compile", wheel, *TOOLS, env=APART)
    return home / "env/bin"


@pytest.mark.ci
def test_the_wheel_passes_the_tests_on_the_newest_libraries(programs):
    where = run(programs / "python", "-c", "import ktm; print(ktm.__file__)", env=APART)
    assert Path(where.strip()).is_relative_to(programs.parent)
    assert Path(where.strip()).with_name("py.typed").exists()
    without_source = ["-o", "pythonpath=tests/support"]
    run(programs / "pytest", "-q", *without_source, ROOT / "tests/python", env=APART)


@pytest.mark.ci
def test_it_installs_from_a_git_url_and_writes_a_report(programs, remote, single):
    url = f"git+{remote[1]}#subdirectory=scripts/python"
    run(programs / "pip", "install", "--force-reinstall", "--no-deps", url, env=APART)
    assert "git+file:" in run(programs / "pip", "freeze", env=APART)
    run(programs / "ktm-report", single, "-o", "report.html", env=APART)
    assert "data:image/svg+xml" in Path("report.html").read_text(encoding="utf-8")


@pytest.mark.ci
@pytest.mark.parametrize("notebook", NOTEBOOKS, ids=lambda path: path.stem)
def test_a_notebook_runs_and_draws(programs, notebook):
    Path("copy.ipynb").write_bytes(notebook.read_bytes())
    environment = APART | {"PATH": f"{programs}{os.pathsep}{APART['PATH']}"}
    run(programs / "jupyter", "execute", "--inplace", "copy.ipynb", env=environment)
    cells = json.loads(Path("copy.ipynb").read_bytes())["cells"]
    outputs = [output for cell in cells for output in cell.get("outputs", [])]
    assert sum("image/png" in output.get("data", {}) for output in outputs) >= 3
    assert [out["text"] for out in outputs if "Warning" in "".join(out.get("text", ""))] == []


def test_notebooks_are_stored_without_output():
    assert len(NOTEBOOKS) >= 3
    for notebook in NOTEBOOKS:
        for cell in json.loads(notebook.read_bytes())["cells"]:
            assert not cell.get("outputs"), notebook
            assert cell.get("execution_count") is None, notebook
