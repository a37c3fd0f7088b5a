"""Devices from their makers' ESI files, and what the devices report during a run."""

import re
from xml.etree import ElementTree

import numpy as np
import pytest
import tomli
from esi_shaker import DRIVE_MODELS, esi_folder, esi_shaker
from lab import BOOT, ROOT, SHAKER, edited, psd

FILES = ["EL31xx.xml", "EL3xxx.xml", "EL47xx.xml", "ELM37xx.xml", "Elmo.xml", "SV660.xml"]
OWN_ESI = ROOT / "rig/emulator/tests/bus/own_esi.xml"
AKD_SHAKER = SHAKER.read_text().replace("omron-g5", "akd").replace("131072", "1048576")


def number(text):
    return int(text.replace("#x", "0x"), 0)


@pytest.mark.parametrize("name", FILES)
def test_every_model_of_a_makers_file_is_listed_and_gives_a_profile(bench, name):
    path = esi_folder() / name
    root = ElementTree.parse(path).getroot()
    products = {number(kind.attrib["ProductCode"]) for kind in root.iterfind(".//Device/Type")}
    names = {(kind.text or "").strip() for kind in root.iterfind(".//Device/Type")}
    models = bench.call("device", path).said["models"]
    assert {model["product"] for model in models} == products
    assert {model["name"] for model in models} >= names
    for model in models:
        out = bench.fresh(".toml")
        made = bench.call("device", path, "--model", model["name"], "--out", out)
        assert made.exit == 0, made.stderr
        written = tomli.loads(out.read_text())
        assert made.said["vendor"] == written["vendor"] == number(root.findtext("Vendor/Id"))
        assert made.said["product"] == written["product"] == model["product"]
        assert list(written["kind"]) == [made.said["kind"]]


def test_an_unsupported_model_a_cut_file_and_an_existing_profile_are_refused(bench):
    cut = bench.write(OWN_ESI.read_text()[:2000], ".xml")
    for arguments, cause in [
        ((OWN_ESI, "--model", "Sercos drive"), "SoE"),
        ((OWN_ESI, "--model", "Other"), "choose one of Plain drive"),
        ((cut,), "not a whole XML file"),
        ((OWN_ESI, "--model", "Plain drive", "--out", cut), "exists"),
    ]:
        refusal = bench.call("device", *arguments)
        assert (refusal.exit, cause in refusal.said["error"]) == (2, True), refusal.stderr


def test_a_profile_that_is_written_out_runs_its_device(bench):
    out = bench.fresh(".toml")
    assert bench.call("device", OWN_ESI, "--model", "Plain drive", "--out", out).exit == 0
    run = bench.run("first-move", BOOT, "--rig", SHAKER.read_text().replace("omron-g5", out.name))
    assert run.passed().channel("pose_z").max() == pytest.approx(0.005, abs=5e-5)
    assert len(run.times("warning", "no following-error window")) == 3


@pytest.mark.parametrize("drive_file", DRIVE_MODELS)
def test_a_shaker_made_from_esi_files_passes_the_random_test(bench, drive_file):
    run = bench.run("random", BOOT, "--rig", esi_shaker(drive_file)).passed()
    hz, density = psd(run.at_level("accel_platform_z"), 1.0)
    # The built-in profile asks for 0.03 (m/s^2)^2/Hz from 3 to 20 Hz, within 3 dB.
    assert np.max(np.abs(10 * np.log10(density[(hz >= 4) & (hz <= 19)] / 0.03))) < 3


def test_an_akd_with_another_scale_is_refused_before_it_moves(bench):
    as_built = AKD_SHAKER.replace("1048576", "65536")
    run = bench.call("run", "first-move", "--fast", "--rig", AKD_SHAKER, "--as-built", as_built)
    assert (run.exit, "is set to 65536 counts a turn" in run.said["error"]) == (2, True), run.stderr


def test_the_fault_of_an_akd_is_named_in_the_reason_and_its_emergency_is_an_event(bench):
    run = bench.run("first-move", BOOT, "--rig", AKD_SHAKER, "--fault", "drive-fault:2@1s")
    assert re.search(r"drive 2 reports a fault.*device 8 .* 0x2310 \(overcurrent", run.reason)
    assert run.times("warning", "emergency message 0x2310") == [pytest.approx(1, abs=0.03)]


def test_a_device_that_the_emulator_lacks_is_refused_only_by_the_emulator(bench):
    rig = edited(SHAKER, '"ek1100"', '"ek1100"\nproduct = 0x044D2C52')
    assert bench.call("check", "first-move", "--rig", rig).exit == 0
    run = bench.call("run", "first-move", "--fast", "--rig", rig)
    assert (run.exit, "cannot stand in for device 1" in run.said["error"]) == (2, True)


def test_a_limit_switch_stops_a_slider_that_the_rig_file_lets_go_further(bench):
    rig = edited(SHAKER, "guard = 2", "guard = 2\nupper_limits = [{ axis = 2, line = 3 }]")
    as_built = rig.replace('"80 mm"', '"35 mm"')
    bench.run("first-move", BOOT, "--rig", rig, "--as-built", as_built).passed()
    move = 'name = "Up"\nkind = "sine"\nfrequency = "0.5 Hz"\nduration = "4 s"\n'
    move += 'axis.z.level = "0.25 m/s^2"\n'
    as_built = as_built.replace('"35 mm"', '"15 mm"').replace('z = "30 mm"', 'z = "2 mm"')
    as_built = as_built.replace('x = "20 mm"', 'x = "2 mm"').replace('y = "20 mm"', 'y = "2 mm"')
    run = bench.run(move, BOOT, "--rig", rig, "--as-built", as_built)
    assert "slider 2 has reached a limit switch" in run.reason
    assert 0.015 < run.channel("pose_z").max() < 0.018
