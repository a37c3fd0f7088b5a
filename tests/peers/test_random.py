"""Random tests, judged from their recordings with SciPy."""

import io
import itertools

import numpy as np
import pytest
from lab import (
    BOOT,
    DUMMY_KG,
    EXAMPLES,
    SENSOR_HZ,
    SOLE,
    below_60_hz,
    boot_transmissibility,
    peak,
    profile,
    psd,
    rms,
)
from numpy.testing import assert_allclose
from scipy import signal, stats

FLAT_Z = 'axis.z = { band = ["2 Hz", "30 Hz"], rms = "0.8 m/s^2" }'
FLAT_Z_PSD = 0.8**2 / 28


def example_psd(axis, hz):
    if axis != "z":
        return np.full_like(hz, 0.3**2 / 29)
    return np.exp(np.interp(np.log(hz), np.log([1, 3, 20, 30]), np.log([0.01, 0.03, 0.03, 0.01])))


def lines(samples, resolution_hz, low_hz, high_hz):
    hz, density = psd(samples, resolution_hz)
    inside = (low_hz <= hz) & (hz <= high_hz)
    return hz[inside], density[inside]


def decibels(power_ratio):
    return 10 * np.log10(power_ratio)


@pytest.fixture(scope="module")
def example(bench):
    return bench.run(EXAMPLES / "random.toml", BOOT).passed()


@pytest.mark.parametrize("axis", "xyz")
def test_the_example_holds_its_spectrum_and_rms(example, axis):
    assert example.span[1] - example.span[0] == pytest.approx(600, abs=0.01)
    platform = example.at_level(f"accel_platform_{axis}")
    hz, density = lines(platform, 0.25, 2, 29)
    error_db = decibels(density / example_psd(axis, hz))
    fine_hz = np.linspace(1, 30, 10_000)
    rms_error = rms(platform) / np.sqrt(29 * example_psd(axis, fine_hz).mean()) - 1
    print(f"worst line {peak(error_db):.2f} dB, rms {rms_error:+.2%}")
    assert np.mean(abs(error_db) <= 1) >= 0.99
    assert peak(error_db) <= 1.5
    assert abs(rms_error) <= 0.02


def test_the_rig_left_uncorrected_would_miss_by_more_than_3_db(example):
    _, commanded = lines(np.repeat(example.commanded("z", 2)[50_000:], 2), 0.25, 2, 29)
    _, measured = lines(example.channel("accel_platform_z", 50), 0.25, 2, 29)
    assert peak(decibels(measured / commanded)) > 3


@pytest.mark.parametrize("axis", "xyz")
def test_transmissibility_and_resonance_are_the_specimens(example, axis):
    platform, specimen = (example.at_level(f"accel_{at}_{axis}") for at in ("platform", "specimen"))
    hz, cross = signal.csd(platform, specimen, SENSOR_HZ, nperseg=8 * SENSOR_HZ)
    band = (hz >= 1) & (hz <= 30)
    error = (cross / psd(platform, 0.125)[1])[band] / boot_transmissibility(axis, hz[band]) - 1
    stiffness, damping = SOLE[axis]
    natural_hz = np.sqrt(stiffness / DUMMY_KG) / (2 * np.pi)
    reported_hz = example.result(f"natural_frequency_{axis}")
    print(f"worst line {peak(error):.2%}, natural frequency {reported_hz / natural_hz - 1:+.3%}")
    assert peak(error) <= 0.02
    assert reported_hz == pytest.approx(natural_hz, rel=0.01)
    damping_ratio = damping / (2 * np.sqrt(stiffness * DUMMY_KG))
    assert example.result(f"damping_ratio_{axis}") == pytest.approx(damping_ratio, rel=0.03)


def test_the_axes_are_uncorrelated(example):
    for pair in itertools.combinations("xyz", 2):
        first, second = (example.at_level(f"accel_platform_{axis}") for axis in pair)
        hz, coherence = signal.coherence(first, second, SENSOR_HZ, nperseg=4 * SENSOR_HZ)
        # Over 300 averages, chance gives 0.003 on the whole and 0.04 once in 100 000 lines.
        assert coherence[(hz >= 2) & (hz <= 29)].max() < 0.04


def analysed(shakedown, run, *arguments):
    done = shakedown("analyze", *arguments, run.path, "--from", run.span[0], "--to", run.span[1])
    assert done.returncode == 0, done.stderr
    return np.genfromtxt(io.StringIO(done.stdout), delimiter=",", names=True)


def test_live_spectra_equal_those_analysed_from_the_recording(shakedown, example):
    table = analysed(shakedown, example, "psd")
    for axis in "xyz":
        rows = np.isin(table["frequency_hz"], example.result(f"psd_{axis}/frequency"))
        live = example.result(f"psd_{axis}/measured")
        assert_allclose(live, table[f"accel_platform_{axis}"][rows], rtol=1e-9)


def test_live_transmissibility_equals_that_analysed_from_the_recording(shakedown, example):
    hz = example.result("transmissibility/frequency")
    inputs = [f"--input=accel_platform_{axis}" for axis in "zxy"]
    segment = f"--segment={round(SENSOR_HZ / (hz[1] - hz[0]))}"
    table = analysed(shakedown, example, "frf", *inputs, "--output=accel_specimen_z", segment)
    rows = table[np.isin(table["frequency_hz"], hz)]
    for live, column in [
        ("transmissibility/z", "magnitude"),
        ("transmissibility_phase/z", "phase_deg"),
        ("coherence/z", "coherence"),
        ("transmissibility/z_high", "magnitude_high95"),
    ]:
        assert_allclose(example.result(live), rows[column], rtol=1e-8)


def test_each_axis_keeps_to_its_own_band_beside_a_far_stronger_one(bench):
    bands = {"x": (2, 10, 0.1), "y": (15, 30, 0.1), "z": (4, 25, 2.0)}
    tables = [
        f'axis.{axis} = {{ band = ["{low} Hz", "{high} Hz"], rms = "{level} m/s^2" }}'
        for axis, (low, high, level) in bands.items()
    ]
    run = bench.run(profile("random", 'duration = "2 min"', *tables), BOOT).passed()
    for axis, (low, high, level) in bands.items():
        platform = run.at_level(f"accel_platform_{axis}")
        _, density = lines(platform, 0.5, low + 1, high - 1)
        assert peak(decibels(density * (high - low) / level**2)) < 3, axis
        assert rms(below_60_hz(platform)) == pytest.approx(level, rel=0.05), axis


def test_an_axis_that_is_not_driven_stays_nearly_still(bench):
    test = profile("random", 'duration = "20 s"', FLAT_Z.replace("axis.z", "axis.x"))
    run = bench.run(test, BOOT).passed()
    for axis in "yz":
        assert rms(run.at_level(f"accel_platform_{axis}")) < 0.1 * 0.8


def test_kurtosis_6_is_reached_with_the_spectrum_in_tolerance(bench):
    run = bench.run(profile("random", 'duration = "3 min"', "kurtosis = 6", FLAT_Z), BOOT).passed()
    platform = run.at_level("accel_platform_z")
    kurtosis = stats.kurtosis(platform, fisher=False)
    error_db = peak(decibels(lines(platform, 0.25, 2.5, 29.5)[1] / FLAT_Z_PSD))
    print(f"kurtosis {kurtosis:.2f}, worst line {error_db:.2f} dB")
    assert kurtosis == pytest.approx(6, rel=0.1)
    assert error_db < 3


def test_a_notch_caps_the_response_and_leaves_the_rest_alone(bench):
    notch = (
        'notch = [{ channel = "accel_specimen_z", unit = "(m/s^2)^2/Hz",'
        " spectrum = [[2, 0.1], [30, 0.1]] }]"
    )
    run = bench.run(profile("random", 'duration = "2 min"', notch, FLAT_Z), BOOT).passed()
    hz, response = lines(run.at_level("accel_specimen_z"), 0.5, 3, 29)
    unnotched = FLAT_Z_PSD * abs(boot_transmissibility("z", hz)) ** 2
    assert decibels(unnotched.max() / 0.1) > 5
    assert peak(decibels(response / np.minimum(unnotched, 0.1))) < 1.5


def test_a_schedule_plays_each_level_for_its_time(bench):
    steps = [f'{{ level = "{db} dB", duration = "30 s" }}' for db in (-9, 0, -3)]
    run = bench.run(profile("random", f"step = [{', '.join(steps)}]", FLAT_Z), BOOT).passed()
    for start_s, db in zip(run.times("level", "testing|full"), (-9, 0, -3), strict=True):
        played = rms(run.channel("accel_platform_z", start_s, start_s + 30))
        assert 20 * np.log10(played / 0.8) == pytest.approx(db, abs=0.5)


def test_bursts_add_up_to_the_duration_with_stillness_between(bench):
    burst = 'burst = { on = "10 s", off = "4 s" }'
    run = bench.run(profile("random", 'duration = "40 s"', burst, FLAT_Z), BOOT).passed()
    starts, rests = run.times("level", "full"), run.times("level", "between")
    assert (len(starts), len(rests)) == (4, 3)
    played = [run.channel("accel_platform_z", start_s, start_s + 10) for start_s in starts]
    assert rms(np.concatenate(played)) == pytest.approx(0.8, rel=0.05)
    for rest_s in rests:  # announced as the second of fading begins
        assert np.ptp(run.channel("pose_z", rest_s + 1.1, rest_s + 5)) < 2e-6


def test_tones_keep_their_peaks_on_top_of_the_noise(bench):
    tones = {7.3: 0.8, 24: 1.5}
    listed = ", ".join(f'["{hz} Hz", "{level} m/s^2"]' for hz, level in tones.items())
    table = FLAT_Z.replace(" }", f", tones = [{listed}] }}")
    run = bench.run(profile("random", 'duration = "2 min"', table), BOOT).passed()
    noise = run.at_level("accel_platform_z")
    time_s = np.arange(len(noise)) / SENSOR_HZ
    for hz, level in tones.items():
        carrier = np.exp(2j * np.pi * hz * time_s)
        tone = 2 * np.mean(noise / carrier)
        assert abs(tone) == pytest.approx(level, rel=0.06)
        noise = noise - (tone * carrier).real
    assert peak(decibels(lines(noise, 0.5, 3, 29)[1] / FLAT_Z_PSD)) < 3


def test_the_built_machine_holds_1_to_50_hz_within_1_db(bench):
    run = bench.run("random-50hz", BOOT).passed()
    hz, levels = psd(run.at_level("accel_platform_z"), 0.5)
    errors_db = 10 * np.log10(levels / (0.7**2 / 49))
    # The window leaves only half of the power on the line at each end of the band.
    assert np.abs(errors_db[(hz > 1) & (hz < 50)]).max() < 1
    assert "the lines were judged from 2 to 49 Hz in z" in run.reason


@pytest.mark.parametrize("more", ["", 'burst = { on = "5 s", off = "1 s" }'])
def test_check_says_how_long_a_test_must_last_to_be_judged(bench, more):
    def lasting(seconds):
        axis = 'axis.z = { band = ["4 Hz", "20 Hz"], rms = "1 m/s^2" }'
        return profile("random", f'duration = "{seconds} s"', 'resolution = "0.5 Hz"', more, axis)

    short = bench.check(lasting(5), BOOT).said
    needed_s = short["time_to_judge_s"]
    assert "too short to be judged" in short["warnings"][0]
    assert bench.check(lasting(needed_s), BOOT).said["warnings"] == []
    assert bench.run(lasting(needed_s), BOOT).said["verdict"] == "pass"
    assert bench.run(lasting(needed_s - 1), BOOT).said["verdict"] == "inconclusive"
