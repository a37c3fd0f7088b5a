//! What the window shows, one view to a file. Each page has a side panel and a centre.

mod banners;
mod browser;
mod calibrator;
mod channel_picker;
mod channels;
mod choices;
mod closing;
mod commissioning_page;
mod confirmation;
mod dose;
mod events;
mod figures;
mod file_menu;
mod finished;
mod form;
mod gallery;
mod jog_page;
mod keys;
mod listing;
mod manual_page;
mod mechanism;
mod overlay;
mod rehearsal;
mod results;
mod review_page;
mod rig_page;
mod sea;
mod setup_page;
mod start;
mod status_bar;
mod steering;
mod steps;
mod study_page;
mod target;
mod test_page;
mod traces;
mod widgets;

use eframe::egui::Ui;

use super::manual::ManualPlace;
use super::theme;
pub(super) use banners::{alarm, prompt};
pub(super) use choices::ChoicesView;
pub(super) use closing::ClosingDialog;
pub(super) use commissioning_page::CommissioningPage;
pub(super) use confirmation::StartConfirmation;
pub(super) use jog_page::JogPage;
pub(super) use keys::stop_key;
pub(super) use manual_page::ManualPage;
pub(super) use review_page::ReviewPage;
pub(super) use rig_page::RigPage;
pub(super) use setup_page::SetupPage;
pub(super) use start::start;
pub(super) use status_bar::StatusBar;
pub(super) use study_page::{StudyPage, StudyRequest};
pub(super) use test_page::TestPage;

#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub(super) enum Page {
    Setup,
    Test,
    Study,
    Jog,
    Review,
    Rig,
    Commissioning,
}

impl Page {
    /// The part of the manual that explains it.
    pub(super) fn help(self) -> ManualPlace {
        ManualPlace::at(match self {
            Self::Setup => "console.md#set-up",
            Self::Test => "console.md#test",
            Self::Study => "studies.md#in-the-window",
            Self::Jog => "console.md#jog",
            Self::Review => "console.md#review",
            Self::Rig => "machine.md",
            Self::Commissioning => "commissioning.md#4-the-guided-steps",
        })
    }
}

pub(super) fn navigation(ui: &mut Ui, page: &mut Page) {
    ui.horizontal(|ui| {
        ui.spacing_mut().item_spacing.x = 0.0;
        ui.spacing_mut().button_padding.x = 2.0 * theme::TIGHT;
        ui.selectable_value(page, Page::Setup, "Set up");
        ui.selectable_value(page, Page::Test, "Test");
        ui.selectable_value(page, Page::Study, "Study");
        ui.selectable_value(page, Page::Jog, "Jog");
        ui.selectable_value(page, Page::Review, "Review");
        if ui.selectable_label(matches!(page, Page::Rig | Page::Commissioning), "Rig").clicked() {
            *page = Page::Rig;
        }
    });
    if matches!(page, Page::Rig | Page::Commissioning) {
        ui.horizontal(|ui| {
            ui.selectable_value(page, Page::Rig, "What it can do");
            ui.selectable_value(page, Page::Commissioning, "Commissioning");
        });
    }
    ui.separator();
    ui.add_space(theme::TIGHT);
}
