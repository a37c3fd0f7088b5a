//! Starting, steering and stopping tests, and what comes of faults.

use std::process::Command;

use eframe::egui::Key;
use eframe::egui::accesskit::Role;
use egui_kittest::kittest::{NodeT, Queryable};
use shakedown_console::Settings;
use shakedown_recordings::{DataSource, Recording, Status};

use crate::desk::{Desk, SHORT, assert_stopped_by, only_file_in, random};

#[test]
fn the_rig_page_follows_the_rig_that_is_chosen() {
    let mut desk = Desk::fast(&random(SHORT));
    desk.press("Rig");
    desk.see("0.5518 to 0.9133");
    desk.see("slider travel");
    desk.press("Envelope");
    desk.see("z, up to 30 Hz");
    desk.press("Motor and wear");
    desk.see("of 124.8 kW/s");
    desk.see("screw 3");

    desk.press("Set up");
    desk.fill("Rig", "tilt-table");
    desk.press("Rig");
    desk.see("this rig cannot move in z");
    desk.press("Workspace");
    desk.see("11.8°");
}

#[test]
fn a_test_ends_in_a_verdict_and_a_recording_that_shows_the_same_plots() {
    let mut desk = Desk::fast(&random(SHORT));
    desk.see("EMULATED");
    desk.fill("Operator", "Ada");
    desk.press("Start");
    desk.see("PASS");
    let on_show = ["PSD z", "Transmissibility phase", "Coherence", "Natural frequency z"];
    on_show.iter().for_each(|text| assert!(desk.shows(text), "{text}"));
    let attributes = desk.recording().attributes().clone();
    assert_eq!(attributes.status, Some(Status::Complete));
    assert_eq!(attributes.source, Some(DataSource::Emulated));

    let mut other = Desk::fast(&random(SHORT));
    other.drop_file(&only_file_in(desk.folder.path()));
    other.see("PASS");
    on_show.iter().for_each(|text| assert!(other.shows(text), "{text}"));
    assert!(other.shows("emulated data") && other.shows("Ada"));
}

#[test]
fn esc_stops_the_rig_from_inside_a_text_field() {
    let mut desk = Desk::running();
    desk.fill("Add a note", "the lace came loose");
    desk.window.key_press(Key::Enter);
    desk.press("Events");
    desk.see("the lace came loose");

    desk.fill("Add a note", "half a thou");
    assert!(desk.field("Add a note").is_focused());
    desk.window.key_press(Key::Escape);
    desk.see("ABORT");
    assert_stopped_by(&desk.recording(), "the Esc key");
    let events = desk.recording().events().unwrap();
    assert!(events.iter().any(|event| event.kind == "note" && event.text.contains("lace")));
}

#[test]
fn a_paused_test_can_be_resumed_and_stopped() {
    let mut desk = Desk::running();
    desk.press("Pause");
    desk.see("Paused");
    desk.press("Resume");
    desk.see("Running");
    desk.press("STOP");
    desk.see("ABORT");
    assert_stopped_by(&desk.recording(), "the Stop button");
}

#[test]
fn a_bad_file_shows_its_line_and_disables_start_until_it_is_mended() {
    let mut desk = Desk::fast(&random("20 kg"));
    desk.see("profile.toml:3");
    assert!(desk.shows("3 | duration = \"20 kg\"") && !desk.can_press("Start"));

    std::fs::write(desk.folder.path().join("profile.toml"), random(SHORT)).unwrap();
    desk.press("Read the files again");
    desk.until("Start", |desk| desk.can_press("Start"));
}

#[test]
fn a_test_that_does_not_fit_is_refused() {
    let mut desk = Desk::fast(&random(SHORT).replace("0.5 m/s^2", "50 m/s^2"));
    desk.see("CANNOT RUN");
    assert!(desk.shows("and the rig allows") && !desk.can_press("Start"));
}

#[test]
fn a_fault_is_shown_and_blocks_start_until_it_is_reset() {
    let faults = vec!["drive-fault:2@3s".parse().unwrap()];
    let mut desk =
        Desk::with(&random(SHORT), Settings { fast: true, faults, ..Settings::default() });
    desk.press("Start");
    desk.see("ABORT");
    assert!(desk.shows("ALARM") && desk.shows("Drive 2"));
    assert!(desk.shows("Reset the fault first") && !desk.can_press("Start"));

    desk.press("Reset");
    desk.press("Start");
    assert!(!desk.shows("ALARM"));
    desk.see("PASS");
}

#[test]
fn reset_says_that_it_failed_while_the_emergency_stop_is_pressed() {
    let faults = vec!["estop@3s".parse().unwrap()];
    let mut desk =
        Desk::with(&random(SHORT), Settings { fast: true, faults, ..Settings::default() });
    desk.press("Start");
    desk.see("ABORT");
    assert!(!desk.shows("Reset did not"));
    desk.press("Reset");
    desk.see("Reset did not clear the alarm");
    assert!(desk.shows("emergency stop") && !desk.can_press("Start"));
}

#[test]
fn a_fault_that_reset_cannot_clear_is_left_by_disconnecting() {
    let faults = vec!["cable-break@3s".parse().unwrap()];
    let mut desk =
        Desk::with(&random(SHORT), Settings { fast: true, faults, ..Settings::default() });
    desk.press("Start");
    desk.see("ABORT");
    assert!(!desk.can_press("Disconnect"));
    desk.press("Reset");
    desk.press("Disconnect");
    desk.press("Start");
    desk.see("PASS");
}

#[test]
fn closing_the_console_in_a_test_leaves_a_valid_aborted_recording() {
    let Desk { window, folder, .. } = Desk::running();
    drop(window);
    let recording = Recording::open(only_file_in(folder.path())).unwrap();
    assert_stopped_by(&recording, "closing the window");
    assert!(recording.channel("pose_z").unwrap().samples > 0);
}

#[test]
fn a_signal_closes_the_recording_with_the_window_frozen_and_nothing_starts_after_it() {
    let mut desk = Desk::running();
    assert!(desk.shutdown.finish("SIGTERM"));
    assert_stopped_by(&desk.recording(), "SIGTERM");

    desk.press("Start");
    assert!(desk.shows("Idle"));
}

#[test]
fn nothing_starts_on_an_interface_without_confirmation() {
    let settings = Settings { interface: "absent0".to_owned(), ..Settings::default() };
    let mut desk = Desk::with(&random(SHORT), settings);
    desk.press("Start");
    desk.see("The rig is about to move");
    assert!(!desk.can_press("Move the rig") && !desk.shows("EMULATED"));
    desk.press("Cancel");
    desk.press("Test");
    assert!(desk.shows("No test has run yet") && !desk.shows("about to move"));
}

#[test]
fn a_controller_library_that_a_profile_names_needs_its_own_confirmation() {
    let (_, sea) =
        shakedown_profiles::PROFILES.iter().find(|file| file.0 == "controlled-sea.toml").unwrap();
    let mut desk = Desk::fast(&format!("{}library = 'absent.so'", sea.replace("20 min", "1 min")));
    desk.fill("Specimen", "controlled-turbine");
    desk.press("Start");
    desk.see("The profile names the controller");
    desk.window
        .get_by_label("Nothing is in the way, and the emergency stop is in reach")
        .click_accesskit();
    desk.window.step();
    assert!(!desk.can_press("Move the rig"));
    desk.window.get_by_label("I trust this library: load it").click_accesskit();
    desk.press("Move the rig");
    desk.see("absent.so cannot be started");
}

#[test]
fn a_dropped_specimen_is_chosen_and_a_persons_dose_carries_into_the_next_test() {
    let mut desk = Desk::fast(&random(SHORT));
    let specimen = desk.folder.path().join("volunteer.toml");
    let (_, person) = shakedown_rig::SPECIMENS.iter().find(|file| file.0 == "person.toml").unwrap();
    std::fs::write(&specimen, person).unwrap();
    desk.drop_file(&specimen);
    desk.see("Predicted dose today");
    desk.press("Start");
    desk.see("Recorded in");

    desk.press("Set up");
    let figures = desk.recording().results().unwrap().figures;
    let had = figures.iter().find(|figure| figure.name == "dose_today_vdv").unwrap().value;
    let field = desk.window.get_by_role_and_label(Role::SpinButton, "VDV");
    assert!(had > 0.5);
    assert_eq!(field.accesskit_node().numeric_value(), Some(had));
}

#[test]
fn the_operator_and_the_units_are_remembered() {
    let home = tempfile::tempdir().unwrap();
    let file = home.path().join("config/console.json");
    let settings = Settings { preferences: Some(file.clone()), ..Settings::default() };
    let mut desk = Desk::with(&random(SHORT), settings.clone());
    desk.see("of 100 m/s²");
    desk.fill("Operator", "Ada");
    desk.window.get_by_label_contains("View").click();
    desk.see("Acceleration in g");
    desk.window.get_by_label("Acceleration in g").click_accesskit();
    desk.until("the file", |_| std::fs::read_to_string(&file).is_ok_and(|t| t.contains("\"g\"")));

    let mut next = Desk::with(&random(SHORT), settings);
    next.see("of 10.2 g");
    assert_eq!(next.field("Operator").value().as_deref(), Some("Ada"));
}

#[test]
fn with_no_display_the_program_suggests_the_terminal() {
    let recording = tempfile::Builder::new().suffix(".h5").tempfile().unwrap();
    for arguments in [&[][..], &["console"], &[recording.path().to_str().unwrap()]] {
        let mut program = Command::new(env!("CARGO_BIN_EXE_shakedown"));
        let output = program.args(arguments).env_clear().output().unwrap();
        assert_eq!(output.status.code(), Some(2));
        assert!(String::from_utf8_lossy(&output.stderr).contains("`shakedown run random"));
    }
}

#[test]
fn a_sequence_waits_at_its_prompt() {
    let sequence = "name = \"Protocol\"\nkind = \"sequence\"\n\
                    [[step]]\nprompt = \"Lace the boot\"\nprofile = \"first-move\"\n";
    let mut desk = Desk::fast(sequence);
    desk.press("Start");
    desk.see("Waiting for you");
    assert!(desk.shows("Lace the boot"));
    desk.press("Continue");
    desk.see("1 of 1 tests passed");
}

#[test]
fn the_platform_jogs_while_a_button_is_held_and_blocks_start() {
    let mut desk = Desk::fast(&random(SHORT));
    desk.press("Jog");
    assert!(!desk.can_press("z +"));
    desk.press("Enable");
    desk.until("the drives", |desk| desk.can_press("z +"));
    desk.window.drag_at(desk.window.get_by_label("z +").rect().center());
    let height_mm = |desk: &Desk| -> f64 {
        let texts = desk.window.query_all_by_label_contains(" mm").filter_map(|node| node.value());
        texts.filter_map(|text| text.strip_suffix(" mm")?.trim().parse().ok()).nth(2).unwrap()
    };
    desk.until("a rise of 1 mm", |desk| height_mm(desk) > 1.0);
    desk.window.drop_at(desk.window.get_by_label("z +").rect().center());
    desk.window.step();
    desk.window.drag_at(desk.window.get_by_label("Home").rect().center());
    desk.until("home", |desk| height_mm(desk).abs() < 0.05);

    desk.press("Set up");
    assert!(desk.shows("End jogging first") && !desk.can_press("Start"));
    desk.press("STOP");
    desk.until("Start", |desk| desk.can_press("Start"));
    assert!(!desk.folder.path().join("recordings").exists());
}

#[test]
fn esc_closes_a_menu_a_dialog_or_the_manual_and_only_then_stops_the_rig() {
    let mut desk = Desk::running();
    desk.press("Set up");
    desk.press("Edit profile");
    for (button, content) in
        [("View ▼", "Dark theme"), ("Save as…", "File name"), ("Help (F1)", "Tutorials")]
    {
        desk.press(button);
        desk.see(content);
        desk.window.key_press(Key::Escape);
        desk.window.run_steps(3);
        assert!(!desk.shows(content), "{content}");
    }
    desk.window.key_press(Key::F12);
    desk.see("Idle");
    // The first reason for a stop is the one that is recorded.
    assert_stopped_by(&desk.recording(), "the F12 key");
}

#[test]
fn f12_and_a_second_esc_stop_the_rig_from_inside_a_dialog() {
    for (keys, by) in [(&[Key::F12][..], "the F12 key"), (&[Key::Escape; 2], "the Esc key")] {
        let mut desk = Desk::running();
        desk.press("Set up");
        desk.press("Edit profile");
        desk.press("Save as…");
        desk.fill("File name", "half a na");
        assert!(desk.field("File name").is_focused());
        keys.iter().for_each(|&key| desk.window.key_press(key));
        desk.see("Idle");
        assert_stopped_by(&desk.recording(), by);
    }
}

#[test]
fn no_tab_or_plot_moves_or_vanishes_from_the_pre_test_to_full_level() {
    let mut desk = Desk::running();
    let watched = ["PSD", "Traces", "PSD z", "Transmissibility phase", "Coherence", "Pause"];
    let places = |desk: &Desk| {
        watched.map(|label| desk.window.get_all_by_label(label).next().unwrap().rect())
    };
    desk.see("pre-test at");
    let first = places(&desk);
    desk.see("Target RMS z");
    assert!(desk.shows("pre-test at") && desk.shows("Specimen: Work boot"));
    desk.until("an average at full level", |desk| {
        assert_eq!(places(desk), first);
        assert!(desk.shows("Target RMS z"));
        desk.window.query_by_label("full level").is_some()
    });
}

#[test]
fn a_finished_test_is_named_after_its_specimen_and_gives_a_pdf_in_one_click() {
    let mut desk = Desk::fast(&random(SHORT));
    desk.press("Start");
    desk.see("PASS");
    let recording = only_file_in(desk.folder.path());
    assert!(recording.to_string_lossy().contains("trial-work-boot-under-a-10-kg-dummy-"));
    desk.press("Report");
    desk.until("the report", |desk| desk.can_press("Show the report"));
    assert!(std::fs::read(recording.with_extension("pdf")).unwrap().starts_with(b"%PDF"));
    desk.press("Open");
    desk.see("About the recording");
}

#[test]
fn a_crush_of_what_rides_on_the_platform_cannot_start_on_the_emulator() {
    let mut desk = Desk::fast(&random(SHORT));
    desk.fill("Profile", "crush");
    desk.see("has nothing to press");
    assert!(desk.shows("CANNOT RUN") && !desk.can_press("Start"));
    desk.fill("Specimen", "heel");
    desk.see("WITHIN LIMITS");
    // 25 mm there and back at 10 mm/min.
    assert!(
        desk.shows("Longest duration") && desk.shows("5 min 0 s") && !desk.shows("Translation")
    );
}

#[test]
fn a_sea_test_is_chosen_shortened_run_and_shown_at_either_scale() {
    let mut desk = Desk::fast(&random(SHORT));
    desk.fill("Profile", "sea");
    desk.fill("Specimen", "turbine");
    desk.press("Edit profile");
    desk.see("Floater");
    desk.fill("Duration", "10 min");
    desk.press("Start");
    desk.see("The platform followed the floater");
    for text in ["PASS", "Wave elevation", "Line tension", "Aero force", "Significant wave height"]
    {
        assert!(desk.shows(text), "{text}");
    }
    desk.window.get_by_label("Model scale").click_accesskit();
    desk.press("Overview");
    desk.see("RAO rotation");
    desk.press("Mechanism");
    desk.see("Drag to turn");

    desk.press("Set up");
    desk.window.get_by_label("Reuse the identified loads").click_accesskit();
    desk.fill("Duration", "1 min");
    desk.press("Start");
    // Six waves may be too few to judge, but they never fail.
    desk.until("a verdict", |desk| desk.shows("PASS") || desk.shows("INCONCLUSIVE"));
    let files = std::fs::read_dir(desk.folder.path().join("recordings")).unwrap();
    let names: Vec<_> =
        files.map(|file| file.unwrap().file_name().into_string().unwrap()).collect();
    assert_eq!((names.len(), names.iter().filter(|name| name.contains("loads")).count()), (3, 1));
}
