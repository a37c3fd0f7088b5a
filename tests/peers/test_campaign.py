"""`--set`, and campaigns from their file to their summary and report."""

import csv
import itertools
import shutil
import subprocess
import time

import h5py
import numpy as np
import pytest
from lab import BOOT, EXAMPLES, PERSON, ROOT, Recording, profile

CAMPAIGN, SEA = EXAMPLES / "campaign.toml", ROOT / "profiles/builtin/sea.toml"
TURBINE = EXAMPLES / "specimen-turbine.toml"
KEYS = ["waves.height", "specimen.rotor.wind"]
SINE = profile("sine", 'frequency = "8 Hz"', 'duration = "2 s"', 'axis.z.level = "1 m/s^2"')


def rows(folder):
    with (folder / "summary.csv").open(newline="") as file:
        return list(csv.DictReader(file))


def setup(path, name):
    with h5py.File(path) as file:
        return file["setup"][name][()].decode()


def shaking(bench, *lines):
    return profile("campaign", f'profile = "{bench.write(SINE).name}"', 'specimen = "boot"', *lines)


def short_seas(*lines):
    return profile("campaign", 'profile = "sea"', *lines, 'vary.duration = ["2 min"]')


@pytest.fixture(scope="module")
def whole(bench):
    outcome = bench.call("simulate", CAMPAIGN, "--out", folder := bench.fresh(""))
    assert (outcome.exit, outcome.said["finished"]) == (0, 12), outcome.stderr
    assert "left." in outcome.stderr
    return folder


def test_set_changes_the_test_and_the_recording_keeps_the_files_as_run(bench):
    settings = "--set", "axis.z.level=2 m/s^2", "--set", "specimen.name=Boot 7"
    run = bench.run(SINE, BOOT, *settings).passed()
    assert np.sqrt(2) * run.at_level("accel_platform_z").std() == pytest.approx(2, rel=0.03)
    assert 'axis.z.level = "2 m/s^2"' in setup(run.path, "profile")
    assert 'name = "Boot 7"' in setup(run.path, "specimen")
    assert not bench.check(SINE, BOOT, "--set", "axis.z.level=90 g").said["ok"]


@pytest.mark.parametrize(
    ("setting", "cause"),
    [
        ("rig.person.acceleration=9 g", "safety limits"),
        ("rig=hexafloat", "safety limits"),
        ("specimen.person=false", "lift the limits"),
        ("durtion=3 s", "did you mean `duration`"),
        ("duration=3", "has no unit"),
        ("duration", "sets no key"),
        ("frequency.low=1 Hz", "no such table"),
    ],
)
def test_a_wrong_or_unsafe_setting_is_refused(bench, setting, cause):
    assert cause in bench.refusal(SINE, PERSON, "--set", setting)


def test_no_detour_lifts_a_persons_limits(bench):
    detour = ["specimen.mass=80", "specimen.person=false", "specimen.mass=80 kg"]
    assert "lift the limits" in bench.refusal(SINE, PERSON, *(f"--set={it}" for it in detour))
    sequence = profile("sequence", 'step = [{ profile = "fixed-sine", specimen = "person" }]')
    for setting in ["step.0.specimen=boot", 'step=[{ profile = "sine" }]', "kind=sine"]:
        assert "lift the limits" in bench.call("check", sequence, "--set", setting).stderr
    assert bench.call("check", sequence, "--set", "step.0.repeat=2").exit == 0


def test_a_damaged_recording_is_made_again_and_a_sequences_specimen_may_not_change(bench):
    sequence = bench.write(
        profile("sequence", f'step = [{{ profile = "{bench.write(SINE).name}" }}]')
    )
    text = profile(
        "campaign",
        f'profile = "{sequence.name}"',
        'specimen = "boot"',
        'vary.specimen.name = ["A", "B"]',
    )
    out = "--fast", "--out", (folder := bench.fresh(""))
    assert bench.call("run", text, *out).exit == 0
    kept = rows(folder)
    assert "another profile, specimen" in bench.call("run", text.replace('"B"', '"C"'), *out).stderr
    (folder / "case-0001.h5").write_bytes(b"")
    assert bench.call("run", text, *out).stderr.count("Case ") == 1
    assert (rows(folder), (folder / "case-0001.h5").stat().st_size > 0) == (kept, True)


def test_each_case_equals_a_single_simulation(bench, whole):
    table = rows(whole)
    wanted = itertools.product(["2 m", "4 m"], ["2.5 m/s", "3.8 m/s"], "123")
    assert sorted(tuple(row[key] for key in [*KEYS, "seed"]) for row in table) == sorted(wanted)
    for row in table:
        settings = [f"--set={key}={row[key]}" for key in ["duration", *KEYS]]
        more = "--specimen", TURBINE, "--seed", row["seed"], "--out", (path := bench.fresh(".h5"))
        assert bench.call("simulate", SEA, *settings, *more).exit == 0
        single, case = Recording(path), Recording(whole / row["recording"])
        for name in single.rates:
            assert np.array_equal(single.channel(name), case.channel(name)), name
        assert float(row["pitch_std"]) == single.result("pitch_std")
        assert (row["verdict"], row["source"]) == ("complete", "simulated")
        height = 4 * case.channel("wave_elevation").std()
        assert height == pytest.approx(float(row["waves.height"][0]), rel=0.15)
        path.unlink()


def test_a_campaign_that_is_killed_halfway_gives_the_same_summary(bench, whole):
    command = bench.command("simulate", CAMPAIGN, "--out", folder := bench.fresh(""))
    with subprocess.Popen(command, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL) as process:
        while not list(folder.glob("case-0007*")):
            assert process.poll() is None
            time.sleep(0.005)
        process.kill()
    finished = [it for it in folder.glob("*.h5") if not it.with_suffix(".h5.journal").exists()]
    before = {path: path.stat().st_mtime_ns for path in finished}
    assert 4 <= len(before) < 12
    assert bench.call("simulate", folder).exit == 0
    assert (folder / "summary.csv").read_bytes() == (whole / "summary.csv").read_bytes()
    assert {path: path.stat().st_mtime_ns for path in finished} == before
    assert not list(folder.glob("*.journal"))


def test_two_parts_give_the_same_summary_in_one_folder_or_copied_together(bench, whole):
    shared, first, second = (bench.fresh("") for _ in range(3))
    parts = [bench.command("simulate", CAMPAIGN, "--out", shared, "--part", f"{k}/2") for k in "12"]
    started = [subprocess.Popen(it, stdout=subprocess.DEVNULL) for it in parts]
    assert [process.wait() for process in started] == [0, 0]
    assert rows(shared) == rows(whole)

    for folder, part in [(first, "1/2"), (second, "2/2")]:
        said = bench.call("simulate", CAMPAIGN, "--out", folder, "--part", part).said
        assert said["verdicts"] == {"complete": 6, "waiting": 6}
    shutil.copytree(second, first, dirs_exist_ok=True)
    merged = bench.call("simulate", first)
    assert "Case " not in merged.stderr
    assert (first / "summary.csv").read_bytes() == (whole / "summary.csv").read_bytes()


def test_a_folder_takes_more_seeds_but_no_other_cases(bench):
    out = "--out", (folder := bench.fresh(""))
    assert bench.call("simulate", short_seas("seeds = [4]"), *out).exit == 0
    more = bench.call("simulate", short_seas("seeds = [4, 5]"), *out)
    assert (more.stderr.count("Case "), more.said["finished"]) == (1, 2)
    kept = rows(folder)
    for other, verb, cause in [
        (short_seas("seeds = [5, 4]"), "simulate", "another profile, specimen or seed"),
        (short_seas("seeds = [4]"), "simulate", "more cases"),
        (short_seas("seeds = [4, 5]"), "run", "simulated"),
    ]:
        refused = bench.call(verb, other, *out)
        assert (refused.exit, cause in refused.stderr) == (2, True), refused.stderr
    assert rows(folder) == kept


@pytest.mark.parametrize(
    ("text", "encoding"),
    [
        ("waves.height,waves.gamma,seed\n1.5 m,2.5,7\n3 m,,8\n", "utf-8"),
        (
            "sep=,\nCase,Waves.Height,waves.gamma,Seed,Remarks\n1,1.5 m,2.5,7,calm\n2,3 m,,8,\n",
            "cp1252",
        ),
        ("waves.height (m);waves.gamma;seed;\r\n1,5;2,5;7;\r\n3;;8;\r\n;;;\r\n", "utf-8-sig"),
        ('"waves.height"\twaves.gamma\tseed\n"1.5 m"\t2.5\t7\n3 m\t\t8', "utf-16"),
    ],
)
def test_a_table_of_cases_is_read_as_spreadsheets_save_it(bench, text, encoding):
    (table := bench.fresh(".csv")).write_bytes(text.encode(encoding))
    outcome = bench.call(
        "simulate", short_seas(f'cases = "{table.name}"'), "--out", out := bench.fresh("")
    )
    assert outcome.exit == 0, outcome.stderr
    assert [row["seed"] for row in rows(out)] == ["7", "8"]
    first, second = (setup(out / row["recording"], "profile") for row in rows(out))
    assert 'height = "1.5 m"' in first.replace("1,5", "1.5")
    assert ("gamma = 2.5" in first, "gamma = 3.3" in second) == (True, True)


@pytest.mark.parametrize(
    ("line", "cause"),
    [
        ('vary."waves.heigth" = ["1 m"]', "did you mean `height`"),
        ('vary."waves.height" = "1 m"', "a list of values"),
        ('vary."waves.height" = ["1 m", "2 kg"]', "waves.height = 2 kg"),
        ('vary.rig = ["shaker"]', "safety limits"),
        ("seeds = [1, 1]", "each of them once"),
        ("seed = 1", "did you mean `seeds`"),
        (f"seeds = {list(range(400))}\nvary.name = {list(range(400))}", "up to 100000 cases"),
    ],
    ids=range(7),
)
def test_a_wrong_campaign_is_refused_and_leaves_no_folder(bench, line, cause):
    outcome = bench.call("simulate", short_seas(line), "--out", folder := bench.fresh(""))
    assert (outcome.exit, folder.exists()) == (2, False)
    assert cause in outcome.stderr


def test_check_rehearses_every_case_and_nothing_runs_unless_all_fit(bench):
    fitting = shaking(bench, "seeds = [1, 2]", 'vary.duration = ["2 s", "12 s"]')
    singles = [
        bench.check(SINE, "boot", f"--set=duration={s} s").said["duration_s"] for s in (2, 12)
    ]
    said = bench.call("check", fitting).said
    assert (said["cases"], said["duration_s"]) == (4, pytest.approx(2 * sum(singles)))

    too_strong = shaking(bench, 'vary."axis.z.level" = ["1 m/s^2", "90 g"]')
    assert {text[:6] for text in bench.call("check", too_strong).said["violations"]} == {"Case 2"}
    outcome = bench.call("run", too_strong, "--fast", "--out", folder := bench.fresh(""))
    assert (outcome.exit, folder.exists()) == (2, False)
    assert "nobody may stand" in bench.call("run", fitting, "--specimen", "person").stderr


def test_on_the_rig_an_abort_ends_the_campaign_and_that_case_is_made_again(bench):
    campaign = shaking(bench, 'vary.frequency = ["6 Hz", "9 Hz", "20 Hz"]')
    run = "run", campaign, "--fast", "--out"
    assert bench.call(*run, unbroken := bench.fresh("")).exit == 0
    broken = bench.call(*run, folder := bench.fresh(""), "--fault", "drive-fault:2@1s")
    assert (broken.exit > 0, broken.said["verdicts"]) == (True, {"abort": 1, "waiting": 2})
    assert bench.call("run", folder, "--fast").said["verdicts"] == {"pass": 3}
    assert rows(folder) == rows(unbroken)
    kept = Recording(folder / "interrupted/case-0001-attempt-1/case-0001.h5")
    assert kept.attrs["status"] == "aborted"
    single = bench.run(SINE, "boot", "--set", "frequency=9 Hz", seed=1).passed()
    assert np.array_equal(
        single.channel("force_z"), Recording(folder / "case-0002.h5").channel("force_z")
    )


def test_a_sequence_is_simulated_step_by_step_also_in_a_campaign(bench):
    sea = bench.write(SEA.read_text().replace('"1 h"', '"2 min"'))
    steps = f'step = [{{ prompt = "Wait" }}, {{ profile = "{sea.name}", repeat = 2 }}]'
    sequence = bench.write(profile("sequence", steps))
    said = bench.call("simulate", sequence, "--seed", 5, "--out", bench.fresh(".h5")).said
    alone = bench.call("simulate", sea, "--seed", 6, "--out", bench.fresh(".h5")).said
    assert said["steps"][1]["statistics"] == alone["statistics"]
    campaign = profile("campaign", f'profile = "{sequence.name}"', "seeds = [5]")
    assert bench.call("simulate", campaign, "--out", folder := bench.fresh("")).exit == 0
    pitch = Recording(bench.folder / alone["recording"]).result("pitch_std")
    assert float(rows(folder)[0]["step2_pitch_std"]) == pitch


def test_the_report_plots_any_result_against_any_setting(bench, whole):
    plot = "--plot", "line1_tension_max", "--against", "specimen.rotor.wind"
    assert bench.call("report", whole, *plot, "--out", page := bench.fresh(".html")).exit == 0
    text = page.read_text()
    assert (text.count("<figure"), text.count("<circle")) == (1, 4)
    for part in [
        "waves.height = 2 m",
        "waves.height = 4 m",
        "12 of 12",
        "imulated",
        "quasi-static",
    ]:
        assert part in text
    assert bench.call("report", whole, "--out", bench.fresh(".pdf")).exit == 0
    wrong = bench.call("report", whole, "--plot", "pitch", "--out", bench.fresh(".svg"))
    assert (wrong.exit, "pitch_std" in wrong.stderr) == (2, True)
