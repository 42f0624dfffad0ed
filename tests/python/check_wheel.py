"""What the wheel carries, and the notebook."""

import importlib.metadata
import json
import re
import shutil
import subprocess
import sys
from pathlib import Path

import hushtally
import nbclient
import nbformat
import pytest

ROOT = Path(__file__).resolve().parents[2]
PACKAGE = importlib.metadata.distribution("hushtally")


def test_it_has_types_and_the_command_and_needs_no_other_package():
    assert Path(hushtally.__file__).with_name("py.typed").exists()
    assert PACKAGE.version in subprocess.check_output(["hushtally", "--version"], text=True)
    assert subprocess.run(["hushtally", "plan"]).returncode == 2
    assert not PACKAGE.requires
    code = "import sys, hushtally; assert not {'numpy', 'pandas'} & set(sys.modules)"
    subprocess.run([sys.executable, "-c", code], check=True)


def test_each_library_comes_with_its_licence():
    added = json.loads(PACKAGE.read_text("sboms/auditwheel.cdx.json"))["components"]
    packages = [each["name"] for each in added if each["purl"].startswith("pkg:deb/")]
    ask = ["dpkg-query", "-Wf", "${source:Package}\n", *packages]
    sources = set(subprocess.check_output(ask, text=True).split())
    assert {"grpc", "libsodium"} <= sources
    assert not [s for s in sources if not PACKAGE.read_text(f"licenses/third-party/{s}.copyright")]


def test_a_build_by_pip_names_the_missing_packages(tmp_path):
    for path in ("CMakeLists.txt", "python/pip.cmake", "scripts/packages/build.txt"):
        (tmp_path / path).parent.mkdir(parents=True, exist_ok=True)
        shutil.copy(ROOT / path, tmp_path / path)
    with (tmp_path / path).open("a") as packages:
        packages.write("libabsent-dev\n")
    configure = ["cmake", "-S", tmp_path, "-B", tmp_path / "build", "-DSKBUILD=2"]
    done = subprocess.run(configure, capture_output=True, text=True)
    assert done.returncode != 0 and "apt-get install libabsent-dev\n" in done.stderr


def test_the_notebook_goes_from_a_column_to_a_chart_in_five_lines():
    path = ROOT / "examples/notebook/systems.ipynb"
    notebook = nbformat.read(path, as_version=4)
    (cell,) = [cell for cell in notebook.cells if cell.cell_type == "code"]
    assert len([line for line in cell.source.splitlines() if line]) <= 5
    nbclient.execute(notebook, cwd=path.parent, timeout=300)
    assert "Android" in cell.outputs[-1].data["image/svg+xml"]
    assert not [out for out in cell.outputs if "dictionary" in out.get("text", "")]


@pytest.mark.parametrize("page", ["README.md", "docs/python.md"])
def test_the_manuals_examples_run(tmp_path, page):
    code = "".join(re.findall(r"(?s)```python\n(.*?)```", (ROOT / page).read_text()))
    assert "hushtally.simulate" in code
    subprocess.run([sys.executable, "-c", code], cwd=tmp_path, check=True, timeout=300)
