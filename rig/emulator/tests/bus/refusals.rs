//! The devices refuse what real ones refuse, and the master says why.

use std::fs;
use std::time::Duration;

use shakedown_base::document::Document;
use shakedown_ethercat::{
    Bus, BusSegment, CyclePace, DEVICE_PROFILES, EMULATOR_SERIAL, ScannedPosition,
};
use shakedown_rig::{BusHealth, Rig};

use crate::bench::{
    Bench, DATA, FPRD, FPWR, assert_says, edited, emulator, faithful, is, refusal, shaker,
    shaker_text, tap,
};

/// The refusal when the shaker's `device` is described by a lab's edited copy of `profile`.
fn refusal_of_profile(device: &str, profile: &str, edits: &[(&str, &str)]) -> String {
    let folder = tempfile::tempdir().unwrap();
    let original = Document::open(profile, DEVICE_PROFILES).unwrap();
    fs::write(folder.path().join("own.toml"), edited(original.text(), edits)).unwrap();
    let text = shaker_text(&[(&format!("\"{device}\""), "\"own.toml\""), ("131072", "1048576")]);
    let path = folder.path().join("rig.toml");
    fs::write(&path, text).unwrap();
    let rig = Rig::open(path.to_str().unwrap()).unwrap();
    refusal(emulator(&rig, &[]), &rig)
}

#[test]
fn a_drive_without_distributed_clocks_refuses_safe_op() {
    let message = refusal_of_profile("omron-g5", "omron-g5", &[("\"sync0\"", "\"none\"")]);
    assert_says(&message, &["device 7 (Omron G5 drive) refused SAFE-OP", "0x0028", "`sync`"]);
}

#[test]
fn a_terminal_without_sync1_refuses_safe_op() {
    let message = refusal_of_profile("elm3504", "elm3504", &[("sync0+sync1", "sync0")]);
    assert_says(&message, &["device 4", "0x0028"]);
}

#[test]
fn a_sync_manager_of_the_wrong_length_is_refused() {
    for (register, code) in [(0x0810, "0x001d"), (0x0818, "0x001e")] {
        let rig = shaker(&[]);
        let lengthen = tap(emulator(&rig, &[]), move |emulator, mut frame| {
            if is(&frame, FPWR, register) && frame[DATA + 2] > 0 {
                frame[DATA + 2] += 1;
            }
            faithful(emulator, frame)
        });
        assert_says(&refusal(lengthen, &rig), &["refused SAFE-OP", code, "PDOs"]);
    }
}

#[test]
fn an_akd_refuses_process_data_of_odd_length() {
    let edits = [("pdo = 0x1724", "pdo = 0x1600\nremap = true"), ("0x60B2_00_10", "0x6060_00_08")];
    assert_says(&refusal_of_profile("omron-g5", "akd", &edits), &["refused SAFE-OP", "0x001d"]);
}

#[test]
fn a_profile_with_the_wrong_entries_is_told_the_right_ones() {
    let message = refusal_of_profile("omron-g5", "omron-g5", &[("pdo = 0x1705", "pdo = 0x1701")]);
    assert_says(&message, &["[0x60400010, 0x607A0020, 0x60B80010, 0x60FE0120] in PDO 0x1701"]);
}

#[test]
fn a_profile_with_the_wrong_sample_pdos_is_caught_by_their_length() {
    let message = refusal_of_profile("elm3504", "elm3504", &[("[1, 2, 4,", "[1, 4, 2,")]);
    assert_says(&message, &["device 4", "80 of inputs", "0 and 48"]);
}

#[test]
fn a_g5_has_no_quick_stop_option_to_write() {
    let edit =
        ("home_counts = 0", "home_counts = 0\nstartup = [{ object = 0x605A_00_10, value = 2 }]");
    let rig = shaker(&[edit]);
    assert_says(&refusal(emulator(&rig, &[]), &rig), &["refused writing 0x2 to 0x605A:00"]);
}

#[test]
fn a_segment_that_differs_from_the_rig_file_is_not_started() {
    let wired = shaker(&[(
        "\"omron-g5\"\naxis = 2\ncounts_per_turn = 131072",
        "\"akd\"\naxis = 2\ncounts_per_turn = 1048576",
    )]);
    let message = refusal(emulator(&wired, &[]), &shaker(&[]));
    assert_says(
        &message,
        &["device 8 (Omron G5 drive) should be vendor 0x83, product 0x5C but is \"AKD\""],
    );
}

#[test]
fn lock_step_is_refused_unless_the_devices_say_that_they_are_emulated() {
    let rig = shaker(&[]);
    let disguised = || {
        tap(emulator(&rig, &[]), |emulator, frame| {
            let mut replies = faithful(emulator, frame);
            let serial = DATA + 4..DATA + 8;
            if is(&replies[0], FPRD, 0x0508)
                && replies[0][serial.clone()] == EMULATOR_SERIAL.to_le_bytes()
            {
                replies[0][serial].fill(0);
            }
            replies
        })
    };
    assert_says(&refusal(disguised(), &rig), &["real devices"]);
    assert!(
        !Bus::connect(Box::new(disguised()), &rig, CyclePace::WallClock).unwrap().is_emulated()
    );
}

#[test]
fn silence_trips_the_drives_within_cycles_and_the_output_watchdog_after_100_ms() {
    for (silence_ms, health) in [
        (3, BusHealth::Healthy),
        (99, BusHealth::DeviceNotOperational { position: 6 }),
        (100, BusHealth::DeviceNotOperational { position: 5 }),
    ] {
        let rig = shaker(&[]);
        let link = tap(emulator(&rig, &[]), faithful);
        let emulator = link.emulator.clone();
        let mut bench = Bench::on(link, &rig).enabled();
        emulator.lock().unwrap().idle(Duration::from_millis(silence_ms));
        assert_eq!(bench.cycle().health, health, "after {silence_ms} ms");
    }
}

#[test]
fn a_scan_lists_the_devices_and_reads_their_home_offsets() {
    let rig = shaker(&[("home_counts = 0", "home_counts = -5000")]);
    let segment = BusSegment::of(&rig).unwrap();
    let found = shakedown_ethercat::scan(Box::new(emulator(&rig, &[])), Some(&segment)).unwrap();
    let names: Vec<_> = found.iter().map(|device| &device.name[..3]).collect();
    assert_eq!(names.join(" "), "EK1 ELM ELM ELM EL1 EL2 R88 R88 R88 Tem Tem Tem");
    assert!(segment.differences(&found).is_empty());
    assert_eq!(
        segment.differences(&found[..11]),
        ["device 12 (Temposonics R position sensor) is missing"]
    );
    // The weight winds the transmission up by a few counts.
    assert!(
        matches!(found[6].reading, Some(ScannedPosition::Counts(-5000..=-4990))),
        "{:?}",
        found[6]
    );
    assert!(
        matches!(found[9].reading, Some(ScannedPosition::Metres(0.09999..0.10001))),
        "{:?}",
        found[9]
    );
}
