"""Swept, stepped and dwelling sine tests, demodulated from their recordings."""

import re

import numpy as np
import pytest
from lab import BOOT, EXAMPLES, SENSOR_HZ, SHAKER, G, boot_transmissibility, edited, peak, profile
from numpy.testing import assert_allclose

LEVEL = 'axis.z.level = "1 m/s^2"'


def periods(run, start_s, end_s):
    """The time, frequency, and platform's and specimen's phasors of each period of the motion."""
    height = run.channel("pose_z", start_s, end_s)
    before = np.flatnonzero((height[:-1] < 0) & (height[1:] >= 0))
    crossings = (before + height[before] / (height[before] - height[before + 1])) / 1000
    channels = [run.channel(f"accel_{at}_z", start_s, end_s) for at in ("platform", "specimen")]
    signals, rows = np.column_stack(channels), []
    for first, last in zip(crossings[:-1], crossings[1:], strict=True):
        samples = np.arange(np.ceil(first * SENSOR_HZ), last * SENSOR_HZ).astype(int)
        angle = 2 * np.pi * (samples / SENSOR_HZ - first) / (last - first)
        basis = np.column_stack([np.cos(angle), -np.sin(angle), np.ones_like(angle)])
        fit = np.linalg.lstsq(basis, signals[samples], rcond=None)[0]
        rows.append((start_s + (first + last) / 2, 1 / (last - first), *(fit[0] + 1j * fit[1])))
    time_s, hz, platform, specimen = np.array(rows).T
    return time_s.real, hz.real, platform, specimen


def resonance_hz(stiffness_share=1.0):
    hz = np.arange(8, 16, 0.001)
    return hz[np.argmax(abs(boot_transmissibility("z", hz, stiffness_share)))]


@pytest.fixture(scope="module")
def example(bench):
    return bench.run(EXAMPLES / "sine.toml", BOOT).passed()


def test_the_example_holds_its_level_over_the_whole_sweep(example):
    time_s, hz, platform, _ = periods(example, *example.span)
    assert_allclose(hz, 2 ** ((time_s - example.span[0]) / 60), rtol=0.01)
    assert hz.max() == pytest.approx(30, rel=0.01)
    table = [6e-3 * (2 * np.pi) ** 2, 6e-3 * (4 * np.pi) ** 2, 0.1 * G, 0.1 * G]
    wanted = np.exp(np.interp(np.log(hz), np.log([1, 2, 2.5, 30]), np.log(table)))
    error_db = peak(20 * np.log10(abs(platform) / wanted))
    print(f"worst period {error_db:.2f} dB")
    assert error_db <= 0.5


def test_the_reported_transmissibility_is_the_specimens(example):
    hz = example.result("transmissibility/frequency")
    phase = np.radians(example.result("transmissibility_phase/z"))
    reported = example.result("transmissibility/z") * np.exp(1j * phase)
    assert peak(reported / boot_transmissibility("z", hz) - 1) < 0.02


def test_a_linear_sweep_goes_down_and_back_at_its_rate(bench):
    keys = 'sweep = "0.5 Hz/s"', 'from = "20 Hz"', 'to = "5 Hz"', "sweeps = 2"
    run = bench.run(profile("sine", *keys, LEVEL), BOOT).passed()
    time_s, hz, platform, _ = periods(run, *run.span)
    assert_allclose(hz, 5 + 0.5 * abs(time_s - run.span[0] - 30), rtol=0.01)
    assert peak(20 * np.log10(abs(platform))) <= 0.5


@pytest.mark.parametrize(
    ("keys", "frequencies"),
    [
        (['step = "1 oct"', 'from = "3 Hz"', 'to = "25 Hz"'], [3, 6, 12, 24]),
        (['step = "5 Hz"', 'from = "20 Hz"', 'to = "10 Hz"'], [20, 15, 10]),
        (['frequencies = ["17 Hz", "4 Hz"]'], [17, 4]),
        (['frequency = "30 Hz"'], [30]),
    ],
)
def test_each_step_is_held_at_its_frequency_and_level(bench, keys, frequencies):
    run = bench.run(profile("sine", *keys, 'duration = "3 s"', LEVEL), BOOT).passed()
    for start_s, wanted_hz in zip(run.times("level", "holding"), frequencies, strict=True):
        _, hz, platform, _ = periods(run, start_s, start_s + 3)
        assert_allclose(hz, wanted_hz, rtol=0.005)
        assert_allclose(abs(platform), 1, rtol=0.02)


def test_the_reported_distortion_is_that_of_the_first_16_harmonics(bench):
    run = bench.run(profile("sine", 'frequency = "5 Hz"', 'duration = "8 s"', LEVEL), BOOT).passed()
    spectrum = abs(np.fft.rfft(run.at_level("accel_platform_z")[: 7 * SENSOR_HZ]))
    distortion = np.linalg.norm(spectrum[35 * np.arange(2, 17)]) / spectrum[35]
    assert run.result("distortion_max_z") == pytest.approx(distortion, rel=0.1)


@pytest.mark.parametrize("softening", [0, 0.1])
def test_a_dwell_stays_on_the_resonance_as_the_sole_softens(bench, softening):
    run = bench.run("dwell", BOOT.read_text() + f"softening = {softening}\n").passed()
    start_s = run.times("level", "dwelling")[0]
    assert run.span[1] - start_s == pytest.approx(60, abs=0.1)
    errors = []
    for second in start_s + np.arange(60):
        _, hz, platform, _ = periods(run, second, second + 1)
        errors.append(hz.mean() / resonance_hz((1 - softening) ** ((second + 0.5) / 60)) - 1)
        assert_allclose(abs(platform), 0.1 * G, rtol=0.05)
    print(f"at worst {peak(errors):.2%} from the peak")
    assert peak(errors) <= 0.01


FAST_SWEEP = profile("sine", 'sweep = "4 oct/min"', 'from = "2 Hz"', 'to = "30 Hz"', LEVEL)


def test_a_sine_that_friction_distorts_fails_and_says_so(bench):
    rig = edited(SHAKER, '"0.15 N m"', '"1.5 N m"').replace('"60 um"', '"5 um"')
    run = bench.run(FAST_SWEEP, BOOT, "--rig", rig)
    assert peak(run.at_level("accel_platform_z")) > 2
    assert (run.exit, run.said["verdict"]) == (1, "fail")
    assert run.reason.startswith("out of tolerance: harmonic distortion reached")
    assert "friction" in run.reason


def test_distortion_within_the_tolerance_is_stated_in_a_pass(bench):
    test = profile("sine", 'frequency = "8 Hz"', 'duration = "4 s"', 'axis.z.level = "1 m/s^2"')
    rig = edited(SHAKER, '"0.15 N m"', '"0.3 N m"').replace('"60 um"', '"5 um"')
    assert "distortion" not in bench.run(test, BOOT).passed().reason
    assert "harmonic distortion reached" in bench.run(test, BOOT, "--rig", rig).passed().reason


def test_a_sweep_too_fast_for_a_sharp_resonance_names_it(bench):
    """100 kg with Q = 25 at 15 Hz. The advice must also work."""
    specimen = (
        'name = "Sharp"\nmass = "100 kg"\n[emulation]\nkind = "mass-on-sole"\nmass = "100 kg"\n'
        'stiffness = ["444132 N/m", "444132 N/m", "888264 N/m"]\n'
        'damping = ["377 N s/m", "377 N s/m", "377 N s/m"]\n'
    )
    near = FAST_SWEEP.replace('"2 Hz"', '"13 Hz"').replace('"30 Hz"', '"17 Hz"')
    for test in (FAST_SWEEP, near.replace("4 oct", "1 oct")):
        run = bench.run(test, specimen)
        found = re.search(r"resonance near ([\d.]+) Hz.*slower sweep", run.reason)
        assert run.exit == 1
        assert found, run.reason
        assert float(found[1]) == pytest.approx(15, rel=0.05)
        assert "sensor" not in run.reason
    bench.run(near.replace("4 oct", "0.15 oct"), specimen).passed()
