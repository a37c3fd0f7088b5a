"""The manual's tutorial and its example profiles, run as a reader would run them."""

import csv
import os
import re
import subprocess

import pytest
from lab import ROOT

DOCS = ROOT / "docs"
TUTORIAL = (DOCS / "tutorial.md").read_text()
WALKS = {part.partition("\n")[0]: part for part in TUTORIAL.split("\n## ")[1:]}


def blocks(text, language):
    return re.findall(rf"^```{language}\n(.*?)^```", text, re.DOTALL | re.MULTILINE)


def follow(shakedown, folder, title):
    """Runs every command of one walk-through in an empty folder, and stops at a failure."""
    (programs := folder / "bin").mkdir()
    (programs / "shakedown").symlink_to(shakedown.path)
    environment = os.environ | {"PATH": f"{programs}:{os.environ['PATH']}"}
    script = "".join(blocks(WALKS[title], "sh"))
    command = ["bash", "-euo", "pipefail", "-c", script]
    done = subprocess.run(command, cwd=folder, env=environment, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr[-2000:]
    for name in re.findall(r"(?:--out|>) (\S+)", script):
        assert (folder / name).stat().st_size > 0, name
    return done


def test_every_walk_through_with_commands_is_run_here():
    with_commands = [title for title, text in WALKS.items() if blocks(text, "sh")]
    assert with_commands == ["Put a turbine at sea", "Compare two boots"]


def test_the_tunnel_engineers_commands_end_in_a_pass(shakedown, tmp_path):
    assert "PASS" in follow(shakedown, tmp_path, "Put a turbine at sea").stdout


def test_the_analysts_commands_find_that_the_soft_boot_wins(shakedown, tmp_path):
    done = follow(shakedown, tmp_path, "Compare two boots")
    assert "more than the scatter between runs" in done.stderr
    with (tmp_path / "ranking.csv").open() as file:
        assert [row["specimen"].split()[0] for row in csv.DictReader(file)] == ["Soft", "Work"]


@pytest.mark.parametrize("page", ["profiles.md", "tunnel.md", "machine.md"])
def test_each_example_profile_fits_its_rig(shakedown, tmp_path, page):
    assert shakedown("init", tmp_path).returncode == 0
    examples = [it for it in blocks((DOCS / page).read_text(), "toml") if it.startswith("name")]
    assert examples
    for example in examples:
        (path := tmp_path / "profiles/example.toml").write_text(example)
        checked = shakedown("check", path)
        assert checked.returncode == 0, example + checked.stderr
