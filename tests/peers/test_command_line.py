"""What the command line shows when files are wrong or a run is cut short."""

import json
import re
import resource
import signal
import subprocess

import pytest
from lab import BOOT, EXAMPLES, PERSON, ROOT, SHAKER, Recording, edited, profile

MOVE = profile("move", 'move = [{ to = { z = "1 mm" }, duration = "0.5 s" }]')
SINE = profile("sine", 'frequency = "10 Hz"', 'duration = "10 min"', 'axis.z.level = "0.1 g"')
RANDOM = ("random", 'duration = "10 s"', "[axis.z]")
SWEEP = ("sine", 'sweep = "1 oct/min"', "[axis.z]")
ESCAPES = r"\u001b]0;title\u0007\u001b[2J\u009b31m\u202e"


@pytest.mark.parametrize(
    ("start", "line"),
    [
        ((*RANDOM, 'rms = "0.3 m/s^2"'), 'band = ["2 Hz", "10 Hz", "30 Hz"]'),
        ((*RANDOM, 'unit = "(m/s^2)^2/Hz"'), "spectrum = [[5, 1,5], [30, 1,5]]"),
        (SWEEP, 'level = [["2 Hz", "1 mm", "5 Hz", "2 mm"], ["10 Hz", "0.1 g"]]'),
    ],
)
def test_a_profile_with_a_value_too_many_in_a_list_is_refused(bench, start, line):
    outcome = bench.call("check", profile(*start, line))
    assert outcome.exit == 2
    assert "values where 2 are expected" in outcome.stderr
    assert line in outcome.stderr


def test_a_specimen_with_a_value_too_many_in_a_list_is_refused(bench):
    specimen = 'name = "x"\nmass = "10 kg"\ncentre_of_gravity = ["0 m", "0 m", "0 m", "0.9 m"]\n'
    assert "4 values where 3 are expected" in bench.refusal(MOVE, specimen)
    stiffness = re.sub(
        "stiffness = .*", 'stiffness = ["1 kN/m", "2 kN/m", "3 kN/m", "4 kN/m"]', BOOT.read_text()
    )
    assert "4 values where 3 are expected" in bench.refusal(MOVE, stiffness)


def test_no_list_of_a_rig_file_drops_a_value(bench):
    """Each list in turn gets its last value twice."""
    text = (ROOT / "tests/fixtures/v1/init/rigs/hexafloat.toml").read_text()
    lists = list(re.finditer(r'\[(?:[^][\n]+, )+("[^"\n]+"|[-.\d]+)\]', text))
    assert len(lists) >= 5
    for found in lists:
        longer = f"{text[: found.end() - 1]}, {found[1]}{text[found.end() - 1 :]}"
        assert bench.call("check", MOVE, "--rig", longer).exit == 2, found[0]


@pytest.mark.parametrize(
    ("arguments", "status", "words"),
    [
        ("run replay --specimen person --fast --out refused.h5", 2, "refused"),
        ("run absent.toml", 2, "no such file"),
        ("run random --sede 1", 2, "--sede"),
        ("run", 2, "required"),
        ("rnu", 2, "rnu"),
        ("check impulse --specimen person", 2, "person"),
        ("info absent.h5", 2, "absent.h5"),
        ("recover absent.h5", 2, "nothing to recover"),
        ("analyze psd absent.h5", 2, "absent.h5"),
        ("run sway --specimen boot --fast --out fault.h5 --fault drive-fault@2s", 3, "drive"),
    ],
)
def test_a_refusal_or_failure_prints_one_json_object_with_the_error(
    bench, arguments, status, words
):
    outcome = bench.call(*arguments.split())
    assert outcome.exit == status
    assert words in outcome.said["error"]


def test_a_test_that_does_not_fit_keeps_the_other_keys_of_check(bench):
    said = bench.call("check", MOVE.replace("1 mm", "1 m")).said
    assert not said["ok"]
    assert said["violations"][0] in said["error"]
    assert "error" not in bench.call("check", MOVE).said


def test_help_is_no_error(shakedown):
    done = shakedown("run", "--json", "--help")
    assert (done.returncode, "Usage" in done.stdout, '"error"' in done.stdout) == (0, True, False)


def test_a_sequence_reports_the_longest_cycle_of_all_its_tests(bench):
    sequence = profile("sequence", f'step = [{{ profile = "{bench.write(MOVE)}", repeat = 12 }}]')
    said = bench.run(sequence, BOOT).passed().said
    for rank in ("p50", "p99", "p999", "max"):
        assert said["compute_us"][rank] == max(step["compute_us"][rank] for step in said["steps"])


def test_the_last_line_of_check_says_when_the_dose_will_end_the_test(bench, shakedown):
    """Wk is 1.054 at 6.3 Hz, and the VDV of a sine of peak a is a (3 t / 8)^(1/4)."""
    test = profile("sine", 'frequency = "6.3 Hz"', 'duration = "1 h"', 'axis.z.level = "2 m/s^2"')
    last = shakedown("check", bench.write(test), "--specimen", PERSON).stdout.splitlines()[-1]
    found = re.search(r"dose will end it after about (\d+) min (\d+) s of its 1 h", last)
    assert found, last
    expected_s = (0.98 * 9.1 / (1.054 * 2)) ** 4 * 8 / 3
    assert 60 * int(found[1]) + int(found[2]) == pytest.approx(expected_s, rel=0.03)
    short = bench.write(test.replace("1 h", "1 min"))
    assert shakedown("check", short, "--specimen", PERSON).stdout.endswith("\nThe test fits.\n")


@pytest.mark.parametrize("name", ["SIGQUIT", "SIGUSR1", "SIGALRM"])
def test_any_signal_that_would_end_the_program_stops_the_rig_smoothly(bench, name):
    with bench.start(SINE, BOOT, "--fast") as session:
        session.let_record(10)
        session.process.send_signal(getattr(signal, name))
        run = session.finish()
    assert (run.exit, run.attrs["status"], run.reason) == (1, "aborted", f"stopped by {name}")
    run.assert_stops_smoothly()


def listed(index):
    return [
        (index.result(f"step{n}_recording").decode(), index.result(f"step{n}_verdict").decode())
        for n in (1, 2)
    ]


def test_recovering_a_killed_sequence_recovers_its_test_and_writes_its_index(bench):
    steps = ", ".join(f'{{ profile = "{bench.write(test)}" }}' for test in (MOVE, SINE, MOVE))
    sequence = profile("sequence", f"step = [{steps}]")
    with bench.start(sequence, BOOT, "--fast") as session:
        second = session.path.with_name(f"{session.path.stem}-02-a-sine-test.h5")
        journal = second.with_suffix(".h5.journal")
        session.wait_until(lambda: journal.exists() and journal.stat().st_size > 1e6)
    said = bench.call("recover", session.path).said
    assert [step["recording"] for step in said["steps"]] == [str(second)]
    assert Recording(second).attrs["status"] == "recovered"
    assert len(Recording(second).channel("pose_z")) > 3000

    index = Recording(session.path)
    assert (index.attrs["status"], index.attrs["source"]) == ("recovered", "emulated")
    first = f"{session.path.stem}-01-a-move-test.h5"
    assert listed(index) == [(first, "pass"), (second.name, "abort")]
    assert [kind for _, kind, _ in index.events] == ["step", "step", "warning"]
    assert not list(bench.folder.glob(f"{session.path.stem}*.journal"))


def test_a_sequence_at_a_prompt_is_recovered_only_once_it_is_dead(bench):
    move = f'{{ profile = "{bench.write(MOVE)}", repeat = 2 }}'
    with bench.start(
        profile("sequence", f'step = [{move}, {{ prompt = "Swap boots" }}]'), BOOT, "--fast"
    ) as session:
        session.wait_for("Swap boots")
        assert "still being recorded" in bench.call("recover", session.path).said["error"]
    assert bench.call("recover", session.path).said["steps"] == []
    index = Recording(session.path)
    assert [verdict for _, verdict in listed(index)] == ["pass", "pass"]
    assert index.times("prompt", "Swap boots")


@pytest.mark.parametrize(
    ("count", "text"), [(300, "Go on"), (1, "x" * 500_000)], ids=["many", "long"]
)
def test_a_sequence_with_endless_prompts_is_refused_in_little_memory(bench, count, text):
    steps = count * f'[[step]]\nprompt = "{text}"\n' + '[[step]]\nprofile = "first-move"'
    outcome = bench.call(
        "check",
        profile("sequence", "repeat = 10000", steps),
        preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_DATA, (200 << 20, 200 << 20)),
    )
    assert outcome.exit == 2
    assert f"shows {10_000 * count} prompts" in outcome.said["error"]


@pytest.mark.parametrize("style", [(), ("--json",)], ids=["text", "json"])
def test_terminal_escapes_in_files_are_shown_as_text(bench, style):
    raw = json.loads(f'"{ESCAPES}"')
    move = bench.write(MOVE.replace("A move", ESCAPES))
    step = f'step = [{{ prompt = "{ESCAPES}", profile = "{move}" }}]'
    sequence = bench.write(profile("sequence", step).replace("A sequence", ESCAPES))
    rig = bench.write(edited(SHAKER, 'name = "', f'name = "{ESCAPES}'))
    specimen = bench.write(
        edited(EXAMPLES / "specimen-boot.toml", 'name = "', f'name = "{ESCAPES}')
    )
    rows = "".join(f"{n / 100},{n % 3}\n" for n in range(100))
    table = bench.write(f'time (s),"a{raw}b (m)"\n{rows}', ".csv")
    out = bench.fresh(".h5")
    files = (sequence, "--rig", rig, "--specimen", specimen)
    for arguments in [
        ("check", *files),
        ("run", *files, "--fast", "--yes", "--out", out),
        ("info", out),
        ("info", table),
        ("analyze", "stats", table),
        ("check", bench.write(f"{raw}\n")),
        ("check", bench.write(f'{MOVE}"{ESCAPES}" = 1\n')),
    ]:
        command = [bench.program, *arguments, *style]
        done = subprocess.run(command, stdin=subprocess.DEVNULL, capture_output=True)
        shown = (done.stdout + done.stderr).decode()
        assert not set(shown) & set("\x1b\x07\x9b\u202e"), arguments
        if arguments[0] == "run":
            assert f"{ESCAPES} test" in shown
            assert not style or json.loads(done.stdout)["name"] == f"{raw} test"
