//! Studies: builds one, runs it, and shows the exposure log.

mod builder;
mod exposure;
mod running;

use std::path::PathBuf;

use eframe::egui::{Button, Panel, Ui};
use shakedown_engine::{JobRequest, Session, StudyFolder};

use super::browser::FileBrowser;
use super::widgets::{caption, main_button, notice};
use crate::Error;
use crate::background::{BackgroundTask, LatestTask};
use crate::setup::Setup;
use crate::study::{OpenStudy, studies_in};
use crate::theme::{self, StatusTone};
use builder::BuilderView;
use exposure::ExposureView;
use running::RunningView;

/// What the page asks of the rest of the window.
pub(crate) enum StudyRequest {
    Start(Box<JobRequest>),
    /// Compare these recordings by this label.
    Compare(Vec<PathBuf>, String),
}

pub(crate) struct StudyPage {
    builder: BuilderView,
    /// The exposure log, while it is on show in place of the builder.
    exposure: Option<ExposureView>,
    /// The studies in the recordings folder. The number counts the times that one was closed.
    known: LatestTask<(PathBuf, u32), Vec<(PathBuf, String)>>,
    closed: u32,
    browser: Option<FileBrowser>,
    opening: Option<BackgroundTask<OpenStudy>>,
    failure: Option<Error>,
    running: Option<RunningView>,
    request: Option<StudyRequest>,
}

impl Default for StudyPage {
    fn default() -> Self {
        Self {
            builder: BuilderView::default(),
            exposure: None,
            known: LatestTask::new(|(folder, _)| Ok(studies_in(folder))),
            closed: 0,
            browser: None,
            opening: None,
            failure: None,
            running: None,
            request: None,
        }
    }
}

impl StudyPage {
    pub(crate) fn open(&mut self, setup: &Setup, folder: PathBuf) {
        self.begin(setup, move || StudyFolder::open(&folder));
    }

    fn begin(
        &mut self,
        setup: &Setup,
        open: impl FnOnce() -> Result<StudyFolder, Error> + Send + 'static,
    ) {
        let is_emulated = setup.choices.interface().is_none();
        self.opening =
            Some(BackgroundTask::spawn(move || OpenStudy::of(open()?, None, is_emulated)));
    }

    /// Says whether a run of the study has just ended.
    pub(crate) fn poll(&mut self, setup: &Setup, session: &Session) -> bool {
        if let Some(opened) = self.opening.as_ref().and_then(BackgroundTask::take) {
            (self.opening, self.failure) = (None, opened.as_ref().err().cloned());
            self.running = opened.ok().map(RunningView::of);
        }
        self.running.as_mut().is_some_and(|it| it.poll(setup, session, &mut self.request))
    }

    /// Takes note that a test has started.
    pub(crate) fn note_start(&mut self) {
        self.running.iter_mut().for_each(RunningView::note_start);
    }

    pub(crate) fn take_request(&mut self) -> Option<StudyRequest> {
        self.request.take()
    }

    pub(crate) fn is_working(&self) -> bool {
        self.opening.is_some() || self.running.as_ref().is_some_and(RunningView::is_working)
    }

    /// The foot of the side panel, which does not scroll.
    pub(crate) fn foot(&mut self, ui: &mut Ui, setup: &Setup, session: &Session) {
        Panel::bottom("study").frame(theme::foot_frame()).show(ui, |ui| {
            if let Some(running) = &mut self.running {
                return running.foot(ui, setup, session);
            }
            let ready = self.builder.ready(setup);
            let obstacle = self.opening.as_ref().map(|_| "Opening the study…").or(ready.err());
            if main_button(ui, "Create the study", StatusTone::Active, obstacle)
                && let Ok(study) = ready.cloned()
            {
                let folder = setup.choices.folder().join(StudyFolder::usual_name(&study));
                self.begin(setup, move || StudyFolder::begin(&study, &folder));
            }
        });
    }

    pub(crate) fn side(&mut self, ui: &mut Ui, setup: &Setup, session: &Session) {
        if let Some(running) = &mut self.running {
            if running.side(ui, setup, session) {
                (self.running, self.closed) = (None, self.closed + 1);
            }
            return;
        }
        ui.horizontal(|ui| {
            if ui.selectable_label(self.exposure.is_none(), "New study").clicked() {
                self.exposure = None;
            }
            if ui.selectable_label(self.exposure.is_some(), "Exposure log").clicked() {
                self.exposure = Some(ExposureView::read());
            }
        });
        caption(ui, "Go on with a study");
        let folder = setup.choices.folder();
        self.known.ask(&(folder.clone(), self.closed));
        let known = self.known.last().into_iter().flatten().flatten();
        let clicked: Vec<_> =
            known.filter(|it| ui.add(Button::new(&it.1).truncate()).clicked()).collect();
        let mut chosen = clicked.first().map(|it| it.0.clone());
        if ui.button("Open another folder…").clicked() {
            self.browser = Some(FileBrowser::for_folder("Open a study's folder", &folder, "h5"));
        }
        if let Some(answer) = self.browser.as_mut().and_then(|browser| browser.show(ui.ctx())) {
            (self.browser, chosen) = (None, answer.map(|picked| picked.path));
        }
        chosen.into_iter().for_each(|folder| self.open(setup, folder));
        if let Some(error) = &self.failure {
            notice(ui, StatusTone::Danger, &error.to_string());
        }
    }

    pub(crate) fn centre(&mut self, ui: &mut Ui, setup: &Setup) {
        match (&mut self.running, &mut self.exposure) {
            (Some(running), _) => running.centre(ui, &mut self.request),
            (None, Some(exposure)) => exposure.show(ui, &setup.choices.folder()),
            (None, None) => self.builder.show(ui, setup),
        }
    }
}
