"""Other programs' files, read by shakedown and by NumPy, SciPy, pyuff and openpyxl."""

import datetime
import json
import os
from pathlib import Path

import h5py
import numpy as np
import openpyxl
import pytest
import pyuff
from lab import G
from numpy.testing import assert_allclose, assert_array_equal
from scipy import interpolate, signal
from scipy.io import wavfile

RATE_HZ = 200
TIME = np.arange(400) / RATE_HZ
ACCEL_G = np.round(np.random.default_rng(1).standard_normal(400), 4)
FORCE_N = np.round(1500 + 900 * np.sin(9 * TIME), 2)


@pytest.fixture
def measured():
    folder = Path(os.environ.get("SHAKEDOWN_DATA", "no such folder")) / "measurements"
    if not folder.is_dir():
        pytest.skip("real files are not committed: SHAKEDOWN_DATA names the folder above them")
    return folder


class Imported:
    def __init__(self, path, notes):
        self.notes = notes
        with h5py.File(path) as file:
            assert (file.attrs["source"], file.attrs["status"]) == ("imported", "complete")
            self.samples = {name: c[()] for name, c in file["channels"].items()}
            self.attrs = {name: dict(c.attrs) for name, c in file["channels"].items()}
            self.events = " ".join(text.decode() for *_, text in file["events"])
            tables = file["results"].values()
            self.tables = [{name: c[()] for name, c in table.items()} for table in tables]
        self.columns = list(self.samples.values())
        self.units = [attrs["unit"] for attrs in self.attrs.values()]
        self.rates = {attrs["sample_rate_hz"] for attrs in self.attrs.values()}


@pytest.fixture
def load(shakedown, tmp_path):
    def load(source, *options):
        if not isinstance(source, Path):
            data = source.encode() if isinstance(source, str) else source
            (source := tmp_path / "table.txt").write_bytes(data)
        (out := tmp_path / "imported.h5").unlink(missing_ok=True)
        done = shakedown("import", source, "--out", out, *options)
        assert done.returncode == 0, done.stderr
        return Imported(out, done.stderr)

    return load


@pytest.mark.parametrize(
    ("name", "rate_hz", "unit", "size"),
    [
        ("uff58_mic_ascii.uff", 65536, "Pa", 1),
        ("uff58b_mic_bin.uff", 65536, "Pa", 1),
        ("uff58b_sine_f64.uff", 100, "m/s^2", G),
        ("uff58_hbm_catman.uff", 20000, "m/s^2", 1),
    ],
)
def test_real_time_records_agree_with_pyuff(load, measured, name, rate_hz, unit, size):
    ours, theirs = load(measured / name), pyuff.UFF(str(measured / name)).read_sets(0)
    assert (ours.rates, ours.units) == ({rate_hz}, [unit])
    assert 1 / rate_hz == pytest.approx(theirs["abscissa_inc"], rel=5e-6)
    assert_allclose(ours.columns[0], size * theirs["data"].astype(float), rtol=1e-15)


@pytest.mark.parametrize(
    ("name", "size"), [("uff58_frf.unv", 1), ("uff58_psd_mp_vibcontrol.uff", G**2)]
)
def test_real_spectra_agree_with_pyuff(shakedown, load, measured, name, size):
    [table], theirs = load(measured / name).tables, pyuff.UFF(str(measured / name)).read_sets(0)
    points = theirs["num_pts"]
    assert_array_equal(table["frequency"], theirs["x"][:points])
    ours = table["real"] + 1j * table["imaginary"]
    assert_allclose(ours, size * theirs["data"][:points], rtol=1e-15)
    done = shakedown("analyze", "psd", measured / name)
    assert done.returncode == 2
    assert "not time records" in done.stderr


def test_real_labview_files_agree_with_numpy(load, measured):
    for name, rate_hz, header, units, sizes in [
        ("labview_3ch_1024hz.lvm", 1024, 22, ["m/s^2"] * 3, [G, 1, 1]),
        ("labview_decimal_comma.lvm", 25600, 23, ["N", "m/s^2"], [1, 1]),
    ]:
        ours, text = load(measured / name), (measured / name).read_text().replace(",", ".")
        assert (ours.rates, ours.units) == ({rate_hz}, units)
        assert ("2 segments are joined" in ours.notes) == (rate_hz == 1024)
        theirs = np.loadtxt(text.splitlines(), skiprows=header) * sizes
        assert_allclose(ours.columns, theirs.T, rtol=1e-15)


@pytest.mark.filterwarnings("ignore::scipy.io.wavfile.WavFileWarning")
def test_a_real_wav_file_agrees_with_scipy(load, measured):
    path = measured / "wav_float32_2ch.wav"
    ours, (rate_hz, theirs) = load(path), wavfile.read(path)
    assert ours.rates == {rate_hz}
    assert_array_equal(ours.columns, theirs.T)


def test_real_tables_agree_with_numpy(shakedown, load, measured):
    walk, press = measured / "foot_imu_walk_204hz.csv", measured / "zwick_style_german.txt"
    assert "--rate" in shakedown("analyze", "psd", walk).stderr
    ours = load(walk, "--rate", 204.8)
    assert list(ours.samples)[:2] == ["left_sensor_acc_x", "right_sensor_acc_x"]
    assert_array_equal(ours.columns, np.loadtxt(walk, delimiter=",", skiprows=2).T[1:])

    ours = load(press, "--rate", 10)
    assert "Prüfzeit runs backwards at line 24" in ours.notes
    assert ours.units == ["s", "N", "m", "m", "m", "m"]
    theirs = np.loadtxt(press, skiprows=22, encoding="utf-8") * [1, 1, 1e-3, 1e-3, 1e-3, 1e-3]
    assert_allclose(ours.columns, theirs.T, rtol=1e-15)


def rows(separator=",", times=TIME):
    return "".join(
        separator.join(map(str, row)) + "\n" for row in zip(times, ACCEL_G, FORCE_N, strict=True)
    )


HEADER = "time (s),accel (g),force (N)\n"
CLEAN = HEADER + rows()
GERMAN = "Zeit [s];accel [g];force [N]\n" + rows(";").replace(".", ",")
LATE = datetime.datetime(2024, 12, 31, 23, 59, 59)
MOMENTS = [LATE + datetime.timedelta(seconds=t) for t in TIME]
UNTIDY = {
    "clean": CLEAN,
    "bom and crlf": "\ufeff" + CLEAN.replace("\n", "\r\n"),
    "utf-16 with tabs": CLEAN.replace(",", "\t").encode("utf-16"),
    "code page": ("Prüfer;Müller\n\n" + GERMAN).encode("cp1252"),
    "title and footer": "Boot 7\nMass,10,kg\n\n" + CLEAN + "Total,1,2\n",
    "units row": "time,accel,force\ns,g,N\n" + rows(),
    "row below units": "time,accel,force\ns,g,N\n,Smp,Avg\n" + rows(),
    "units in names": "time_s,accel_g,force_N\n" + rows(),
    "spaces": "# time (s) accel (g) force (N)\n" + rows("   "),
    "quotes": "".join('"' + '", "'.join(row.split(",")) + '"\n' for row in CLEAN.splitlines()),
    "milliseconds": HEADER.replace("(s)", "(ms)") + rows(times=5 * np.arange(400)),
    "epoch": HEADER.replace(" (s)", "") + rows(times=17 * 10**17 + 5_000_000 * np.arange(400)),
    "dates": HEADER + rows(times=[m.isoformat(timespec="milliseconds") + "Z" for m in MOMENTS]),
    "clock past midnight": HEADER + rows(times=[f"{m:%d.%m.%Y %H:%M:%S.%f}" for m in MOMENTS]),
    "rate in title": "Sample rate: 0.2 kHz\n,accel (g),force (N)\n" + rows(times=range(400)),
}


def assert_is_the_table(ours):
    assert (ours.rates, ours.units) == ({RATE_HZ}, ["m/s^2", "N"])
    assert_allclose(ours.columns, [G * ACCEL_G, FORCE_N], rtol=1e-15)


@pytest.mark.parametrize("form", UNTIDY)
def test_an_untidy_table_reads_like_a_clean_one(load, form):
    assert_is_the_table(load(UNTIDY[form]))


def test_options_settle_what_a_table_leaves_open(load):
    units = ["--unit", "1=g", "--unit", "N"]
    assert_is_the_table(load(rows(), *units))
    assert_is_the_table(load(",0,1\n" + rows(), "--unit", "0=g", "--unit", "N"))
    assert_is_the_table(load("n,a,f\n" + rows(times=range(400)), "--rate", 200, *units))
    ticks = "a,f,tick\n" + "".join(f"{a},{FORCE_N[n]},{5 * n}\n" for n, a in enumerate(ACCEL_G))
    assert_is_the_table(load(ticks, "--time", "tick", "--time-unit", "ms", *units))
    ignored = load(HEADER + rows(times=TIME**2), "--time", "none", "--rate", 200)
    assert_array_equal(ignored.samples["force"], FORCE_N)
    options = ["--encoding", "windows-1251", "--decimal", "comma", "--rate", 1]
    russian = load("сила\n1,250\n2,500\n".encode("cp1251"), *options)
    assert_array_equal(russian.samples["сила"], [1.25, 2.5])


@pytest.mark.parametrize("times", [TIME, MOMENTS], ids=["seconds", "dates"])
def test_a_workbook_reads_like_its_text(load, tmp_path, times):
    book = openpyxl.Workbook()
    book.active.append(["Notes on boot", 7])
    sheet = book.create_sheet("Data")
    table = [["Run 3"], [], HEADER.strip().split(","), *zip(times, ACCEL_G, FORCE_N, strict=True)]
    for row in table:
        sheet.append([None, *row])
    book.save(tmp_path / "book.xlsx")
    assert_is_the_table(load(tmp_path / "book.xlsx"))


def test_integer_wav_samples_are_shares_of_full_scale_and_a_cut_is_reported(load, tmp_path):
    counts = (8000 * np.c_[ACCEL_G, -ACCEL_G]).astype("i2")
    wavfile.write(path := tmp_path / "sound.wav", 8000, counts)
    assert_array_equal(load(path).columns, counts.T / 32768)
    for kind, values in [("f8", ACCEL_G), ("u1", np.array([0, 128, 192]))]:
        wavfile.write(other := tmp_path / "other.wav", 8000, values.astype(kind))
        assert_array_equal(load(other).columns[0], ACCEL_G if kind == "f8" else [-1, 0, 0.5])
    cut = load(path.read_bytes()[:-402])
    assert_array_equal(cut.columns, counts[:299].T / 32768)
    assert "299 of its 400" in cut.notes


@pytest.mark.parametrize(
    "rounded",
    [lambda t: f"{t:.3f}", lambda t: f"{t + 9.6:.5g}", lambda t: float(np.float32(t + 2000.1))],
    ids=["decimals", "digits", "single"],
)
def test_rounded_stamps_leave_the_samples_alone(load, rounded):
    ours = load(HEADER + rows(times=map(rounded, np.arange(400) / 320)))
    assert (ours.rates, ours.notes) == ({320}, "")
    assert_array_equal(ours.samples["force"], FORCE_N)


def test_jittered_stamps_are_resampled_with_a_note(load):
    times = np.r_[0, TIME[1:] + np.random.default_rng(2).uniform(-1e-3, 1e-3, 399)]
    tone = np.sin(2 * np.pi * 15 * times)
    ours = load("t,v\n" + "".join(f"{t},{v}\n" for t, v in zip(times, tone, strict=True)))
    grid = TIME[: len(ours.samples["v"])]
    assert (ours.rates, len(grid) >= 399, "resampled" in ours.notes) == ({RATE_HZ}, True, True)
    spline = interpolate.CubicSpline(times, tone, bc_type="natural")
    assert_allclose(ours.samples["v"], spline(grid), atol=1e-9)
    assert_allclose(ours.samples["v"][3:-3], np.sin(2 * np.pi * 15 * grid[3:-3]), atol=2e-3)


@pytest.mark.parametrize("lost", [[100], range(100, 160), range(5, 395, 4)])
def test_lost_rows_stay_a_gap_that_analysis_will_not_cross(shakedown, load, tmp_path, lost):
    ours = load(HEADER + "".join(np.delete(rows().splitlines(keepends=True), lost)))
    expected = FORCE_N.copy()
    expected[lost] = np.nan
    assert_array_equal(ours.samples["force"], expected)
    assert "gap" in ours.notes
    assert "gap" in ours.events
    done = shakedown("analyze", "psd", tmp_path / "table.txt")
    assert done.returncode == 2
    assert f"{TIME[lost[0]]:.6f} s" in done.stderr


def test_many_lost_rows_are_gaps_even_where_a_step_is_the_stamps_last_digit(load):
    kept = np.r_[True, np.random.default_rng(3).random(398) > 0.1, True]
    lines = np.array(rows(times=np.arange(400) / 100).splitlines(keepends=True))
    ours = load(HEADER + "".join(lines[kept]))
    assert_array_equal(ours.samples["force"], np.where(kept, FORCE_N, np.nan))


def test_an_empty_row_is_reported_where_no_time_column_can_place_it(load):
    lines = [f"{accel};{force}\n" for accel, force in zip(ACCEL_G, FORCE_N, strict=True)]
    assert "left out" not in load("a;f\n" + "".join(lines), "--rate", 1).notes
    lines[99] = ";\n"
    assert "first after line 100" in load("a;f\n" + "".join(lines), "--rate", 1).notes


@pytest.mark.parametrize("above", ['Boot 7\n""\nforce\n', "force\n-\n", ""])
def test_a_single_column_is_found_below_anything(load, above):
    ours = load(above + "".join(f"{force}\n" for force in FORCE_N).replace(".", ","), "--rate", 1)
    assert_array_equal(ours.columns, [FORCE_N])


@pytest.mark.parametrize("cell", ["", "n/a", "#DIV/0!", "about 3"])
@pytest.mark.parametrize("row", [0, 57])
def test_a_cell_with_no_number_is_reported_and_not_filled(load, cell, row):
    ours = load(CLEAN.replace(f"\n{TIME[row]},{ACCEL_G[row]},", f"\n{TIME[row]},{cell},"))
    assert np.flatnonzero(np.isnan(ours.samples["accel"])).tolist() == [row]
    assert f"on line {row + 2}" in ours.notes


def test_a_table_that_is_cut_short_says_so(load):
    ours = load(CLEAN[:-12])
    assert_array_equal(ours.samples["force"], FORCE_N[:-1])
    assert "cut short" in ours.notes


@pytest.mark.parametrize("suffix", [".uff", ".csv"])
def test_a_cut_export_is_never_padded(shakedown, load, tmp_path, suffix):
    load(CLEAN)
    shakedown("export", tmp_path / "imported.h5", "--out", out := tmp_path / f"whole{suffix}")
    force = load(out.read_bytes()[:-100]).samples["force"]
    assert 300 < len(force) < 400
    assert_array_equal(force[:-1], FORCE_N[: len(force) - 1])


def test_a_table_is_analysed_as_its_recording_is(shakedown, tmp_path):
    (path := tmp_path / "table.csv").write_text(GERMAN)
    done = shakedown("analyze", "psd", path, "--channel", "accel [g]", "--segment", 64, "--json")
    expected = signal.welch(G * ACCEL_G, RATE_HZ, nperseg=64)[1]
    assert_allclose(json.loads(done.stdout)["channels"][0]["psd"], expected, rtol=1e-9)


def test_a_press_log_is_integrated_row_by_row_whatever_its_times(shakedown, tmp_path):
    share = np.linspace(0, 1, 2001)
    for clock in [{}, {"t (s)": share**2}]:
        columns = clock | {"F (kN)": 5 * share**2, "gap (mm)": 30 - 12 * share}
        table = np.array(list(columns.values())).T
        np.savetxt(path := tmp_path / "press.csv", table, delimiter=",", header=",".join(columns))
        done = shakedown("analyze", "crush", path, "--force", "F", "--travel", "gap", "--json")
        assert json.loads(done.stdout)["energy_j"] == pytest.approx(20 * (1 - 1e-3), rel=1e-5)


@pytest.mark.parametrize(
    ("text", "advice"),
    [
        ("", "empty"),
        (HEADER, "no rows of numbers"),
        ("a,b\n1.5,2.5\n3.5,1.5\n", "--rate"),
        ("time,a\n0,1.5\n5,2.5\n10,3.5\n", "--time-unit"),
        ("a;b\n1,234;5,678\n2,345;6,789\n", "--decimal"),
        ("t,a\n0,0,1,5\n0,1,2,5\n0,2,3,5\n", "semicolons"),
        ("t,a\n0.1,1\n0.3,2\n0.2,3\n", "runs backwards at line 4"),
        ("t,a\n0.1,1\n0.2,2\n0.3,3\n0.4,2\n1e8,3\n", "jumps too far at line 6"),
        ("a\n" + "1" * (2 << 20), "line 2 is over 1 MiB"),
        (("1.5," * 5000 + "\n") * 3, "4096 channels"),
        ("    -1\n   151\nmodel\n    -1\n", "no dataset 58"),
        ("PK\3\4 but no workbook", "xlsx"),
    ],
    ids=lambda text: text[:24].encode("unicode_escape").decode(),
)
def test_what_cannot_be_settled_is_refused_with_its_cause(shakedown, tmp_path, text, advice):
    (path := tmp_path / "table.csv").write_text(text)
    done = shakedown("import", path, "--out", tmp_path / "out.h5")
    assert done.returncode == 2
    assert advice in done.stderr
    assert list(tmp_path.iterdir()) == [path]


def test_a_file_beyond_the_size_limit_is_refused(shakedown, tmp_path):
    with (path := tmp_path / "huge.csv").open("wb") as file:
        file.truncate(2**30 + 1)
    assert "over 1 GiB" in shakedown("info", path).stderr


def rows_of(*columns, between=","):
    return "".join(between.join(map(str, row)) + "\n" for row in zip(*columns, strict=True))


STEPS = np.arange(12)
WAVE = STEPS % 3 / 10


@pytest.mark.parametrize(
    ("text", "name", "rate_hz", "unit", "size"),
    [
        (";Logger\n;Headers, time,Up,Side\n" + rows_of(STEPS / 50, WAVE, STEPS), "Up", 50, "", 1),
        (
            "Time;Ram\ns;kN\ndt = 0.1 s;dt = 0.1 s\nFilter: no;Filter: yes\nCable: 1;Cable: 2\n\n"
            + rows_of(STEPS / 10, WAVE, between=";"),
            *("Ram", 10, "N", 1e3),
        ),
        ("x-axis,3,4\nsecond,Volt,Volt\n" + rows_of(STEPS / 200, WAVE, STEPS), "3", 200, "V", 1),
        (
            "X,CH2,Start,Increment,\nSequence,Volt,-1e-3,2.5e-04,\n" + rows_of(STEPS, WAVE),
            "CH2",
            4000,
            "V",
            1,
        ),
        (
            rows_of(
                ["Record Length,12,", "Source,CH4,", "Vertical Units,A,", *[",,"] * 9],
                STEPS / 500,
                WAVE,
            ),
            *("CH4", 500, "A", 1),
        ),
        (
            "# gain = 2, data rate = 0.8 kHz, filter = 90 Hz\nn,up\n" + rows_of(STEPS, WAVE),
            "up",
            800,
            "",
            1,
        ),
        (
            "when,up (g)\n" + rows_of([f"28 Feb 2025 23:59:{2 * n:02}" for n in STEPS], WAVE),
            "up",
            0.5,
            "m/s^2",
            G,
        ),
        ("t (s),Load (g)\n" + rows_of(STEPS / 10, WAVE), "Load", 10, "N", G / 1000),
        ("t (s),Probe (gf)\n" + rows_of(STEPS / 10, WAVE), "Probe", 10, "N", G / 1000),
        ("t (s),G-force (g)\n" + rows_of(STEPS / 10, WAVE), "G-force", 10, "m/s^2", G),
    ],
    ids=range(10),
)
def test_the_headings_of_loggers_presses_and_oscilloscopes_are_understood(
    load, text, name, rate_hz, unit, size
):
    ours = load(text)
    assert next(iter(ours.samples)) == name
    assert (ours.attrs[name]["sample_rate_hz"], ours.attrs[name].get("unit", "")) == (rate_hz, unit)
    assert_allclose(ours.samples[name], size * WAVE, rtol=1e-12)


@pytest.mark.parametrize("gap", ["", "\n"])
def test_stacked_tables_are_read_one_at_a_time_without_their_summary_rows(
    load, shakedown, tmp_path, gap
):
    blocks = (
        f"{n};640\nZeit;Kraft\ns;kN\n" + rows_of(STEPS / 2, n * STEPS, between=";")
        for n in (1, 2, 3)
    )
    text = "Three pads\n" + gap.join(blocks)
    assert "3 tables" in load(text).notes
    for number in (1, 2, 3):
        assert_array_equal(load(text, "--table", number).samples["Kraft"], 1e3 * number * STEPS)
    assert "from 1 to 3" in shakedown("info", tmp_path / "table.txt", "--table", 4).stderr


def test_blocks_whose_time_goes_on_are_one_table(load):
    head = "\nAcquisition\t\t\tTime:\t{}\tSec\nTime\tForce\nSec\tN\n"
    blocks = (
        head.format(part[-1]) + rows_of(part, 5 * part, between="\t") for part in np.split(STEPS, 3)
    )
    ours = load("".join(blocks))
    assert_array_equal(ours.samples["Force"], 5 * STEPS)
    assert ours.rates == {1}


def test_resampling_held_values_invents_no_peak(load):
    times = np.cumsum(
        np.tile([0.04, 0.019, 0.01], 100) + np.random.default_rng(2).uniform(0, 1e-3, 300)
    )
    ours = load("time (s),up (m/s^2)\n" + rows_of(times.round(6), np.arange(300) // 5 % 2))
    assert (np.nanmin(ours.samples["up"]), np.nanmax(ours.samples["up"])) == (0, 1)


@pytest.mark.parametrize(
    ("start", "name"), [(b"TDSm", "TDMS"), (b"MATLAB 5.0 MAT-file", "MAT-file")]
)
def test_a_known_format_that_is_not_read_is_named(shakedown, tmp_path, start, name):
    (path := tmp_path / "data").write_bytes(start + bytes(200))
    assert f"it is a {name}" in shakedown("info", path).stderr


def test_statistics_need_no_rate_and_leave_an_empty_cell_out(shakedown, tmp_path):
    (path := tmp_path / "a.csv").write_text(
        "up,side\n" + rows_of([4, 6, "", 8, 2, 7], [5, 1, 3, 9, 2, 4])
    )
    done = shakedown("analyze", "stats", path, "--json")
    found = [(it["samples"], it["mean"]) for it in json.loads(done.stdout)["channels"]]
    assert found == [(5, pytest.approx(5.4)), (6, pytest.approx(4))]
    assert "up lacks 1 of its 6 samples" in done.stderr


def test_a_soft_foam_has_its_work_counted_from_zero(shakedown, tmp_path):
    (path := tmp_path / "a.csv").write_text(
        "force (N),travel (mm)\n" + rows_of(2 * STEPS, STEPS / 2)
    )
    done = shakedown("analyze", "crush", path, "--force", 1, "--travel", 2, "--json")
    assert json.loads(done.stdout)["energy_j"] == pytest.approx(22 * 5.5e-3 / 2)
    assert "work counts from 0 N" in done.stderr
