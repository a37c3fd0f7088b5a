//! The kinds of test, from which a new test is started.

use eframe::egui::{Button, Label, RichText, ScrollArea, Sense, Ui, UiBuilder, vec2};

use super::widgets::section;
use crate::files::{FileRole, built_in_files};
use crate::setup::Setup;
use crate::theme;

/// A kind of test: its title, the built-in profile and specimen that it starts from, and what it does.
type Card = [&'static str; 4];

/// These stand on the crush column. They suit no other test, and no other specimen suits a crush.
const CRUSHED: [&str; 2] = ["heel", "steel"];

const SHAKER: &[Card] = &[
    [
        "Random",
        "random",
        "boot",
        "Plays random vibration with a given spectrum, and measures transmissibility.",
    ],
    [
        "Sine",
        "sine",
        "boot",
        "Sweeps or steps through frequencies to find resonances, and can dwell on one.",
    ],
    [
        "Impulse",
        "impulse",
        "boot",
        "Plays shock pulses, such as half-sines, and measures the peak response.",
    ],
    ["Replay", "replay", "boot", "Reproduces an acceleration that was recorded in the field."],
    [
        "Crush",
        "crush",
        "heel",
        "Presses a heel slowly, and measures force, travel and absorbed energy.",
    ],
    ["Move", "first-move", "boot", "Moves the platform smoothly from one position to the next."],
    [
        "Heel loading",
        "heel-loading",
        "heel",
        "Makes the force on a heel follow a curve, as in walking.",
    ],
    [
        "Record",
        "record",
        "boot",
        "Records the sensors with the drives off, with an optional trigger.",
    ],
    [
        "Sequence",
        "boot-protocol",
        "boot",
        "Runs several tests in turn, with instructions for the operator between them.",
    ],
];

const TUNNEL: &[Card] = &[
    [
        "Sea",
        "sea",
        "turbine",
        "Moves the model as a floater would move in waves, under the measured wind load.",
    ],
    [
        "Oscillation",
        "turbine-duty",
        "turbine",
        "Moves the model back and forth, and measures aerodynamic stiffness and damping.",
    ],
    [
        "Attitude",
        "yaw-sweep",
        "boat",
        "Holds the model at a series of angles, and averages the loads at each.",
    ],
    ["Trajectory", "pose-table", "turbine", "Follows positions and angles from a table."],
    [
        "Identification",
        "identification",
        "turbine",
        "Measures the model's mass and inertia in still air.",
    ],
];

/// Says whether the operator has chosen a kind.
pub(super) fn gallery(ui: &mut Ui, setup: &mut Setup) -> bool {
    let mut chosen = None;
    ScrollArea::vertical().id_salt("gallery").auto_shrink(false).show(ui, |ui| {
        ui.weak("Choose a kind of test. It opens as a working example, which you edit and save under your own name.");
        for (rig, cards) in [("On the shaker", SHAKER), ("In the wind tunnel", TUNNEL)] {
            section(ui, rig);
            let columns = (ui.available_width() / theme::CARD.x).max(1.0).floor();
            let width = (ui.available_width() + theme::GAP) / columns - theme::GAP;
            for row in cards.chunks(columns as usize) {
                ui.horizontal(|ui| row.iter().filter(|it| card(ui, it, width)).for_each(|it| chosen = Some(it)));
            }
        }
    });
    chosen.inspect(|card| begin(setup, card)).is_some()
}

fn card(ui: &mut Ui, [title, _, _, sentence]: &Card, width: f32) -> bool {
    let (rect, _) = ui.allocate_exact_size(vec2(width, theme::CARD.y), Sense::hover());
    let ground = Button::new("").fill(theme::Palette::of(ui).stripe()).min_size(rect.size());
    let button = ui.place(rect, ground).accessible_name(*title);
    let layout = eframe::egui::Layout::top_down(eframe::egui::Align::Min);
    let mut inner = ui.new_child(UiBuilder::new().max_rect(rect.shrink(theme::GAP)).layout(layout));
    inner.spacing_mut().item_spacing.y = 0.0;
    inner.add(Label::new(RichText::new(*title).size(theme::LARGE_TEXT)).selectable(false));
    inner.add(Label::new(RichText::new(*sentence).weak()).wrap().selectable(false));
    button.clicked()
}

/// The operator's rig file and specimen stay, as far as they suit the new test.
fn begin(setup: &mut Setup, [_, profile, specimen, _]: &Card) {
    let known = built_in_files(FileRole::Profile).iter().find(|file| file.reference == *profile);
    let machine = known.and_then(|file| file.machine.as_ref());
    let is_same_machine = setup.machine() == machine;
    if !is_same_machine {
        setup.choose_rig_for(machine);
    }
    let files = &mut setup.choices.files;
    let is_crush = CRUSHED.contains(specimen) || CRUSHED.contains(&&*files.specimen);
    if !is_same_machine || is_crush || files.specimen.is_empty() {
        files.specimen = (*specimen).to_owned();
    }
    files.profile = (*profile).to_owned();
}

#[cfg(test)]
mod tests {
    use shakedown_base::document::{Document, ValueShape};
    use shakedown_engine::TestPlan;
    use shakedown_profiles::{PROFILES, profile_keys};

    use super::*;
    use crate::forms::TomlTree;

    #[test]
    fn every_kind_of_test_has_a_card_whose_files_are_valid() {
        let kind_of = |[_, profile, specimen, _]: &Card| {
            assert_eq!(
                TestPlan::load(profile, None, Some(specimen)).unwrap().emulation_problem(),
                None
            );
            TomlTree::of(Document::open(profile, PROFILES).unwrap().text()).unwrap().text("kind")
        };
        let offered: Vec<_> = SHAKER.iter().chain(TUNNEL).map(kind_of).collect();
        let ValueShape::Choice(kinds) = profile_keys()[1].shape else { unreachable!() };
        kinds.iter().for_each(|kind| assert!(offered.iter().any(|it| it == kind), "{kind}"));
    }
}
