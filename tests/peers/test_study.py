"""A study from its file to its answer. SciPy checks the statistics."""

import collections
import csv
import json
import os
import re
import subprocess
import time

import numpy as np
import pytest
from lab import ROOT, SEED, Recording, edited, profile
from scipy import signal, stats

TEST = profile(
    "random",
    'rig = "shaker-50hz"',
    'duration = "12 s"',
    'resolution = "1 Hz"',
    'axis.z = { band = ["2 Hz", "30 Hz"], rms = "0.6 m/s^2" }',
)
SOLE = '[[emulation.sole]]\nname = "{}"\nstiffness = "{} kN/m"\ndamping = "{} N s/m"\n'
# By the body's masses and springs, the soft boot passes 5 % less to the hip than bare feet do.
# The sock has the values of bare feet.
SOLES = SOLE.format("soft boot", 500, 3500) + SOLE.format("sock", 4000, 2000)
SUBJECT = (ROOT / "rig/builtin/subject.toml").read_text() + SOLES


def study(bench, codes, footwear, *lines, test=TEST):
    subjects = ", ".join(
        f'{{ code = "{c}", mass = "{60 + 7 * n} kg" }}' for n, c in enumerate(codes)
    )
    return profile(
        "study",
        f'profile = "{bench.write(test).name}"',
        f'specimen = "{bench.write(SUBJECT).name}"',
        f"subject = [{subjects}]",
        *lines,
        "[[factor]]",
        'name = "footwear"',
        f"levels = {json.dumps(footwear)}",
        'reference = "barefoot"',
    )


POSTURE = '[[factor]]\nname = "posture"\nlevels = ["upright", "leaning forward"]\n'
CODES = [f"S0{n}" for n in range(1, 7)]


@pytest.fixture(scope="module")
def whole(bench, tmp_path_factory):
    """Six subjects, three kinds of footwear and two postures, killed in run 8 and resumed."""
    file = bench.write(study(bench, CODES, ["soft boot", "barefoot", "sock"]) + POSTURE)
    folder, state = bench.fresh(""), tmp_path_factory.mktemp("state")
    options = "--fast", "--yes", "--seed", SEED
    environment = os.environ | {"XDG_STATE_HOME": str(state)}
    command = bench.command("run", file, "--out", folder, *options)
    with subprocess.Popen(command, stderr=subprocess.DEVNULL, env=environment) as process:
        while not any(p.stat().st_size > 3e6 for p in folder.glob("00[89]-*.journal")):
            assert process.poll() is None
            time.sleep(0.002)
        process.kill()
    before = {path: path.stat().st_mtime_ns for path in folder.glob("00[1-7]-*.h5")}
    resumed = bench.call("run", folder, *options, env=environment)
    assert resumed.exit == 0, resumed.stderr
    assert len(before) == 7
    assert before == {path: path.stat().st_mtime_ns for path in before}
    return folder, resumed.said, environment


def test_a_killed_study_goes_on_and_makes_each_run_once_in_a_balanced_order(bench, whole):
    folder, said, environment = whole
    assert said["status"] == "complete"
    assert len(said["recordings"]) == 36
    assert len(list(folder.glob("*.h5"))) == 37
    assert not list(folder.glob("*.journal"))
    labels = [bench.call("info", path).said["labels"] for path in said["recordings"]]
    assert [run["subject"] for run in labels] == sorted(CODES * 6)
    assert sorted(run["attempt"] for run in labels) == ["1"] * 35 + ["2"]
    order = np.reshape([run["footwear"] + run["posture"] for run in labels], (6, 6))
    assert all(len(set(line)) == 6 for line in [*order, *order.T])
    assert len({pair for row in order for pair in zip(row, row[1:], strict=False)}) == 30

    # The run that was killed counts for the dose.
    days = bench.call("exposure", env=environment).said["days"]
    assert [day["runs"] for day in days] == [6, 7, 6, 6, 6, 6]


def test_the_dose_is_as_predicted_and_each_subject_has_their_own_mass(bench, whole):
    folder, said, environment = whole
    predicted = bench.call("check", folder / "study.toml").said["subjects"][0]
    [logged] = bench.call("exposure", "S01", env=environment).said["days"]
    assert (predicted["runs_today"], predicted["days"]) == (6, 1)
    assert predicted["dose_today"]["a8"] == pytest.approx(logged["a8"], rel=0.05)
    assert predicted["dose_today"]["vdv"] == pytest.approx(logged["vdv"], rel=0.05)
    masses = [Recording(path).result("mass_on_platform") for path in said["recordings"][::6]]
    assert masses == pytest.approx(60 + 7 * np.arange(6), abs=2)


@pytest.fixture(scope="module")
def compared(bench, whole):
    path = bench.fresh(".csv")
    outcome = bench.call("compare", whole[0], "--by", "footwear", "--long-form", path)
    assert outcome.exit == 0, outcome.stderr
    return outcome.said, list(csv.DictReader(path.read_text().splitlines()))


def test_the_paired_statistics_equal_scipys(compared):
    said, long_form = compared
    logs = collections.defaultdict(lambda: collections.defaultdict(list))
    for row in long_form:
        cell = logs[row["location"], row["band"], row["footwear"]]
        cell[row["subject"]].append(np.log(float(row["transmissibility"])))
    family = collections.Counter(row["band"] == "weighted" for row in said["comparisons"])
    assert family[True] == 10
    assert family[False] >= 40
    for row in said["comparisons"]:
        own, reference = (
            [np.mean(logs[row["location"], row["band"], level][code]) for code in CODES]
            for level in (row["level"], "barefoot")
        )
        test, size = stats.ttest_rel(own, reference), family[row["band"] == "weighted"]
        interval = np.exp(test.confidence_interval(1 - 0.05 / size))
        assert row["ratio"] == pytest.approx(np.exp(np.mean(own) - np.mean(reference)), rel=1e-9)
        assert [row["low95"], row["high95"]] == pytest.approx(interval, rel=1e-6)
        assert row["p"] == pytest.approx(test.pvalue, rel=1e-6)
        assert row["p_corrected"] == pytest.approx(min(1, size * test.pvalue), rel=1e-6)


def test_a_runs_value_in_a_band_is_the_rms_of_scipys_transmissibility(compared):
    row = next(r for r in compared[1] if (r["location"], r["band"]) == ("knee", "8 Hz"))
    run = Recording(row["file"])
    below, above = run.at_level("accel_platform_z"), run.at_level("knee_z")
    segment = len(below) // 4
    hz, cross = signal.csd(below, above, 2000, nperseg=segment)
    ratio = np.abs(cross) / signal.welch(below, 2000, nperseg=segment)[1]
    band = (hz >= 8 / np.sqrt(2)) & (hz < 8 * np.sqrt(2))
    assert float(row["transmissibility"]) == pytest.approx(np.sqrt(np.mean(ratio[band] ** 2)), 1e-3)


def test_it_finds_the_boot_that_passes_5_percent_less_and_nothing_in_socks(bench, whole, compared):
    at_hip = bench.call("compare", whole[0], "--by", "footwear", "--location", "hip").said
    assert at_hip["winner"] == "soft boot"
    assert at_hip["comparisons"][0]["ratio"] == pytest.approx(0.95, abs=0.02)
    said, _ = compared
    weighted = [row for row in said["comparisons"] if row["band"] == "weighted"]
    assert said["winner"] == "soft boot"
    assert said["matched"] == ["posture"]
    assert re.fullmatch(r"Soft boot passes .* % less .* than barefoot .*\.", said["verdict"])
    assert all(abs(row["ratio"] - 1) < 0.03 for row in weighted if row["level"] == "sock")


def test_all_files_of_the_folder_give_the_same_answer_as_the_folder(bench, whole, compared):
    said = bench.call("compare", *sorted(whole[0].glob("*.h5")), "--by", "Footwear").said
    assert said["comparisons"] == compared[0]["comparisons"]
    assert re.search("left out, because it is recovered", said["cautions"][0])
    only = "--only", "posture=upright", "--location", "hip", "--reference", "sock"
    rows = bench.call("compare", whole[0], "--by", "footwear", *only).said["comparisons"]
    assert {(row["location"], row["level"]) for row in rows} == {
        ("hip", "barefoot"),
        ("hip", "soft boot"),
    }
    wrong = bench.call("compare", whole[0], "--by", "shoe")
    assert wrong.exit == 2
    assert "footwear, posture" in wrong.stderr


def test_the_report_has_the_answer_the_protocol_and_the_exposures(bench, whole, compared):
    assert bench.call("report", whole[0], "--out", path := bench.fresh(".html")).exit == 0
    page = path.read_text()
    for text in [
        compared[0]["verdict"],
        "The effect of posture",
        "Forest plot",
        "Mean transmissibility knee",
        "Williams design",
        "Attempt 1: the program ended during the run",
        "Daily exposure",
        "Emulated",
    ]:
        assert text in page, text
    assert bench.call("report", whole[0], "--out", path := bench.fresh(".pdf")).exit == 0
    assert path.read_bytes().startswith(b"%PDF")


def states(said):
    return [run["state"] for run in said["runs"]]


def answer(bench, *arguments, lines):
    """Types each line when the study asks for one."""
    pipe = subprocess.PIPE
    command = bench.command("run", *arguments, "--fast")
    with subprocess.Popen(command, stdin=pipe, stdout=pipe, stderr=pipe, text=True) as process:
        for line in lines:
            assert any(re.search("Press Enter|give a reason", heard) for heard in process.stderr)
            print(line, file=process.stdin, flush=True)
        return json.loads(process.communicate(timeout=600)[0])


def test_runs_are_skipped_and_repeated_with_a_reason(bench):
    file, folder = bench.write(study(bench, ["A", "B"], ["barefoot", "sock"])), bench.fresh("")
    lines = ["", "repeat the subject moved", "", "skip", "skip a blister", "stop"]
    said = answer(bench, file, "--out", folder, lines=lines)
    assert states(said) == ["done", "skipped", "waiting", "waiting"]
    assert said["runs"][1]["remark"] == "a blister"
    assert len(list(folder.glob("001-*.h5"))) == 2
    assert said["recordings"][0].endswith("-2.h5")

    assert bench.call("study", folder, "--repeat", 3, "--reason", "x").exit == 2
    assert bench.call("study", folder, "--repeat", 2, "--reason", "healed").exit == 0
    said = bench.call("run", folder, "--subject", "b", "--fast", "--yes").said
    assert states(said) == ["done", "waiting", "done", "done"]


def test_a_study_that_has_begun_takes_more_subjects_but_no_other_design(bench):
    folder, text = bench.fresh(""), study(bench, ["A"], ["barefoot", "sock"])
    run = "--out", folder, "--fast", "--yes"
    assert bench.call("run", text, *run).exit == 0
    other = bench.call("run", text.replace('"sock"', '"clog"'), *run)
    assert other.exit == 2
    assert "has begun with other subjects, factors" in other.stderr
    more = text.replace("subject = [", 'subject = [{ code = "A" }, ').replace('"A", m', '"B", m')
    assert states(bench.call("run", more, *run).said) == ["done"] * 4
    assert len(list(folder.glob("*.h5"))) == 4
    assert bench.call("study", folder, "--repeat", 1, "--reason", "x").exit == 0
    real = bench.call("run", folder, "--interface", "lo", "--yes")
    assert real.exit == 2
    assert "begun on the emulator" in real.stderr


def test_a_subject_whose_dose_is_spent_goes_on_on_another_day(bench, state_folder):
    one = bench.call("check", study(bench, ["A"], ["barefoot", "sock"])).said["run_dose"]["a8"]
    # Two runs give 1.41 times the dose of one, and three give 1.73 times.
    rig = edited(ROOT / "rig/builtin/shaker-50hz.toml", 'a8 = "0.5', f'a8 = "{1.6 * one}')
    text = study(bench, ["A"], ["barefoot", "sock", "soft boot"], f'rig = "{bench.write(rig)}"')
    [predicted] = bench.call("check", text).said["subjects"]
    assert 1 <= predicted["runs_today"] < 3
    assert predicted["days"] >= 2
    first = bench.call("run", text, "--out", folder := bench.fresh(""), "--fast", "--yes")
    done = states(first.said).count("done")
    assert first.exit == 1
    assert "no room for another run today for A" in first.said["reason"]
    assert 1 <= done < 3
    assert len(list(folder.glob("*.h5"))) == done

    for entry in (state_folder / "exposure/A").glob("*.json"):
        entry.write_text(re.sub(r'"20\d\d-', '"2001-', entry.read_text()))
    assert states(bench.call("run", folder, "--fast", "--yes").said).count("done") > done


def test_a_subject_rests_between_two_runs_at_the_pace_of_the_clock(bench):
    quiet = profile("record", 'duration = "0.2 s"')
    text = study(bench, ["A"], ["barefoot", "sock"], 'rest = "3 s"', test=quiet)
    assert bench.call("run", text, "--out", bench.fresh(""), "--yes").exit == 0
    first, second = bench.call("exposure", "A").said["runs"]
    times = [np.datetime64(time[:23]) for time in (first["ended"], second["started"])]
    assert (times[1] - times[0]) / np.timedelta64(1, "s") > 2.9


@pytest.mark.parametrize(
    ("old", "new", "fix"),
    [
        ('"B"', '"a"', "two subjects have the code A"),
        ('reference = "barefoot"', 'reference = "bare"', "one of the levels: barefoot, sock"),
        (', "sock"]', "]", "two levels or more"),
        ('"footwear"', '"subject"', "is taken"),
        ("subject = [", "repeats = 0\nsubject = [", "from 1 to 10000 runs"),
        ('"67 kg"', '"167 kg"', "the person weighs 167 kg"),
    ],
)
def test_a_wrong_study_is_refused_and_leaves_no_folder(bench, old, new, fix):
    text = study(bench, ["A", "B"], ["barefoot", "sock"])
    assert old in text
    outcome = bench.call("run", text.replace(old, new), "--out", folder := bench.fresh(""), "--yes")
    assert outcome.exit == 2
    assert fix in outcome.stderr
    assert not folder.exists()
