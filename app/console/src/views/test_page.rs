//! The test that is running, or ran last.

use std::path::{Path, PathBuf};
use std::sync::Arc;

use eframe::egui::{Id, RichText, Sides, TextStyle, Ui, vec2};
use shakedown_engine::{Session, SessionJob, TestPlan};
use shakedown_profiles::TestResults;

use super::events::events;
use super::figures;
use super::finished::FinishedTestView;
use super::mechanism::mechanism;
use super::overlay::EarlierRunOverlay;
use super::results::{self, Tab};
use super::sea::SeaView;
use super::steering::steering;
use super::steps::steps;
use super::traces::LiveTracesView;
use super::widgets::{badge, bar, cell, empty, notice};
use crate::format;
use crate::results::ShownResults;
use crate::theme::{self, StatusTone};

pub(crate) struct TestPage {
    /// The findings that `shown` was made from, while the test runs.
    live: Option<Arc<TestResults>>,
    shown: ShownResults,
    /// The number and the name of the test that `shown` is of, while a plan runs.
    running: (usize, String),
    /// The specimen of each of the plan's tests.
    specimens: Vec<Option<String>>,
    finished: FinishedTestView,
    /// Once a sequence has ended, the one of its tests that is on show.
    step: Option<(usize, ShownResults)>,
    /// Counts the tests, so that each starts with its charts unzoomed.
    number: usize,
    tab: Tab,
    traces: LiveTracesView,
    sea: SeaView,
    /// Whether the plan has a sea test, and so a tab for the sea from its start.
    has_sea: bool,
    overlay: EarlierRunOverlay,
    note: String,
}

impl Default for TestPage {
    fn default() -> Self {
        Self {
            live: None,
            shown: ShownResults::default(),
            running: Default::default(),
            specimens: Vec::new(),
            finished: FinishedTestView::default(),
            step: None,
            number: 0,
            tab: Tab::default(),
            traces: LiveTracesView::of(&["accel_platform", "accel_specimen", "pose"]),
            sea: SeaView::default(),
            has_sea: false,
            overlay: EarlierRunOverlay::default(),
            note: String::new(),
        }
    }
}

impl TestPage {
    /// Clears the page for a new test. What the operator has chosen to see stays.
    pub(crate) fn begin(&mut self, plan: &TestPlan) {
        let Self { number, traces, sea, mut overlay, shown, .. } = std::mem::take(self);
        overlay.offer(shown);
        let has_sea = plan.trials().any(|trial| trial.scale().is_some());
        *self = Self {
            live: Some(Arc::default()),
            number: number + 1,
            has_sea,
            tab: if has_sea { Tab::Sea } else { Tab::Overview },
            specimens: plan
                .trials()
                .map(|it| it.specimen.as_ref().map(|_| it.setup.specimen.name.clone()))
                .collect(),
            traces,
            sea,
            overlay,
            ..Self::default()
        };
    }

    /// Lays the results out again when the findings change, and once more at the end.
    pub(crate) fn follow(&mut self, session: &Session) {
        self.finished.poll();
        // A new test may be waiting for the previous job to release the rig.
        let current = session.test().filter(|_| session.jog().is_none());
        let (Some(run), Some(shown)) = (current, &self.live) else { return };
        match &run.end {
            None if Arc::ptr_eq(shown, &run.now.findings) => {}
            None => {
                let running = (run.now.step.0, run.now.test.clone());
                if std::mem::replace(&mut self.running, running) != self.running {
                    self.shown = ShownResults::default();
                }
                self.shown.update(&run.now.findings.results());
                self.live = Some(Arc::clone(&run.now.findings));
            }
            Some(Ok(outcome)) => {
                let is_one = self.specimens.iter().all(|it| Some(it) == self.specimens.first());
                let specimen = self.specimens.first().filter(|_| is_one).cloned().flatten();
                self.shown = ShownResults { specimen, ..ShownResults::of_outcome(outcome) };
                let last = outcome.steps.iter().enumerate().next_back();
                self.step = last.map(|(index, step)| (index, ShownResults::of_outcome(step)));
                self.live = None;
            }
            Some(Err(_)) => (self.live, self.shown) = (None, ShownResults::default()),
        }
    }

    pub(crate) fn is_working(&self) -> bool {
        self.finished.is_working()
    }

    pub(crate) fn side(&mut self, ui: &mut Ui, session: &Session, folder: &Path) {
        self.finished.status(ui);
        if let Some(run) = session.test().filter(|run| run.is_running()) {
            steering(ui, run, &mut self.note);
        }
        if let Some(Ok(outcome)) = session.test().and_then(|run| run.end.as_ref()) {
            let tests = &outcome.steps;
            let chosen = self.step.as_ref().map(|(index, _)| *index);
            let step = |index: usize| (tests[index].name.as_str(), tests[index].verdict());
            if let Some(index) = steps(ui, tests.len(), chosen, step) {
                self.step = Some((index, ShownResults::of_outcome(&tests[index])));
            }
        }
        let shown = self.step.as_ref().map_or(&self.shown, |(_, shown)| shown);
        self.overlay.side(ui, shown, folder);
        figures::short_list(ui, shown);
    }

    /// Returns the recording that the operator wants opened under Review.
    pub(crate) fn centre(&mut self, ui: &mut Ui, session: &Session) -> Option<PathBuf> {
        let Some(run) = session.test() else {
            empty(ui, "No test has run yet", "Choose one under Set up, and press Start.");
            return None;
        };
        let mut to_open = None;
        match &run.end {
            None => {
                let specimen = self.specimens.get(run.now.step.0.saturating_sub(1));
                progress(ui, run, specimen.and_then(Option::as_deref));
            }
            Some(Ok(_)) => results::verdict(ui, &self.shown, |ui| {
                let recording = self.shown.recording.as_ref();
                to_open = recording.filter(|path| self.finished.buttons(ui, path)).cloned();
            }),
            Some(Err(error)) => {
                ui.horizontal(|ui| {
                    badge(ui, "NOT RUN", StatusTone::Danger);
                    ui.heading(&run.now.test);
                });
                notice(
                    ui,
                    StatusTone::Danger,
                    &format::without_options(&error.to_string(), |_| None),
                );
                return None;
            }
        }
        self.contents(ui, run);
        to_open
    }

    fn contents(&mut self, ui: &mut Ui, run: &SessionJob) {
        let shown = self.step.as_ref().map_or(&self.shown, |(_, shown)| shown);
        let step = self.step.as_ref().map(|(index, _)| index + 1);
        if let Some((number, judgement)) = step.zip(shown.judgement.as_ref()) {
            ui.label(format!("Test {number}, {}: {}", shown.title, judgement.reason));
        }
        let live = &[Tab::Sea, Tab::Traces, Tab::Mechanism][usize::from(!self.has_sea)..];
        let charts = results::tabs(ui, &mut self.tab, shown, live);
        let id = Id::unique(("test", self.number, step, run.now.step));
        match (&self.tab, run.now.scale) {
            (Tab::Events, _) => events(ui, &run.now.events),
            (Tab::Results, _) => figures::tables(ui, shown),
            (Tab::Mechanism, _) => mechanism(ui, &run.rig, &run.now.pose, &run.now.torques_nm),
            (Tab::Sea, Some(scale)) => self.sea.show(ui, run, scale, id),
            (Tab::Sea, None) => {
                empty(
                    ui,
                    "The sea is not running",
                    "It starts once the model's own loads have been measured.",
                );
            }
            (Tab::Traces, _) => self.traces.show(ui, run, id),
            _ if !charts.is_empty() => {
                results::grid_over(ui, &charts, id, |chart| self.overlay.behind(chart));
            }
            _ if run.is_running() => {
                empty(
                    ui,
                    "No plots yet",
                    "They appear as they are measured. The live signals are under Traces.",
                );
            }
            _ => figures::tables(ui, shown),
        }
    }
}

/// It is as high as a verdict of one line, so that nothing moves when the test ends.
fn progress(ui: &mut Ui, run: &SessionJob, specimen: Option<&str>) {
    let now = &run.now;
    let title = match now.step {
        (number, count @ 2..) => format!("Test {number} of {count}: {}", now.test),
        _ => now.test.clone(),
    };
    let left = match (&now.prompt, now.emulated) {
        (Some(_), _) => "Waiting for you".to_owned(),
        (None, None) => "Preparing…".to_owned(),
        (None, Some(_)) => format!("{} left", format::duration(now.remaining_s)),
    };
    let stage = |ui: &mut Ui| {
        cell(ui, theme::FORM_LABEL_WIDTH, |ui| {
            ui.label(RichText::new(left).size(theme::LARGE_TEXT))
        });
        if !now.progress.stage.is_empty() && now.prompt.is_none() {
            badge(ui, &now.progress.stage, StatusTone::Active);
        }
    };
    Sides::new().shrink_left().truncate().show(ui, |ui| ui.heading(title), stage);
    results::particulars(ui, specimen, now.recording.as_deref(), "Recording to");
    let size = vec2(ui.available_width(), ui.text_style_height(&TextStyle::Body));
    ui.allocate_ui(size, |ui| {
        ui.set_min_size(size);
        bar(ui, now.progress.done, StatusTone::Active);
    });
}
