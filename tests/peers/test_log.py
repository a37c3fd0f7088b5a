"""The diagnostic log that an operator sends with a fault report."""

from lab import BOOT


def test_the_log_file_holds_the_devices_the_events_and_the_end_of_a_run(bench, state_folder):
    run = bench.run("first-move", BOOT, "--fault", "drive-fault:2@1s", seed=77)
    log = (state_folder / "shakedown.log").read_text()
    for words in ("ELM3604", "seed=77", "drive 2 reports fault", run.path.name, "status=3"):
        assert words in log
    assert "ELM3604" not in run.stderr


def test_verbose_prints_the_log_and_leaves_the_json_alone(bench):
    run = bench.run("first-move", BOOT, "--fault", "guard@1s", "--verbose")
    assert "every device is in OP" in run.stderr
    assert run.said["verdict"] == "abort"


def test_a_long_log_is_set_aside(bench, state_folder):
    state_folder.mkdir(parents=True)
    (state_folder / "shakedown.log").write_text(3_000_000 * "x")
    bench.run("first-move", BOOT, "--fault", "guard@1s")
    assert (state_folder / "shakedown.old.log").stat().st_size == 3_000_000
    assert (state_folder / "shakedown.log").stat().st_size < 100_000


def test_a_log_that_cannot_be_written_does_not_stop_a_test(bench, state_folder):
    state_folder.parent.write_text("This is a file, and no folder.")
    bench.run("first-move", BOOT).passed()
