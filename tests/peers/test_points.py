"""Many points on a specimen, the standing body, apparent mass and the centre of pressure.

Every expected curve is worked out here from the masses, springs and dampers in the specimen's file.
"""

import h5py
import numpy as np
import pytest
from lab import BOOT, EXAMPLES, ROOT, SHAKER, boot_transmissibility, edited, profile

BODY_RIG = ROOT / "rig/builtin/shaker-50hz.toml"
SUBJECT = ROOT / "rig/builtin/subject.toml"
EXACT_SUBJECT = edited(SUBJECT, 'between_runs = "1 %"', "between_runs = 0")
POINTS = {f"p{n}": (9 + 1.4 * n, 0.3 - 0.004 * n) for n in range(24)}
BETWEEN = 'between = [{ from = "p3", to = "p20" }]'


def oscillator(hz, natural_hz, damping):
    r = hz / natural_hz
    return (1 + 2j * damping * r) / (1 - r**2 + 2j * damping * r)


def ac_coupling(hz):
    """The accelerometers have it and the force plate has not, so it turns their ratio's phase."""
    return 1j * hz / (0.1 + 1j * hz)


def rig_with_points():
    def channel(index, name):
        return (
            f'{{ input = {index % 4 + 1}, name = "{name}_z", role = "response", '
            f'location = "{name}", direction = "z", sensitivity = "100 mV/g", iepe = true, '
            'ac_coupling = "0.1 Hz" }'
        )

    channels = [channel(index, name) for index, name in enumerate(POINTS)]
    terminal = '[[bus.device]]\nprofile = "elm3604"\nsamples_per_cycle = 2\nchannels = [{}]\n'
    terminals = [terminal.format(", ".join(channels[n : n + 4])) for n in range(0, 24, 4)]
    return "\n".join([SHAKER.read_text(), *terminals])


def boot_with_points():
    point = '[[emulation.point]]\nlocation = "{}"\nfrequency = "{} Hz"\ndamping_ratio = {}\n'
    return "\n".join([BOOT.read_text(), *(point.format(n, *p) for n, p in POINTS.items())])


def run_points(bench, kind, *lines):
    test = profile(kind, BETWEEN, *lines)
    return bench.run(test, boot_with_points(), "--rig", rig_with_points()).passed()


def curve(run, name, phase=None):
    """Frequencies and complex values."""
    phase_deg = run.result(f"{phase or name.replace('bility', 'bility_phase')}/z")
    values = run.result(f"{name}/z") * np.exp(1j * np.radians(phase_deg))
    return run.result(f"{name}/frequency"), values


def point_formula(name, hz):
    if name == "p3_to_p20":
        return oscillator(hz, *POINTS["p20"]) / oscillator(hz, *POINTS["p3"])
    return oscillator(hz, *POINTS[name])


@pytest.fixture(scope="module")
def random_run(bench):
    axis = 'axis.z = { band = ["2 Hz", "30 Hz"], rms = "1.5 m/s^2" }'
    # Coarser lines would blur the sharpest resonance by more than 1 %.
    return run_points(bench, "random", 'duration = "120 s"', 'resolution = "0.125 Hz"', axis)


def test_each_of_24_points_is_within_1_percent_of_its_formula_in_random(random_run):
    for name in [*POINTS, "p3_to_p20"]:
        hz, measured = curve(random_run, f"transmissibility_{name}")
        assert (hz[0], hz[-1]) == (2, 30)
        inner = (hz >= 2.5) & (hz <= 29.5)
        assert np.abs(measured / point_formula(name, hz) - 1)[inner].max() < 0.01, name
        assert random_run.result(f"coherence_{name}/z")[inner].min() > 0.98


def test_a_live_curve_equals_the_offline_one(bench, random_run):
    span = "--from", random_run.span[0], "--to", random_run.span[1]
    pairs = [("p0", "accel_platform_z", "p0_z"), ("p23", "accel_platform_z", "p23_z")]
    for name, below, above in [*pairs, ("p3_to_p20", "p3_z", "p20_z")]:
        channels = "--input", below, "--output", above
        said = bench.call(
            "analyze", "frf", random_run.path, *channels, *span, "--segment", 16000
        ).said
        hz, live = curve(random_run, f"transmissibility_{name}")
        offline = np.interp(hz, said["frequency_hz"], said["inputs"][0]["magnitude"])
        assert np.abs(live) == pytest.approx(offline, rel=1e-9)


def assert_peaks(run, names):
    hz = np.linspace(2, 30, 28001)
    for name in names:
        true = np.abs(point_formula(name, hz))
        assert run.result(f"peak_transmissibility_{name}_z") == pytest.approx(true.max(), rel=0.01)
        assert run.result(f"peak_frequency_{name}_z") == pytest.approx(hz[true.argmax()], rel=0.02)


def test_a_random_test_gives_each_peak_that_lies_in_its_band(random_run):
    assert_peaks(random_run, ["p0", "p5", "p12"])
    with h5py.File(random_run.path) as file:
        assert "peak_frequency_p23_z" not in file["results"]


def test_the_apparent_mass_of_a_mass_on_a_sole_is_the_mass_times_its_transmissibility(random_run):
    hz, measured = curve(random_run, "apparent_mass", "apparent_mass_phase")
    inner = (hz >= 2.5) & (hz <= 29.5)
    true = 10 * boot_transmissibility("z", hz) / ac_coupling(hz)
    assert np.abs(measured / true - 1)[inner].max() < 0.02
    assert random_run.result("apparent_mass_normalised/z") == pytest.approx(np.abs(measured) / 10)


def test_exports_and_reports_carry_every_point(bench, random_run):
    report, export = bench.fresh(".html"), bench.fresh(".mat")
    assert bench.call("report", random_run.path, "--out", report).exit == 0
    assert bench.call("export", random_run.path, "--results", "--out", export).exit == 0
    assert all(f"Transmissibility {name}" in report.read_text() for name in POINTS)
    assert all(f"transmissibility_{name}".encode() in export.read_bytes() for name in POINTS)


def test_each_of_24_points_is_within_1_percent_of_its_formula_in_a_sweep(bench):
    sweep = 'sweep = "1.5 oct/min"', 'from = "4 Hz"', 'to = "30 Hz"', 'axis.z.level = "2 m/s^2"'
    run = run_points(bench, "sine", *sweep)
    for name in [*POINTS, "p3_to_p20"]:
        hz, measured = curve(run, f"transmissibility_{name}")
        assert np.abs(measured / point_formula(name, hz) - 1).max() < 0.01, name
        assert run.result(f"coherence_{name}/z").min() > 0.99
    assert_peaks(run, ["p0", "p5", "p12"])


def test_a_sensor_that_shows_only_noise_has_a_low_coherence_in_a_sweep(bench):
    test = profile(
        "sine", 'sweep = "2 oct/min"', 'from = "10 Hz"', 'to = "14 Hz"', 'axis.z.level = "2 m/s^2"'
    )
    still = (
        '[[emulation.point]]\nlocation = "specimen"\nfrequency = "0.001 Hz"\ndamping_ratio = 0.01\n'
    )
    run = bench.run(test, BOOT.read_text() + still)
    assert np.nanmean(run.result("coherence/z")) < 0.5


def test_a_pulse_gives_the_peak_ratio_of_each_point_and_between_two(bench):
    pulse = 'axis.z = { shape = "half-sine", peak = "2 g", width = "30 ms" }'
    run = run_points(bench, "impulse", pulse)
    platform = run.channel("accel_platform_z", run.span[0] - 1, run.span[1] + 1)
    hz = np.fft.rfftfreq(len(platform), 1 / 2000)

    def peak(name):
        return np.abs(np.fft.irfft(np.fft.rfft(platform) * point_formula(name, hz))).max()

    for name in POINTS:
        ratio = peak(name) / np.abs(platform).max()
        assert run.result(f"peak_ratio_{name}_z") == pytest.approx(ratio, rel=0.01), name
    between = peak("p20") / peak("p3")
    assert run.result("peak_ratio_p3_to_p20_z") == pytest.approx(between, rel=0.01)


def test_the_example_with_two_points_runs_and_a_pair_needs_its_sensors(bench):
    points = EXAMPLES / "specimen-points.toml"
    run = bench.run("standing-random", points).passed()
    hz, knee = curve(run, "transmissibility_knee")
    assert np.median(np.abs(knee / oscillator(hz, 9, 0.3) - 1)) < 0.01
    said = bench.refusal("standing-random", points, "--rig", edited(SHAKER, '"30 Hz"', '"50 Hz"'))
    assert "compares knee with ankle" in said
    assert "locations are: specimen" in said


def body(hz, mass_kg, sole, leg_share):
    """The motion of each location, and the apparent mass."""
    s = 2j * np.pi * hz
    feet_kg, legs_kg, trunk_kg = np.array([0.032, 0.574, 0.394]) * mass_kg
    soles = sole[0] + s * sole[1]
    legs = mass_kg * (4390 * leg_share + s * 37.1 * np.sqrt(leg_share))
    trunk = mass_kg * (553 + s * 11.8)
    zero = 0 * s
    matrix = [
        [feet_kg * s**2 + soles + legs, -legs, zero],
        [-legs, legs_kg * s**2 + legs + trunk, -trunk],
        [zero, -trunk, trunk_kg * s**2 + trunk],
    ]
    load = np.stack([soles, zero, zero], axis=-1)[..., None]
    feet, hip, head = np.linalg.solve(np.moveaxis(np.array(matrix), -1, 0), load)[..., 0].T
    ankle = feet * oscillator(hz, 27, 0.4)
    knee = ankle * oscillator(hz, 12 * leg_share**0.25, 0.4)
    motions = {"foot": feet * oscillator(hz, 67, 0.3), "ankle": ankle, "knee": knee}
    return motions | {"hip": hip, "head": head}, feet_kg * feet + legs_kg * hip + trunk_kg * head


@pytest.mark.parametrize(
    ("mass_kg", "footwear", "sole", "posture", "leg_share", "forward_m"),
    [
        (80, "barefoot", (4e6, 2000), "upright", 1, 0),
        (60, "Trainer", (5e5, 1000), "leaning-forward", 0.6, 0.06),
    ],
)
def test_the_standing_body_answers_as_its_masses_and_springs_say(
    bench, mass_kg, footwear, sole, posture, leg_share, forward_m
):
    labels = "--label", f"footwear={footwear}", "--label", f"posture={posture}"
    person = EXACT_SUBJECT.replace('"80 kg"', f'"{mass_kg} kg"')
    # At the built-in profile's 0.5 Hz, the window would blunt the resonance of the trunk.
    test = edited(ROOT / "profiles/builtin/standing-random.toml", '"0.5 Hz"', '"0.25 Hz"')
    run = bench.run(test.replace('"40 s"', '"2 min"'), person, *labels).passed()
    hz, apparent_kg = curve(run, "apparent_mass", "apparent_mass_phase")
    motions, true_kg = body(hz, mass_kg, sole, leg_share)
    inner = (hz >= 2) & (hz <= 49)
    for name, true in motions.items():
        errors = np.abs(curve(run, f"transmissibility_{name}")[1] / true - 1)[inner]
        assert np.median(errors) < 0.01, name
        assert errors.max() < 0.05, name
    assert np.abs(apparent_kg * ac_coupling(hz) / true_kg - 1)[inner].max() < 0.05
    assert run.result("apparent_mass_peak_z") == pytest.approx(np.abs(true_kg).max(), rel=0.02)

    # The sway is two sines of 4 and 2 mm.
    assert run.result("centre_of_pressure_x") == pytest.approx(forward_m, abs=1e-3)
    assert run.result("centre_of_pressure_y") == pytest.approx(0, abs=1e-3)
    assert run.result("sway_x") == pytest.approx(np.hypot(4e-3, 2e-3) / np.sqrt(2), rel=0.1)


def test_a_person_is_the_same_in_each_run_and_differs_from_other_people(bench):
    test = edited(ROOT / "profiles/builtin/standing-random.toml", '"40 s"', '"22 s"')

    def hip(subject, seed):
        run = bench.run(test, SUBJECT, "--subject", subject, seed=seed)
        return np.log(run.result("transmissibility_hip/z")[2:-2])

    first, again, others = hip("A", 1), hip("A", 2), [hip(code, 1) for code in "BCD"]
    between_runs = np.abs(again - first).mean()
    assert 0.002 < between_runs < 0.06
    assert np.mean([np.abs(other - first).mean() for other in others]) > 3 * between_runs


def test_the_top_of_the_force_plate_is_taken_off_the_apparent_mass(bench):
    rig = edited(BODY_RIG, 'top_mass = "0 kg"', 'top_mass = "4 kg"')
    rigid = 'name = "Block"\nmass = "30 kg"\n'
    run = bench.run("standing-random", rigid, "--rig", rig).passed()
    assert run.result("apparent_mass/z")[2:-2] == pytest.approx(26, rel=0.02)
