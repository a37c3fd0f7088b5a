"""The Python package: its wheel, its examples, and what it reads and drives."""

import os
import re
import subprocess
import sys
import sysconfig
import venv
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from distributed import Client, LocalCluster
from lab import BOOT, EXAMPLES, ROOT, Recording, boot_transmissibility

import shakedown as package

SHORT = {"specimen": BOOT, "set": {"duration": "3 s"}}


@pytest.fixture(autouse=True)
def _in_a_folder(shakedown, tmp_path, monkeypatch):
    monkeypatch.setenv("SHAKEDOWN_BIN", str(shakedown.path))
    monkeypatch.chdir(tmp_path)


@pytest.fixture(scope="module")
def example(shakedown, tmp_path_factory):
    """Runs an example in a new environment that has the wheel, and the program on its PATH."""
    folder = tmp_path_factory.mktemp("environment")
    pip = [sys.executable, "-m", "pip", "--quiet"]
    build = ["wheel", "--no-deps", "--no-build-isolation", "--wheel-dir", folder, ROOT / "python"]
    subprocess.run([*pip, *build], check=True)
    venv.create(folder)
    python, [wheel] = folder / "bin/python", folder.glob("*.whl")
    subprocess.run(
        [*pip, "--python", python, "install", "--no-deps", "--no-index", wheel], check=True
    )
    [packages] = folder.glob("lib/*/site-packages")
    assert (packages / "shakedown/py.typed").exists()
    # NumPy and the other dependencies are borrowed, so that the test needs no network.
    (packages / "borrowed.pth").write_text(sysconfig.get_path("purelib"))
    (folder / "bin/shakedown").symlink_to(shakedown.path)

    def run(name):
        environment = os.environ | {"PATH": str(folder / "bin"), "SHAKEDOWN_BIN": ""}
        command = [python, "-I", ROOT / "python/examples" / name]
        done = subprocess.run(command, env=environment, capture_output=True, text=True, timeout=600)
        assert done.returncode == 0, done.stderr
        return done.stdout

    return run


def test_the_first_example_dwells_on_the_boots_resonance(example):
    found_hz, gain = map(float, re.findall(r"\d+\.\d+", example("resonance_dwell.py")))
    hz = np.linspace(5, 25, 20_001)
    true = np.abs(boot_transmissibility("z", hz))
    assert found_hz == pytest.approx(hz[true.argmax()], rel=0.02)
    assert gain == pytest.approx(true.max(), rel=0.03)


def test_the_second_example_holds_each_point_while_the_instrument_measures(example, tmp_path):
    assert len(example("traverse.py").splitlines()) == 3
    recording = Recording(tmp_path / "traverse.h5")
    assert recording.attrs["status"] == "complete"
    spans = zip(
        recording.times("state", "paused"), recording.times("state", "running")[1:], strict=True
    )
    for y_m, span in zip([-0.04, 0, 0.04], spans, strict=True):
        assert span[1] - span[0] > 1
        assert recording.channel("pose_y", *span) == pytest.approx(y_m, abs=1e-4)


def test_the_third_example_plots_a_campaign(example, tmp_path):
    printed = example("campaign_plot.py")
    pitches = [float(re.search(rf"{height} m +(\S+)", printed)[1]) for height in (2, 4, 6)]
    assert 0 < pitches[0] < pitches[1] < pitches[2]
    assert (tmp_path / "pitch.png").read_bytes().startswith(b"\x89PNG")


def test_a_campaign_on_a_dask_cluster_or_on_threads_gives_the_same_summary(tmp_path):
    campaign = EXAMPLES / "campaign.toml"
    alone = package.simulate_campaign(campaign, "alone")
    options = {
        "n_workers": 2,
        "threads_per_worker": 1,
        "host": "127.0.0.1",
        "dashboard_address": "127.0.0.1:0",
    }
    with LocalCluster(**options) as cluster, Client(cluster) as client:
        package.simulate_campaign(campaign, "dask", client.get_executor(), parts=5)
    with ThreadPoolExecutor(3) as threads:
        package.simulate_campaign(campaign, "threads", threads)
        with pytest.raises(package.ShakedownError, match="no such file"):
            package.simulate_campaign("absent.toml", "none", threads)
    summaries = {
        (tmp_path / it / "summary.csv").read_bytes() for it in ("alone", "dask", "threads")
    }
    assert len(summaries) == 1
    table = alone.to_pandas()
    assert table.attrs["units"]["surge_mean"] == "m"
    assert table.loc[12, "surge_mean"] == pytest.approx(
        alone.recording(12).results["surge_mean"], rel=1e-12
    )


def test_a_recording_opens_as_numpy_pandas_and_xarray_with_units_events_and_results(tmp_path):
    said = package.run("fixed-sine", fast=True, out="a.h5", labels={"sole": "soft"}, **SHORT)
    opened, peer = package.open("a.h5"), Recording(tmp_path / "a.h5")
    assert np.array_equal(opened["force_z"], peer.channel("force_z"))
    assert (opened.events, opened.attrs["source"]) == (peer.events, "emulated")
    assert (opened.results["verdict"], opened.result_units["coherence/frequency"]) == ("pass", "Hz")
    assert {key: opened.results[key] for key in said["results"]} == said["results"]
    assert "soft" in opened.setup["labels"]

    table = opened.to_pandas(["force_z", "pose_z"], at_level=True)
    assert table.attrs["units"] == {"force_z": "N", "pose_z": "m"}
    assert np.array_equal(table["force_z"], peer.at_level("force_z"))
    assert np.array_equal(table["pose_z"].dropna(), peer.at_level("pose_z"))
    assert table.index[0] == pytest.approx(peer.span[0])
    dataset = opened.to_xarray()
    assert (dataset["force_z"].attrs["units"], dataset["pose_z"].dims) == ("N", ("time_1000hz",))
    assert dataset["force_z"].sel(time=1.5) == peer.channel("force_z")[3000]


def test_commands_give_answers_and_raise_refusals():
    assert package.check(
        "random-50hz", set={"axis.z.band": ["3 Hz", "9 Hz"], "kurtosis": np.float64(3)}
    )["ok"]
    assert package.check("fixed-sine", set={"axis.z.level": "90 g"})["violations"]
    for wrong, cause in [({"set": {"durtion": "1 s"}}, "did you mean"), ({"fats": True}, "--fats")]:
        with pytest.raises(package.ShakedownError, match=cause):
            package.run("fixed-sine", **wrong)
    said = package.simulate("sea", set={"duration": "10 min"}, seed=1, out="sea.h5")
    stats = package.analyze("stats", said["recording"], channel=["wave_elevation"], from_=0)
    assert "wave_elevation" in str(stats)
    with pytest.raises(package.ShakedownError, match="shakedown import"):
        package.open(BOOT)


def test_a_session_streams_the_recording_and_an_exception_stops_the_rig(tmp_path):
    with package.serve(fast=True) as rig:
        rig.subscribe(["force_z"], events=False)
        rig.start("fixed-sine", out="a.h5", **SHORT)
        streamed = np.concatenate([block.values for block in rig.stream()])
        assert np.array_equal(streamed, package.open("a.h5")["force_z"])

    def fail_in_a_test(path):
        with package.connect(path) as rig:
            rig.control(silence_s=5)
            rig.subscribe()
            rig.start("sine", specimen="boot", out="b.h5")
            rig.wait_for("state", "running")
            raise KeyboardInterrupt

    with package.serve() as watcher:
        with pytest.raises(KeyboardInterrupt):
            fail_in_a_test(watcher.path)
        assert not watcher.status()["running"]
    assert Recording(tmp_path / "b.h5").attrs["status"] == "aborted"
