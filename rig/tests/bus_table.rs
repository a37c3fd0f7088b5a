//! A rig file's `[bus]` table: what it yields, and how each mistake in it is answered.

#![allow(clippy::unwrap_used, reason = "helpers of tests may fail as tests do")]

use approx::assert_relative_eq;
use shakedown_base::document::{Document, DocumentError};
use shakedown_ethercat::BusSegment;
use shakedown_rig::Rig;

/// The shaker's segment, with the first `from` in its file replaced by `to`.
fn segment(from: &str, to: &str) -> Result<BusSegment, DocumentError> {
    let text = Rig::open("shaker").unwrap().document.text().to_owned();
    assert!(text.contains(from), "nothing to replace: {from}");
    BusSegment::of(&Rig::from_document(Document::from_text(
        "rig.toml",
        text.replacen(from, to, 1),
    ))?)
}

#[test]
fn full_scale_is_the_range_over_the_sensitivity() {
    let segment = segment("", "").unwrap();
    for (name, unit, full_scale) in
        [("accel_specimen_y", "m/s^2", 980.665), ("force_z", "N", 10e3), ("crush_force", "N", 20e3)]
    {
        let sensor = segment.sensors().iter().find(|sensor| sensor.name == name).unwrap();
        assert_eq!(sensor.unit, unit);
        assert_relative_eq!(sensor.full_scale, full_scale, max_relative = 1e-12);
    }
}

#[test]
fn sensors_of_different_rates_lie_side_by_side_in_the_inputs() {
    let segment = segment("samples_per_cycle = 2", "samples_per_cycle = 20").unwrap();
    let indices: Vec<_> = segment.sensors().iter().flat_map(|sensor| sensor.range()).collect();
    assert_eq!(indices, Vec::from_iter(0..3 * 20 + 7 * 2));
    assert_eq!(segment.inputs().samples.len(), indices.len());
}

#[test]
fn a_sensor_keeps_its_serial_number_and_calibration_date() {
    let segment =
        segment("input = 1,", "input = 1, serial = \"LW1\", calibrated = 2026-03-14,").unwrap();
    for (key, text) in
        [("sensitivity", "100 mV/g"), ("serial", "LW1"), ("calibrated", "2026-03-14")]
    {
        let calibration = &segment.sensors()[0].calibration;
        assert!(calibration.contains(&(key.to_owned(), text.to_owned())), "{calibration:?}");
    }
}

#[test]
fn a_mistake_is_answered_with_its_line_and_the_fix() {
    for (from, to, advice) in [
        ("\"omron-g5\"", "\"omron-g6\"", "did you mean `omron-g5`"),
        ("\"omron-g5\"", "\"cia402\"", "add `vendor` and `product`"),
        ("home_counts", "home_count", "did you mean `home_counts`"),
        ("axis = 1", "axis = 4", "from 1 to 3"),
        ("= 131072", "= 130000", "[131072, 1048576]"),
        ("\"forward\"", "\"up\"", "forward, reverse"),
        ("home = \"100 mm\"", "home = 100", "has no unit"),
        ("samples_per_cycle = 2", "samples_per_cycle = 3", "[1, 2, 4, 5, 8, 10, 16, 20]"),
        ("samples_per_cycle = 2", "samples_per_cycle = 25", "up to 20000 Hz"),
        ("input = 2", "input = 1", "this input is taken"),
        ("input = 2", "input = 5", "from 1 to 4"),
        ("accel_platform_x", "accel/x", "letters, digits and underscores"),
        ("100 mV/g", "100 mV", "like \"100 mV/g\""),
        ("100 mV/g", "0 mV/g", "like \"100 mV/g\""),
        ("100 mV/g", "100 mV/N", "is in m/s^2, not N"),
        ("0.4 mV/V/kN", "0.4 mV/kN", "like \"0.2 mV/V/kN\""),
        ("\"10 V\"", "\"7 V\"", "\"10 V\", \"5 V\""),
        ("\"2 mV/V\"", "\"2 mV/V\", iepe = true", "has no `iepe`"),
        ("guard = 2", "guard = 1", "`emergency_stop` has this line"),
        ("lamp = 1", "lamp = 9", "from 1 to 8"),
        ("lamp = 1", "startup = [{ object = 0x6060, value = 1 }]", "as in 0x6064_00_20"),
        ("lamp = 1", "startup = [{ object = 0x6060_00_08, value = 256 }]", "does not fit"),
    ] {
        let message = segment(from, to).unwrap_err().to_string();
        let quoted_line = message.lines().last().unwrap();
        assert!(message.contains(advice) && quoted_line.contains(to), "{to}: {message}");
    }
}

#[test]
fn wiring_that_is_doubled_or_missing_is_refused() {
    for (from, to, advice) in [
        ("axis = 2", "axis = 1", "the drive of axis 1 is wired twice"),
        ("accel_specimen_x", "accel_platform_x", "`accel_platform_x` is wired twice"),
        ("emergency_stop = 1", "", "`emergency_stop` is missing"),
        ("\nload = ", "\ncycle = \"0.333 ms\"\nload = ", "write a round one"),
    ] {
        let message = segment(from, to).unwrap_err().to_string();
        assert!(message.contains(advice), "{to}: {message}");
    }
}

#[test]
fn process_data_that_outgrows_a_frame_is_refused() {
    let terminal = |index| {
        format!(
            "[[bus.device]]\nprofile = \"elm3604\"\nsamples_per_cycle = 20\n\
             channels = [{{ input = 1, name = \"extra{index}\", sensitivity = \"1 V/g\" }}]\n"
        )
    };
    let more = (0..11).map(terminal).collect::<String>() + "[[bus.device]]";
    let message = segment("[[bus.device]]", &more).unwrap_err().to_string();
    assert!(message.contains("lower samples_per_cycle"), "{message}");
}
