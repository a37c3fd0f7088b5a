//! Closing the window and opening it again.

use std::path::Path;

use egui_kittest::kittest::NodeT;
use shakedown_console::{LastFiles, Settings};
use tempfile::TempDir;

use crate::desk::{Desk, ENDLESS, assert_stopped_by};

const ALL: LastFiles = LastFiles { profile: true, specimen: true, rig: true };

fn settings(folder: &Path) -> Settings {
    Settings { preferences: Some(folder.join("console.json")), ..Settings::default() }
}

impl Desk {
    fn remembering(interface: &str) -> Self {
        let folder = TempDir::new().unwrap();
        let settings = Settings { interface: interface.to_owned(), ..settings(folder.path()) };
        Self::open(folder, settings, ALL)
    }

    /// `profile` is the one that is named at the new start, if any.
    fn restarted(self, profile: Option<&str>) -> Self {
        let Self { window, folder, .. } = self;
        drop(window);
        let mut settings = settings(folder.path());
        profile.inspect(|profile| settings.profile = (*profile).to_owned());
        Self::open(folder, settings, LastFiles { profile: profile.is_none(), ..ALL })
    }

    fn text_in(&self, field: &str) -> String {
        self.field(field).accesskit_node().value().unwrap_or_default()
    }
}

#[test]
fn an_added_and_calibrated_sensor_is_there_after_a_restart_but_the_interface_is_not() {
    let mut desk = Desk::remembering("absent0");
    for label in ["Channels", "Add a sensor ▼", "On a new elm3604 terminal, after device 3"] {
        desk.press(label);
    }
    desk.fill("Bus device 4 channels 1 name", "knee_x");
    desk.fill("Bus device 4 channels 1 location", "knee");
    desk.choose("Bus device 4 channels 1 direction", "x");
    for label in ["Remove accel_specimen_y", "Calibration and levels"] {
        desk.press(label);
    }
    desk.fill("Bus device 4 channels 1 sensitivity", "98,7 mV/g");
    desk.press("Save as…");
    desk.press("Save file");
    desk.until("the saved rig", |desk| {
        desk.shows("/my-shaker.toml") && desk.shows("WITHIN LIMITS")
    });
    assert!(!desk.ask_to_close());

    let mut desk = desk.restarted(None);
    desk.see("recordings/my-shaker.toml");
    assert!(desk.shows("EMULATED") && desk.text_in("Network interface").is_empty());
    desk.press("Channels");
    desk.see("knee_x");
    assert_eq!(desk.text_in("Bus device 4 channels 1 sensitivity"), "98,7 mV/g");
    assert!(!desk.shows("accel_specimen_y"));

    // The shaker's file is set aside for a test of another machine, and comes back for its own.
    let mut desk = desk.restarted(Some("yaw-sweep"));
    desk.see("Hexafloat");
    desk.press("Choose the rig");
    desk.until("the file in the menu", |desk| desk.can_press("my-shaker.toml"));
    desk.press("New test");
    desk.press("Impulse");
    desk.see("recordings/my-shaker.toml");
}

#[test]
fn closing_stops_a_test_at_once_asks_and_keeps_the_edits_unless_they_are_discarded() {
    let mut desk = Desk::remembering("");
    desk.press("Edit profile");
    desk.fill("Duration", ENDLESS);
    desk.press("Start");
    desk.see("Running");
    assert!(desk.ask_to_close());
    desk.see("Idle");
    assert!(desk.shows("The test has been stopped") && desk.shows("random.toml"));
    assert_stopped_by(&desk.recording(), "closing the window");
    desk.press("Keep and close");
    assert!(!desk.ask_to_close());

    let mut desk = desk.restarted(None);
    desk.see("Profile (edited, not saved)");
    desk.press("Edit profile");
    desk.see("Not saved");
    assert_eq!(desk.text_in("Duration"), ENDLESS);
    assert!(desk.ask_to_close());
    desk.press("Discard and close");

    let mut desk = desk.restarted(None);
    desk.press("Edit profile");
    desk.see("built-in random.toml");
    assert_eq!(desk.text_in("Duration"), "2 min");
}
