"""The exposure log: each subject's dose is that of their own recordings."""

import csv
import datetime
import json
import signal

import numpy as np
import pytest
from lab import BOOT, PERSON, profile


def shaking(rms, duration="20 s"):
    axis = f'axis.z = {{ band = ["3 Hz", "12 Hz"], rms = "{rms} m/s^2" }}'
    return profile("random", f'duration = "{duration}"', 'resolution = "1 Hz"', axis)


def recorded_dose(bench, paths):
    """A(8) and VDV in z, from the samples of these recordings."""
    squares = fourths = 0.0
    for path in paths:
        [channel] = [
            c for c in bench.call("info", path).said["channels"] if "platform_z" in c["name"]
        ]
        dose = bench.call("analyze", "dose", path).said["z"]
        squares += dose["rms"] ** 2 * channel["samples"] / channel["sample_rate_hz"]
        fourths += dose["vdv"] ** 4
    return {"a8": np.sqrt(squares / 28800), "vdv": fourths**0.25}


def today(bench, subject):
    [day] = bench.call("exposure", subject).said["days"]
    return {"a8": day["a8"], "vdv": day["vdv"]}


def entries(state_folder, subject):
    return sorted((state_folder / "exposure" / subject).glob("*.json"))


def test_two_subjects_in_turn_each_have_the_dose_of_their_own_recordings(bench):
    order = [("S01", 0.8), ("S02", 0.4), ("s01", 0.6), ("S02", 0.5)]
    runs = [bench.run(shaking(rms), PERSON, "--subject", code).passed() for code, rms in order]
    for code, own in [("S01", runs[::2]), ("S02", runs[1::2])]:
        expected = recorded_dose(bench, [run.path for run in own])
        assert today(bench, code) == pytest.approx(expected, rel=0.005)
        assert own[1].said["dose"]["today"] == pytest.approx(today(bench, code), rel=1e-9)
        assert bench.call("info", own[1].path).said["labels"] == {"subject": code}

    fresh = bench.check(shaking(0.5), PERSON).said["dose"]["today"]
    checked = bench.check(shaking(0.5), PERSON, "--subject", "S01", "--earlier-vdv", "2 m/s^1.75")
    logged = today(bench, "S01")
    assert checked.said["dose"]["today"]["a8"] == pytest.approx(np.hypot(fresh["a8"], logged["a8"]))
    summed = (fresh["vdv"] ** 4 + logged["vdv"] ** 4 + 2**4) ** 0.25
    assert checked.said["dose"]["today"]["vdv"] == pytest.approx(summed)

    assert bench.call("exposure", "--out", path := bench.fresh(".csv")).exit == 0
    rows = list(csv.DictReader(path.read_text().splitlines()))
    assert [(row["subject"], row["source"]) for row in rows] == [
        (code, "emulated") for code in ("S01", "S01", "S02", "S02")
    ]
    assert float(rows[0]["vdv_z"]) == runs[0].said["dose"]["z"]["vdv"]


def test_a_kill_keeps_the_dose(bench):
    with bench.start(shaking(0.8, "2 min"), PERSON, "--subject", "S01") as session:
        session.let_record(12)
        session.process.send_signal(signal.SIGKILL)
        session.process.wait()
    assert bench.call("recover", session.path).exit == 0
    [run] = bench.call("exposure", "S01").said["runs"]
    assert run["status"] == "unfinished"
    assert today(bench, "S01") == pytest.approx(recorded_dose(bench, [session.path]), rel=0.15)


def rewrite(path, **changes):
    path.write_text(json.dumps(json.loads(path.read_text()) | changes))


def test_only_todays_runs_on_the_same_kind_of_rig_count(bench, state_folder):
    bench.run(shaking(0.3), PERSON, "--subject", "S01").passed()
    [entry] = entries(state_folder, "S01")
    rewrite(entry, doses=[{"a8": 0.5, "vdv": 9.1}] * 3)
    subject = shaking(0.3), PERSON, "--subject", "S01"
    assert "used up" in bench.refusal(*subject)
    assert bench.check(*subject, "--interface", "eth0").exit == 0
    assert bench.check(shaking(0.3), PERSON, "--subject", "S02").exit == 0

    rewrite(entry, emulated=False)
    assert bench.check(*subject, "--interface", "eth0").exit == 2
    on_emulator = bench.check(*subject)
    assert on_emulator.exit == 0
    assert "has been on a real rig today" in on_emulator.stderr

    yesterday = f"{datetime.date.today() - datetime.timedelta(1)}T23:59:00.000+00:00"
    rewrite(entry, started=yesterday)
    assert bench.check(*subject, "--interface", "eth0").exit == 2, "it went on past midnight"
    rewrite(entry, ended=yesterday)
    assert bench.check(*subject, "--interface", "eth0").exit == 0


def test_a_log_that_cannot_be_read_or_written_refuses_the_test(bench, state_folder):
    bench.run(shaking(0.3), PERSON, "--subject", "S01").passed()
    [entry] = entries(state_folder, "S01")
    entry.write_text(entry.read_text()[:100])
    assert entry.name in bench.refusal(shaking(0.3), PERSON, "--subject", "S01")
    (state_folder / "exposure/S02").write_text("a file in place of the folder")
    assert "exposure log" in bench.refusal(shaking(0.3), PERSON, "--subject", "S02")


def test_a_person_without_a_subject_and_a_subject_without_a_person_are_pointed_out(bench):
    assert "give --subject" in bench.run(shaking(0.3), PERSON).passed().stderr
    assert "no dose is logged" in bench.run(shaking(0.3), BOOT, "--subject", "S01").stderr
    on_rig = bench.check(shaking(0.3), BOOT, "--subject", "S01", "--interface", "eth0")
    assert on_rig.exit == 2
    assert "limits would not apply" in on_rig.stderr
    assert bench.call("exposure").said["runs"] == []


@pytest.mark.parametrize("option", ["--subject=../x", "--subject=Ann Lee", "--label=footwear"])
def test_a_wrong_code_or_label_is_refused(bench, option):
    assert option.split("=")[1] in bench.refusal(shaking(0.3), PERSON, option)
