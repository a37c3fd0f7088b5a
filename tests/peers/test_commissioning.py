"""`shakedown commission`, from a wrong rig file to the machine as it is built."""

import json
import re

import pytest
import tomli
from lab import BOOT, SHAKER, edited


def with_drives(text, *changes):
    """A rig file with each drive's axis, direction and home replaced."""
    keys = r'axis = \d\n(counts_per_turn = \d+)\ndirection = "\w+"\nhome_counts = 0'
    new = iter(changes)

    def replace(old):
        axis, direction, home = next(new)
        return f'axis = {axis}\n{old[1]}\ndirection = "{direction}"\nhome_counts = {home}'

    text, count = re.subn(keys, replace, text)
    assert count == 3
    return text


def commission(shakedown, folder, rig, as_built, *more, **options):
    """The process, and the text of the rig file that it saved."""
    paths = [folder / name for name in ("rig.toml", "built.toml", "out.toml")]
    paths[0].write_text(rig)
    paths[1].write_text(as_built)
    arguments = (paths[0], "--as-built", paths[1], "--out", paths[2], "--fast", "--json")
    done = shakedown("commission", *arguments, *more, **options)
    return done, paths[2].read_text() if paths[2].exists() else None


def test_a_wrong_rig_file_arrives_at_the_machine_as_built(shakedown, bench, tmp_path):
    old = '"accel_platform_z", sensitivity = "'
    machine = edited(SHAKER, old, old + "-")
    machine = with_drives(
        machine, (2, "forward", 54321), (1, "forward", -9000), (3, "reverse", 700000)
    )
    wrong = edited(SHAKER, 'travel_per_turn = "32 mm"', 'travel_per_turn = "2 mm"')
    done, saved = commission(shakedown, tmp_path, wrong, machine, "--yes")
    print(done.stderr)
    assert done.returncode == 0

    found, built = tomli.loads(saved), tomli.loads(machine)
    assert found["drivetrain"] == built["drivetrain"]
    for mine, true in zip(found["bus"]["device"], built["bus"]["device"], strict=True):
        # A count is 0.24 um, and the platform's weight stretches the transmission by a few.
        assert mine.pop("home_counts", 0) == pytest.approx(true.pop("home_counts", 0), abs=40)
        assert mine == true
    assert "# the heaviest specimen" in saved
    assert {entry["source"] for entry in found["commissioning"].values()} == {"emulated"}
    assert len(found["commissioning"]) == 6
    assert not json.loads(done.stdout)["verified"]
    bench.run("random", BOOT, "--rig", saved, "--as-built", machine).passed()


def test_lag_and_friction_are_measured(shakedown, tmp_path):
    machine = edited(SHAKER, 'position_bandwidth = "16 Hz"', 'position_bandwidth = "8 Hz"')
    machine = machine.replace('friction = "0.15 N m"', 'friction = "0.4 N m"')
    done, saved = commission(shakedown, tmp_path, SHAKER.read_text(), machine, "--yes")
    print(done.stderr)
    drivetrain = tomli.loads(saved)["drivetrain"]
    # A position loop of 8 Hz lags by 1 / (2 pi 8 Hz).
    assert float(drivetrain["lag"].removesuffix(" ms")) == pytest.approx(19.9, rel=0.15)
    assert float(drivetrain["friction"].removesuffix(" N m")) == pytest.approx(0.4, rel=0.1)


def test_a_wrong_sensitivity_is_named_and_not_corrected(shakedown, tmp_path):
    old = '"accel_platform_x", sensitivity = "'
    machine = edited(SHAKER, old + "100", old + "50")
    earlier = '[commissioning]\nsensors = { date = "2026-01-05", source = "emulated" }\n'
    done, saved = commission(shakedown, tmp_path, SHAKER.read_text() + earlier, machine, "--yes")
    assert done.returncode == 1
    assert re.match(r"accel_platform_x reads 0\.(49|50)", json.loads(done.stdout)["error"])
    assert list(tomli.loads(saved)["commissioning"]) == ["bus", "axes", "homes"]


def test_a_mirror_image_that_the_linear_sensors_share_is_found_by_the_sweep(shakedown, tmp_path):
    text = SHAKER.read_text()
    machine = re.sub(r"axis = ([23])", lambda axis: f"axis = {5 - int(axis[1])}", text)
    done, _ = commission(shakedown, tmp_path, text, machine, "--yes")
    assert done.returncode == 1
    assert "sliders" in json.loads(done.stdout)["error"]


def test_typed_answers_override_the_linear_sensors(shakedown, tmp_path):
    text = SHAKER.read_text()
    typed = "\n" * 4 + "not numbers\n0 1,5 0\n"
    steps = "--step", "axes", "--step", "homes"
    done, saved = commission(shakedown, tmp_path, text, text, *steps, input=typed)
    assert "the answer must be 3 numbers" in done.stderr
    homes = [device["home"] for device in tomli.loads(saved)["bus"]["device"] if "home" in device]
    assert [float(home.split()[0]) for home in homes] == pytest.approx([100, 98.5, 100], abs=0.01)


def test_nothing_is_overwritten_with_values_from_the_emulator(shakedown, tmp_path):
    rig = tmp_path / "rig.toml"
    rig.write_text(SHAKER.read_text())
    done = shakedown("commission", rig, "--out", rig, "--fast", "--yes")
    assert (done.returncode, rig.read_text()) == (2, SHAKER.read_text())
    assert "may not replace those of a real machine" in done.stderr


def test_a_run_on_an_interface_warns_until_the_rig_is_commissioned(shakedown, tmp_path):
    done = shakedown("run", "first-move", "--interface", "absent0", "--out", tmp_path / "a.h5")
    assert "has not been verified on its machine" in done.stderr
