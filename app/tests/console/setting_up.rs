//! Forms, channels and rehearsals: a day's set-up without an editor.

use eframe::egui::accesskit::Role;
use egui_kittest::kittest::{NodeT, Queryable};
use shakedown_console::Settings;

use crate::desk::{Desk, SHORT, random};

#[test]
fn pasted_breakpoints_are_rehearsed_saved_and_run() {
    let mut desk = Desk::fast(&format!("# Heel strike\n{}", random(SHORT)));
    desk.press("Edit profile");
    for field in ["Axis z band 1", "Axis z band 2", "Axis z RMS"] {
        desk.fill(field, " ");
    }
    desk.fill("Axis z spectrum", "Hz\tlevel\n4\t0,01\n24\t0,01\n");
    desk.fill("Axis z unit", "(m/s²)²/Hz");
    desk.see("FITS");
    desk.press("Save");
    desk.until("the save", |desk| !desk.shows("Not saved"));
    let saved = std::fs::read_to_string(desk.folder.path().join("profile.toml")).unwrap();
    assert!(saved.starts_with("# Heel strike") && saved.contains("[24, 0.01]"), "{saved}");

    desk.press("Start");
    desk.see("PASS");
    let figures = desk.recording().results().unwrap().figures;
    let target = figures.iter().find(|figure| figure.name == "target_rms_z").unwrap();
    assert!((target.value - (0.01_f64 * 20.0).sqrt()).abs() < 1e-6);
}

#[test]
fn an_error_stands_under_its_field_and_the_margins_follow_the_edits() {
    let mut desk = Desk::fast(&random(SHORT));
    desk.press("Edit profile");
    desk.fill("Duration", "20 kg");
    desk.see("ERROR");
    let field = desk.field("Duration").rect();
    let errors = desk.window.query_all_by_label_contains("write a time");
    assert!(
        errors
            .map(|error| error.rect().top() - field.bottom())
            .any(|gap| (0.0..20.0).contains(&gap))
    );
    assert!(!desk.can_press("Start"));

    desk.fill("Duration", "0,5min");
    desk.fill("Axis z RMS", "5 g");
    desk.see("REFUSED");
    desk.press("Revert");
    desk.see("FITS");
}

#[test]
fn a_built_in_specimen_is_saved_as_a_new_file_and_no_file_is_replaced_unasked() {
    let mut desk = Desk::fast(&random(SHORT));
    desk.press("Edit specimen");
    desk.fill("Mass", "12 kg");
    assert!(!desk.can_press("Save"));
    desk.press("Save as…");
    let folder = desk.folder.path().display().to_string();
    desk.fill("Folder", &folder);
    desk.fill("File name", "profile");
    desk.until("the warning", |desk| desk.can_press("Replace"));
    desk.fill("File name", "heavy");
    desk.press("Write");
    desk.until("the choice", |desk| {
        desk.field("Specimen").value().unwrap().ends_with("heavy.toml")
    });
    let saved = std::fs::read_to_string(desk.folder.path().join("heavy.toml")).unwrap();
    assert!(saved.contains("mass = \"12 kg\""));
}

#[test]
fn a_tare_and_a_serial_from_the_channel_table_reach_the_recording() {
    let mut desk = Desk::fast(&random(SHORT));
    desk.press("Channels");
    desk.fill("Bus device 2 channels 3 serial", "LW 4711");
    desk.press("Connect");
    desk.until("the weight", |desk| {
        let texts = desk.window.query_all_by_label_contains(" N").filter_map(|node| node.value());
        texts.filter_map(|text| text.strip_suffix(" N")?.parse().ok()).any(|n: f64| n.abs() > 90.0)
    });
    assert!(desk.shows("Ready"));
    desk.press("Tare");
    desk.press("Start");
    desk.see("PASS");

    let recording = desk.recording();
    let says = |channel, key| {
        let calibration = &recording.channel(channel).unwrap().calibration;
        calibration.iter().find(|entry| entry.0 == key).unwrap().1.clone()
    };
    assert_eq!(says("accel_platform_z", "serial"), "LW 4711");
    let tare_n: f64 = says("force_z", "tare").strip_suffix(" N").unwrap().parse().unwrap();
    assert!((tare_n.abs() - 98.07).abs() < 5.0, "{tare_n}");
    let first = recording.channel("force_z").unwrap().read(0..100).unwrap();
    assert!((first.iter().sum::<f64>() / 100.0).abs() < 5.0);
}

#[test]
fn a_try_on_the_emulator_needs_no_rig_and_leaves_no_file_and_no_dose() {
    let (interface, specimen) = ("absent0".to_owned(), "person".to_owned());
    let mut desk =
        Desk::with(&random(SHORT), Settings { interface, specimen, ..Settings::default() });
    desk.press("Try on the emulator");
    desk.see("emulated data");
    assert!(desk.shows("Dose VDV z") && !desk.folder.path().join("recordings").exists());
    desk.press("Set up");
    let dose = desk.window.get_by_role_and_label(Role::SpinButton, "VDV");
    assert_eq!(dose.accesskit_node().numeric_value(), Some(0.0));
}
