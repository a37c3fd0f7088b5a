//! Forms, channels and rehearsals: a day's set-up without an editor.

use eframe::egui::accesskit::Role;
use eframe::egui::{Event, Key, Modifiers, vec2};
use egui_kittest::kittest::{NodeT, Queryable};
use shakedown_console::Settings;

use crate::desk::{Desk, SHORT, random};

#[test]
fn pasted_breakpoints_are_rehearsed_saved_and_run() {
    let mut desk = Desk::fast(&format!("# Heel strike\n{}", random(SHORT)));
    desk.press("Edit profile");
    desk.choose("Axis z spectrum shape", "Breakpoints");
    desk.fill("Axis z spectrum 1 1", "5");
    desk.window.event(Event::Paste("Hz\tPSD (g²/Hz)\r\n4\t0,0001\r\n24\t0,0001\r\n".to_owned()));
    // The square root of 20 Hz times 0.0001 g²/Hz.
    desk.see("0.439 m/s²");
    desk.see("WITHIN LIMITS");
    desk.press("Save");
    desk.until("the save", |desk| !desk.shows("Not saved"));
    let saved = std::fs::read_to_string(desk.folder.path().join("profile.toml")).unwrap();
    assert!(saved.starts_with("# Heel strike") && saved.contains("[24, 0.0001]"), "{saved}");

    desk.press("Start");
    desk.see("PASS");
    let figures = desk.recording().results().unwrap().figures;
    let target = figures.iter().find(|figure| figure.name == "target_rms_z").unwrap();
    assert!((target.value - 9.80665 * (0.0001_f64 * 20.0).sqrt()).abs() < 1e-6);
}

#[test]
fn an_error_names_its_field_moves_nothing_and_the_margins_follow_the_edits() {
    let mut desk = Desk::fast(&random(SHORT));
    desk.press("Edit profile");
    desk.fill("Duration", "20 s");
    let below = desk.field("Resolution").rect();
    desk.fill("Duration", "20 kg");
    desk.see("ERROR");
    assert!(
        desk.shows("Duration: \"20 kg\"")
            && desk.shows("enter a time")
            && !desk.shows("duration =")
    );
    assert_eq!(desk.field("Resolution").rect(), below);
    assert!(!desk.can_press("Start"));

    desk.fill("Duration", "0,5min");
    desk.fill("Axis z RMS", "5 g");
    desk.see("CANNOT RUN");
    desk.press("Revert");
    desk.see("WITHIN LIMITS");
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
    desk.press("Save file");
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
    desk.see("Ready");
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
    assert!(desk.shows("VDV z") && !desk.folder.path().join("recordings").exists());
    desk.press("Set up");
    let dose = desk.window.get_by_role_and_label(Role::SpinButton, "VDV");
    assert_eq!(dose.accesskit_node().numeric_value(), Some(0.0));
}

#[test]
fn breakpoints_are_added_sloped_dragged_and_deleted() {
    let mut desk = Desk::fast(&random(SHORT));
    let value = |desk: &Desk, field: &str| -> f64 {
        desk.field(&format!("Axis z spectrum {field}")).value().unwrap().parse().unwrap()
    };
    desk.press("Edit profile");
    desk.choose("Axis z spectrum shape", "Breakpoints");
    desk.fill("Axis z spectrum 2 1", "12");
    desk.press("Add row Axis z spectrum");
    desk.fill("Axis z spectrum 3 1", "24");
    desk.fill("Axis z spectrum 3 slope", "-10");
    assert!((value(&desk, "3 2") / value(&desk, "2 2") - 0.1).abs() < 1e-4);

    let (before, handle) =
        (value(&desk, "2 2"), desk.window.get_by_label("Breakpoint 2").rect().center());
    desk.drag(handle, handle + vec2(-30.0, -20.0), Modifiers::NONE);
    assert!((4.0..11.0).contains(&value(&desk, "2 1")) && value(&desk, "2 2") > 1.2 * before);
    desk.press("Delete Axis z spectrum 2");
    assert_eq!(value(&desk, "2 1"), 24.0);
    desk.see("WITHIN LIMITS");
}

#[test]
fn a_sine_from_the_gallery_shows_only_the_fields_of_its_mode() {
    let mut desk = Desk::fast(&random(SHORT));
    desk.press("New test");
    desk.press("Sine");
    desk.see("Sweep rate");
    assert!(desk.shows("Level (peak)") && !desk.shows("Time at a frequency"));
    desk.choose("Mode", "One frequency");
    desk.see("Time at a frequency");
    assert!(!desk.shows("Sweep rate") && !desk.shows("Number of sweeps"));
    desk.see("WITHIN LIMITS");
    desk.window.key_press(Key::F1);
    desk.see("Close the manual");
    desk.window.run_steps(3);
    assert!(desk.window.get_all_by_label("sine").any(|it| (0.0..120.0).contains(&it.rect().top())));
}

#[test]
fn a_half_typed_sensitivity_moves_no_row_and_shows_no_toml() {
    let mut desk = Desk::fast(&random(SHORT));
    desk.see("WITHIN LIMITS");
    desk.press("Channels");
    desk.fill("Bus device 3 channels 3 sensitivity", "98 mV/g");
    let place = desk.field("Bus device 4 channels 1 sensitivity").rect();
    desk.fill("Bus device 3 channels 3 sensitivity", "98,7 m");
    desk.see("Sensitivity of accel_specimen_z: ");
    assert_eq!(desk.field("Bus device 4 channels 1 sensitivity").rect(), place);
    assert!(!desk.shows("input = ") && desk.shows("Three-axis shaker"));
}

#[test]
fn a_wider_band_in_the_rigs_form_admits_a_wider_test() {
    let mut desk = Desk::fast(&random(SHORT).replace("25 Hz", "45 Hz"));
    desk.see("the rig's band ends at 30 Hz");
    desk.press("Edit rig");
    desk.fill("Band", "50 Hz");
    desk.see("WITHIN LIMITS");
    assert!(desk.shows("built-in file, with unsaved edits"));
}

#[test]
fn a_step_gets_its_profile_from_a_file_picker() {
    let mut desk =
        Desk::fast("name = \"Day\"\nkind = \"sequence\"\n[[step]]\nprofile = \"impulse\"\n");
    std::fs::write(desk.folder.path().join("mine.toml"), random(SHORT)).unwrap();
    desk.see("WITHIN LIMITS");
    desk.press("Edit profile");
    desk.press("Choose the file of step 1 profile");
    assert!(desk.can_press("sine") && !desk.can_press("sea"));
    for label in ["Open a file…", "mine.toml ", "Open", "Summary"] {
        desk.press(label);
    }
    desk.see("Trial");
}

#[test]
fn an_edited_floater_is_checked_and_becomes_the_profiles_own_once_it_is_saved() {
    let mut desk = Desk::fast(&random(SHORT));
    desk.see("WITHIN LIMITS");
    for label in ["New test", "Sea", "Edit floater"] {
        desk.press(label);
    }
    desk.fill("Water depth", "320 kg");
    desk.see("Water depth: \"320 kg\"");
    desk.fill("Water depth", "0.32 km");
    desk.see("WITHIN LIMITS");
    desk.press("Save as…");
    desk.press("Save file");
    desk.see("my-oc3-spar.toml");
    desk.press("Edit profile");
    desk.see("Not saved: built-in sea.toml");
    let saved = desk.field("Floater").value().unwrap();
    assert!(std::fs::read_to_string(saved).unwrap().contains("\"0.32 km\""));
}
