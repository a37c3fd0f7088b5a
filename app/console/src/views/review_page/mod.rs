//! Review: the list of recordings, one file that is open, or a comparison of several.

mod analysis;
mod comparison;
mod exporting;
mod file;
mod groups;
mod list;
mod reading;
mod recovery;
mod samples;

use std::path::{Path, PathBuf};

use eframe::egui::{Panel, Ui};
use shakedown_engine::Session;

use super::widgets::main_button;
use crate::background::discard;
use crate::review::catalogue::RecordingCatalogue;
use crate::setup::SetupChoices;
use crate::theme::{self, StatusTone};
use comparison::ComparisonView;
use exporting::ExportMenu;
use file::FileView;
use list::List;
use recovery::RecoveryBanner;

/// A request from one view of the Review page to show another.
enum ReviewNavigation {
    Open(PathBuf),
    Recover(PathBuf),
    Back,
}

#[derive(Default)]
enum View {
    #[default]
    List,
    File(Box<FileView>),
    Comparison(Box<ComparisonView>),
}

#[derive(Default)]
pub(crate) struct ReviewPage {
    catalogue: RecordingCatalogue,
    list: List,
    view: View,
    exporting: ExportMenu,
    recovering: RecoveryBanner,
}

impl ReviewPage {
    pub(crate) fn open(&mut self, path: &Path) {
        self.turn_to(View::File(Box::new(FileView::open(path))));
    }

    /// Compares recordings by one of their labels.
    pub(crate) fn compare(&mut self, files: Vec<PathBuf>, label: &str) {
        self.turn_to(View::Comparison(Box::new(ComparisonView::of(files, Some(label)))));
    }

    fn turn_to(&mut self, view: View) {
        self.exporting.forget();
        discard(std::mem::replace(&mut self.view, view));
    }

    fn grant(&mut self, wish: Option<ReviewNavigation>) {
        match wish {
            Some(ReviewNavigation::Open(path)) => self.open(&path),
            Some(ReviewNavigation::Recover(path)) => self.recovering.start(path),
            Some(ReviewNavigation::Back) => self.turn_to(View::List),
            None => {}
        }
    }

    pub(crate) fn poll(&mut self, folder: &Path, is_open: bool) {
        self.recovering.poll();
        // A recovery holds the journal as a test does, and would be listed as one.
        if self.recovering.is_working() {
            self.catalogue.pause();
        } else {
            self.catalogue.follow(folder, is_open && matches!(self.view, View::List));
        }
        self.exporting.poll();
        match &mut self.view {
            View::List => {}
            View::File(file) => file.poll(),
            View::Comparison(comparison) => comparison.poll(),
        }
    }

    pub(crate) fn is_working(&self) -> bool {
        let is_view_working = match &self.view {
            View::List => false,
            View::File(file) => file.is_working(),
            View::Comparison(comparison) => comparison.is_working(),
        };
        is_view_working
            || self.catalogue.is_working()
            || self.exporting.is_working()
            || self.recovering.is_working()
    }

    /// The banner, on whatever page is open. Says whether it has opened a recording here.
    pub(crate) fn offer_recovery(&mut self, ui: &mut Ui, session: &Session) -> bool {
        let wish = self.recovering.banner(ui, &self.catalogue, session);
        let opens = matches!(wish, Some(ReviewNavigation::Open(_)));
        self.grant(wish);
        opens
    }

    /// The foot of the side panel, which does not scroll.
    pub(crate) fn foot(&mut self, ui: &mut Ui) {
        Panel::bottom("review").frame(theme::foot_frame()).show(ui, |ui| {
            self.exporting.status(ui);
            match &mut self.view {
                View::File(file) => {
                    self.exporting.menu(ui, || file.offers());
                    file.foot(ui);
                }
                View::Comparison(comparison) => self.exporting.menu(ui, || comparison.offers()),
                View::List => {
                    let selected = self.list.selected(&self.catalogue);
                    let obstacle = (selected.len() < 2).then_some("Select two or more recordings.");
                    if main_button(ui, "Compare", StatusTone::Active, obstacle) {
                        self.turn_to(View::Comparison(Box::new(ComparisonView::of(
                            selected, None,
                        ))));
                    }
                }
            }
        });
    }

    pub(crate) fn side(&mut self, ui: &mut Ui, choices: &mut SetupChoices) {
        if !matches!(self.view, View::List) && ui.button("Back to the list").clicked() {
            self.turn_to(View::List);
        }
        let wish = match &mut self.view {
            View::List => self.list.side(ui, choices, &self.catalogue),
            View::File(file) => file.side(ui),
            View::Comparison(comparison) => comparison.side(ui),
        };
        self.grant(wish);
    }

    pub(crate) fn centre(&mut self, ui: &mut Ui, session: &Session) {
        let area = ui.max_rect();
        let can_recover = self.recovering.obstacle(session).is_none();
        let wish = match &mut self.view {
            View::List => self.list.centre(ui, &self.catalogue, can_recover),
            View::File(file) => file.centre(ui),
            View::Comparison(comparison) => comparison.centre(ui),
        };
        self.exporting.dialog(ui.ctx(), area + theme::CENTRE_MARGIN);
        self.grant(wish);
    }
}
