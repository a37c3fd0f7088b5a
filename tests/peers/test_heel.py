"""A force that follows a curve, crush tests side by side, and drop tests."""

import numpy as np
import pytest
from lab import HEEL, G, edited, profile
from scipy import integrate, interpolate, optimize

ROWS = [(0, 0), (0.15, 1000), (0.45, 0), (1, 0)]
TWO_PEAKS = [(0, 0), (0.14, 900), (0.3, 650), (0.47, 1000), (0.65, 0), (1.1, 0)]


def following(rows, cycles=10):
    curve = ", ".join(f'["{t} s", "{f} N"]' for t, f in rows)
    return profile("crush", f"cycles = {cycles}", f"curve = [{curve}]")


def heel(*keys, old="", new=""):
    return "\n".join([HEEL.read_text().replace(old, new), *keys, ""])


@pytest.mark.parametrize(
    ("rows", "specimen"),
    [
        (ROWS, heel()),
        (ROWS, heel("rate_stiffening = 0.4", "softening = 0.01")),
        (ROWS, heel(old='"200 kN/m"', new='"1 MN/m"')),
        (TWO_PEAKS, heel("rate_stiffening = 0.2", old='"200 kN/m"', new='"60 kN/m"')),
    ],
    ids=["plain", "stiffer when fast", "hard", "soft with two peaks"],
)
def test_the_force_is_within_5_percent_of_its_curve_by_the_tenth_cycle(bench, rows, specimen):
    run = bench.run(following(rows), specimen).passed()
    times, forces = np.transpose(rows)
    period = times[-1]
    # Every row is an end or a turning point, where the curve is level.
    curve = interpolate.CubicHermiteSpline(times, forces, 0 * forces)
    target = curve(np.arange(round(period * 2000)) / 2000)
    # The span starts with the third cycle, after two weaker ones.
    cycles = (run.at_level("crush_force") - run.result("load_cell_zero")).reshape(10, -1)
    errors = np.sqrt(np.mean((cycles - target) ** 2, axis=1) / np.mean(target**2))
    print(f"rms error {errors[7:].max():.1%}")
    assert errors[7:].max() < 0.05
    assert run.result("force_error") == pytest.approx(errors[7:].max(), abs=0.005)
    assert run.channel("crush_force").max() < 1300
    assert abs(run.channel("pose_z")[-1]) < 1e-5


def test_steel_and_a_heel_that_breaks_never_take_much_more_than_the_curve(bench):
    assert bench.run(following(ROWS), "steel").channel("crush_force").max() < 1500
    run = bench.run(following(ROWS), heel("rate_stiffening = 0.9", 'breaks_at = "1020 N"'))
    assert "the specimen has broken" in run.reason
    assert run.channel("crush_force").max() < 1300


@pytest.mark.parametrize(
    ("test", "fix"),
    [
        (following([(0, 0), (0.5, 900), (1, 50)]), "end at 0 N"),
        (following([(0, 0), (0.5, 900), (0.4, 0)]), "a later time"),
        (following([(0, 0), (0.01, 900), (0.02, 0), (1, 0)]), "slow the curve down"),
        (following(ROWS) + 'force = "1 kN"\n', "has no `force`"),
        (profile("crush", 'speed = "1 mm/s"'), "`force` is missing"),
    ],
)
def test_a_curve_that_cannot_be_followed_is_refused(bench, test, fix):
    assert fix in bench.refusal(test, HEEL)


def test_crush_tests_are_ranked_by_energy_with_their_curves_overlaid(bench):
    test = profile("crush", 'speed = "2 mm/s"', 'force = "2 kN"')
    heels = {"firm": HEEL, "soft": edited(HEEL, '"200 kN/m"', '"150 kN/m"')}
    runs = [
        bench.run(test, specimen, "--label", f"sole={name}", seed=seed).passed()
        for name, specimen in heels.items()
        for seed in (1, 2)
    ]
    paths = [run.path for run in runs]
    said = bench.call("compare", *paths, "--by", "sole").said

    def energy(stiffness):
        depth = [
            optimize.brentq(lambda d, f=f: stiffness * d + 6e8 * d**3 - f, 0, 1) for f in (50, 2000)
        ]
        return np.diff([stiffness * d**2 / 2 + 6e8 * d**4 / 4 for d in depth])[0]

    assert said["winner"] == "soft"
    energies = [specimen["energy_j"] for specimen in said["specimens"]]
    assert energies == pytest.approx([energy(150e3), energy(200e3)], rel=0.02)
    assert (
        bench.call("report", *paths, "--by", "sole", "--out", page := bench.fresh(".html")).exit
        == 0
    )
    assert "soft absorbs" in page.read_text()
    assert "Force against travel" in page.read_text()


def test_a_refused_pulse_says_that_its_compensation_needs_the_travel(bench):
    pulse = profile("impulse", 'axis.z = { shape = "half-sine", peak = "11 g", width = "50 ms" }')
    said = bench.check(pulse, "boot").said["violations"][0]
    # Half of the velocity change, 2/π of the peak times the width.
    assert "compensation" in said
    assert f"{11 * G * 0.05 / np.pi:.2f} m/s" in said
    assert "compensation" not in bench.check(pulse.replace("50 ms", "12 ms"), "boot").stderr


MASS_KG, HEIGHT_M, STIFFNESS = 8.5, 0.06, 2e5
VELOCITY = np.sqrt(2 * G * HEIGHT_M)


def drop(damping_ratio):
    """The closed form of a mass on a spring and damper, until the force is zero again."""
    natural = np.sqrt(STIFFNESS / MASS_KG)
    root = natural * (-damping_ratio + 1j * np.sqrt(1 - damping_ratio**2))
    rest = G / natural**2
    size = -rest - 1j * (VELOCITY + root.real * rest) / root.imag

    def motion(t, order):
        return (size * root**order * np.exp(root * t)).real + (rest if order == 0 else 0)

    end = optimize.brentq(lambda t: G - motion(t, 2), 0.6 * np.pi / natural, 1.3 * np.pi / natural)
    return motion, end


def drop_record(damping_ratio, before, after, rate=20_000):
    """What a DC accelerometer reads: `before` the contact, during it, and `after` it."""
    motion, end = drop(damping_ratio)
    time = np.arange(-before, end + after, 1 / rate) + 0.3 / rate
    reading = np.where((time > 0) & (time < end), G - motion(time, 2), 0.0)
    reading[time < -VELOCITY / G] = G
    # The mass lands again at the height of the first contact.
    travel, speed = motion(end, 0), motion(end, 1)
    flight = (-speed + np.sqrt(speed**2 - 2 * G * travel)) / G
    again = time - end - flight
    reading += np.where((again > 0) & (again < end), 0.6 * (G - motion(again, 2)), 0.0)
    return time + before, reading


@pytest.mark.parametrize(
    ("damping_ratio", "before", "after", "offset", "sign", "more", "origin"),
    [
        (0, 0.05, 0.05, 0, 1, (), "assumed"),
        (0, 0.05, 0.05, -G, -1, ("--height", "60 mm"), "given"),
        (0.15, 0.3, 0.05, -G, 1, (), "free-fall"),
        (0.15, 0.05, 0.3, 0, -1, (), "rebound"),
        (0.3, 0.05, 0.05, 3, 1, ("--velocity", VELOCITY), "given"),
    ],
)
def test_a_drop_is_within_1_percent_of_its_closed_form(
    bench, damping_ratio, before, after, offset, sign, more, origin
):
    time, reading = drop_record(damping_ratio, before, after)
    noise = np.random.default_rng(1).normal(0, 0.05, len(time))
    rows = np.column_stack([time, sign * (reading + offset + noise) / G])
    np.savetxt(path := bench.fresh(".csv"), rows, "%.7f", ",", header="time (s),a (g)", comments="")
    said = bench.call("analyze", "impact", path, "--channel", "a", "--mass", MASS_KG, *more).said

    motion, end = drop(damping_ratio)
    t = np.linspace(0, end, 200_001)
    force, travel = MASS_KG * (G - motion(t, 2)), motion(t, 0)
    deepest = travel.argmax()
    expected = {
        "peak_g": force.max() / MASS_KG / G,
        "time_to_peak_s": t[force.argmax()],
        "peak_travel_m": travel.max(),
        "energy_j": MASS_KG * G * (HEIGHT_M + travel.max()),
        "returned_j": -integrate.trapezoid(force[deepest:], travel[deepest:]),
        "velocity_m_s": VELOCITY,
    }
    assert {key: said[key] for key in expected} == pytest.approx(expected, rel=0.01)
    assert said["velocity_from"] == origin


def test_a_record_without_a_whole_impact_is_refused(bench):
    time, reading = drop_record(0, 0.05, 0.05)
    noise = np.random.default_rng(1).normal(0, 1, 500)
    for samples in [noise, reading[:1200], 0 * noise, noise[:1]]:
        np.savetxt(path := bench.fresh(".csv"), samples, header="a (m/s^2)", comments="")
        outcome = bench.call("analyze", "impact", path, "--rate", 20_000, "--mass", MASS_KG)
        assert outcome.exit == 2
        assert "no whole impact" in outcome.stderr
