"""Channels are found by their roles, whatever their names are.

The boot has no point of its own at the knee, so the knee moves with it. That accelerometer gives
half the signal, so that its results cannot be mistaken for the specimen's.
"""

import h5py
import numpy as np
import pytest
from lab import BOOT, SHAKER, boot_transmissibility, edited, profile

LAST_RESPONSE = '    { input = 3, name = "accel_specimen_z",'
RANDOM = profile(
    "random",
    'duration = "40 s"',
    'resolution = "0.5 Hz"',
    'axis.z = { band = ["3 Hz", "30 Hz"], rms = "1 m/s^2" }',
)
SWEEP = profile(
    "sine", 'sweep = "2 oct/min"', 'from = "8 Hz"', 'to = "18 Hz"', 'axis.z.level = "1 m/s^2"'
)
IMPULSE = profile("impulse", 'axis.z = { shape = "half-sine", peak = "2 g", width = "30 ms" }')


def with_knee(sensitivity):
    line = (
        '{ input = 4, name = "knee_z", role = "response", location = "knee", direction = "z", '
        f'sensitivity = "{sensitivity}", iepe = true, ac_coupling = "0.1 Hz" }},\n'
    )
    return edited(SHAKER, LAST_RESPONSE, line + LAST_RESPONSE)


def run_with_knee(bench, test):
    rigs = "--rig", with_knee("100 mV/g"), "--as-built", with_knee("50 mV/g")
    return bench.run(test, BOOT, *rigs).passed()


def test_a_random_test_gives_the_transmissibility_at_a_new_location(bench):
    run = run_with_knee(bench, RANDOM)
    with h5py.File(run.path) as file:
        assert "coherence_knee" in file["results"]
    hz = run.result("transmissibility_knee/frequency")
    band = (hz > 4) & (hz < 28)
    true = np.abs(boot_transmissibility("z", hz[band]))
    assert run.result("transmissibility_knee/z")[band] == pytest.approx(true / 2, rel=0.06)
    assert run.result("transmissibility/z")[band] == pytest.approx(true, rel=0.06)


def test_a_sweep_finds_the_resonance_at_a_new_location(bench):
    run = run_with_knee(bench, SWEEP)
    hz = np.linspace(8, 18, 1001)
    true = np.abs(boot_transmissibility("z", hz))
    assert run.result("peak_transmissibility_z") == pytest.approx(true.max(), rel=0.03)
    assert run.result("peak_transmissibility_knee_z") == pytest.approx(true.max() / 2, rel=0.03)
    assert run.result("peak_frequency_knee_z") == pytest.approx(hz[true.argmax()], rel=0.02)


def test_an_impulse_gives_the_peak_ratio_at_a_new_location(bench):
    run = run_with_knee(bench, IMPULSE)
    half = run.result("peak_ratio_z") / 2
    assert run.result("peak_ratio_knee_z") == pytest.approx(half, rel=0.02)


def test_renamed_channels_run_and_are_analysed_like_the_standard_ones(bench):
    rig = SHAKER.read_text()
    for direction in "xyz":
        stated = f'direction = "{direction}", role ='
        rig = rig.replace(f'"accel_platform_{direction}"', f'"t{direction}", {stated} "control"')
        response = f'"s{direction}", {stated} "response", location = "specimen"'
        rig = rig.replace(f'"accel_specimen_{direction}"', response)
    standard, renamed = bench.run(RANDOM, BOOT), bench.run(RANDOM, BOOT, "--rig", rig).passed()
    assert "accel_platform_z" not in renamed.rates
    assert renamed.result("natural_frequency_z") == pytest.approx(
        standard.result("natural_frequency_z"), rel=0.01
    )
    said = bench.call("analyze", "frf", renamed.path).said
    assert (said["inputs"][0]["name"], said["output"]["name"]) == ("tz", "sz")
