"""What earlier releases wrote and read, this one opens whole. The fixtures are never changed."""

import json
import re
import shutil

import h5py
import numpy as np
import pytest
from lab import ROOT, Recording
from numpy.testing import assert_array_equal, assert_equal
from record_surface import flags, observe, prepare
from scipy.io import loadmat

FIXTURES = ROOT / "tests/fixtures"
RECORDINGS = sorted(FIXTURES.glob("v*/*.h5"))
EXAMPLES = sorted(FIXTURES.glob("v*/examples/*.toml"))
RELEASES = [path.parent for path in sorted(FIXTURES.glob("v*/surface.json"))]
WRITTEN_OUT = [
    path
    for folder in ("profiles", "specimens", "floaters")
    for path in sorted(FIXTURES.glob(f"v*/init/{folder}/*.toml"))
]


def label(path):
    return str(path.relative_to(FIXTURES))


def kinds(texts):
    return {kind for text in texts for kind in re.findall(r'^kind = "(.+?)"', text, re.MULTILINE)}


def plain(value):
    """As JSON holds it."""
    if isinstance(value, bytes | str):
        return value.decode() if isinstance(value, bytes) else value
    return value if np.isfinite(value) else None


def test_every_released_kind_of_test_has_a_recording():
    profiles = []
    for path in RECORDINGS:
        with h5py.File(path) as file:
            profiles += [t.asstr()[()] for name, t in file["setup"].items() if name == "profile"]
    builtin = (path.read_text() for path in FIXTURES.glob("v*/init/profiles/*.toml"))
    assert kinds(profiles) == kinds(builtin)


@pytest.mark.parametrize("path", RECORDINGS, ids=label)
def test_a_recording_is_read_as_h5py_reads_it(bench, path):
    info, stored = bench.call("info", path).said, Recording(path)
    for name in stored.attrs.keys() - {"format"}:
        assert info[name] == plain(stored.attrs[name]), name
    assert [tuple(event.values()) for event in info["events"]] == stored.events
    assert {c["name"]: c["sample_rate_hz"] for c in info["channels"]} == stored.rates
    with h5py.File(path) as file:
        results = dict(file["results"])
        tables = {name: results.pop(name) for name in info["tables"]}
        assert info["results"] == {name: plain(value[()]) for name, value in results.items()}
        if tables:
            curves = exported(bench, path, "--results")["results"]
            for name, table in tables.items():
                found = [column["value"] for column in curves[name].values()]
                assert_equal(found, [column[()] for column in table.values()])
        if stored.rates:
            channels = exported(bench, path)
            for name, channel in file["channels"].items():
                assert_array_equal(channels[name]["samples"], channel)
                assert "".join(channels[name]["unit"]) == channel.attrs["unit"]
    assert bench.call("report", path, "--out", bench.fresh(".html")).exit == 0


def exported(bench, path, *more):
    out = bench.fresh(".mat")
    outcome = bench.call("export", path, "--out", out, *more)
    assert outcome.exit == 0, outcome.stderr
    return loadmat(out, simplify_cells=True)


@pytest.mark.parametrize("journal", sorted(FIXTURES.glob("v*/*.journal")), ids=label)
def test_a_journal_is_recovered_as_the_start_of_its_unbroken_run(bench, journal):
    path = bench.fresh(".h5")
    shutil.copy(journal, path.with_suffix(".h5.journal"))
    said = bench.call("recover", path).said
    assert (said["damaged_bytes"], said["gaps"]) == (0, [])
    assert said["end_s"] > 0.5
    recovered, whole = Recording(path), Recording(journal.with_name("whole.h5"))
    assert recovered.rates == whole.rates
    for name in recovered.rates.keys() - {"cycle_lateness", "cycle_compute"}:
        assert_array_equal(recovered.channel(name), whole.channel(name, 0, said["end_s"]))


@pytest.mark.parametrize("path", EXAMPLES, ids=label)
def test_an_example_is_accepted(bench, path):
    commands = {
        "floater": ("floater", path),
        "specimen": ("check", "identification" if "turbine" in path.stem else "first-move")
        + ("--specimen", path),
        "sea-replay": ("simulate", path, "--out", bench.fresh(".h5")),
        "": ("check", path),
    }
    outcome = bench.call(*next(c for start, c in commands.items() if path.stem.startswith(start)))
    assert outcome.exit == 0, outcome.stderr


@pytest.mark.parametrize(
    "command", ["info", "analyze psd", "export --out newer.csv", "report --out newer.html"]
)
def test_a_newer_format_is_refused_by_name(bench, command):
    path = shutil.copy(FIXTURES / "v1/whole.h5", bench.fresh(".h5"))
    with h5py.File(path, "r+") as file:
        file.attrs.modify("format_version", 2)
        file.move("channels", "signals")
    outcome = bench.call(*command.split(), path)
    assert outcome.exit == 2
    assert f"{path.name} has format version 2" in outcome.stderr
    assert "install a newer shakedown" in outcome.stderr


def surface(release):
    return json.loads((release / "surface.json").read_text())


@pytest.mark.parametrize("release", RELEASES, ids=label)
def test_every_released_command_and_flag_is_still_offered(shakedown, release):
    assert set(surface(release)["flags"]) - set(flags(shakedown.path)) == set()
    # The help leaves out these second spellings. An unknown flag is refused before --help is read.
    for words in ("rig size --catalog motors.csv", "rig workspace --optimize conditioning"):
        assert shakedown(*words.split(), "--help").returncode == 0


@pytest.mark.parametrize("release", RELEASES, ids=label)
def test_released_files_run_and_give_the_released_json_keys_and_hdf5_paths(bench, release):
    folder = bench.fresh("")
    prepare(release, folder)
    missing = {
        command: sorted(set(facts) - observe(bench.program, folder, command))
        for command, facts in surface(release)["commands"].items()
    }
    assert {command: facts for command, facts in missing.items() if facts} == {}


@pytest.mark.parametrize("path", WRITTEN_OUT, ids=label)
def test_a_file_that_a_release_wrote_out_is_accepted(bench, path):
    init, text = path.parents[1], path.read_text()
    if path.parent.name == "profiles":
        [rig] = re.findall(r'^rig = "(.+?)"', text, re.MULTILINE) or ["shaker"]
        command = ("check", path, "--rig", init / f"rigs/{rig}.toml")
        command += ("--specimen", "turbine") * (path.stem == "identification")
    elif path.parent.name == "specimens":
        rig = "hexafloat" if path.stem in ("boat", "bridge-deck", "turbine") else "shaker"
        command = ("check", "first-move", "--rig", init / f"rigs/{rig}.toml", "--specimen", path)
    else:
        command = ("floater", path)
    outcome = bench.call(*command)
    assert outcome.exit == 0, outcome.stderr
