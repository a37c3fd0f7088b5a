//! The guided steps of commissioning.

use eframe::egui::accesskit::Role;
use egui_kittest::kittest::Queryable;
use shakedown_console::Settings;
use shakedown_engine::CommissioningStep;
use shakedown_rig::Rig;

use crate::desk::{Desk, SHORT, random};

#[test]
fn the_axes_are_confirmed_one_by_one_and_the_rig_file_is_saved_twice() {
    let mut desk = Desk::fast(&random(SHORT));
    let path = desk.folder.path().join("recordings/commissioned-rig.toml");
    for label in ["Rig", "Commissioning", "Begin commissioning", "3. Axes, directions and scale"] {
        desk.press(label);
    }
    assert!(!desk.can_press("Run this step"));
    desk.window.get_by_role(Role::CheckBox).click_accesskit();
    desk.press("Run this step");
    for slider in 1..=3 {
        desk.see(&format!("By the rig file, slider {slider}"));
        desk.press("Confirm");
    }
    desk.see("The scale is right");
    assert!(desk.ask_to_close());
    desk.see("Closing will lose the results of commissioning");
    desk.press("Stay open");
    desk.press("Save");

    desk.press("Next step");
    desk.press("Run this step");
    desk.fill("Slider 2, in mm forwards of home", "1,5");
    desk.press("Confirm");
    desk.see("The home of device");
    desk.press("Save");
    let saved = Rig::open(&path.to_string_lossy()).unwrap();
    assert!(CommissioningStep::Homes.verification(&saved).is_some());
    let text = saved.document.text();
    assert!(text.contains("home = \"98.50") || text.contains("home = \"98.49"));
}

#[test]
fn a_start_on_an_interface_says_that_the_rig_has_not_been_commissioned() {
    let settings = Settings { interface: "absent0".into(), ..Settings::default() };
    let mut desk = Desk::with(&random(SHORT), settings);
    desk.press("Start");
    desk.see("has not been verified on its machine");
}
