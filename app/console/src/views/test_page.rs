//! The test that is running, or ran last.

use std::path::Path;
use std::sync::Arc;

use eframe::egui::{Id, RichText, Sides, Ui};
use shakedown_engine::{Session, SessionJob};
use shakedown_profiles::TestResults;

use super::events::events;
use super::mechanism::mechanism;
use super::overlay::EarlierRunOverlay;
use super::results::{self, Tab};
use super::sea::SeaView;
use super::steering::steering;
use super::steps::steps;
use super::traces::LiveTracesView;
use super::widgets::{badge, bar, empty, notice};
use crate::format;
use crate::results::ShownResults;
use crate::theme::{self, StatusTone};

pub(crate) struct TestPage {
    /// The findings that `shown` was made from, while the test runs.
    live: Option<Arc<TestResults>>,
    shown: ShownResults,
    /// Once a sequence has ended, the one of its tests that is on show.
    step: Option<(usize, ShownResults)>,
    /// Counts the tests, so that each starts with its charts unzoomed.
    number: usize,
    tab: Tab,
    traces: LiveTracesView,
    sea: SeaView,
    /// A sea test opens on the sea, once.
    has_shown_sea: bool,
    overlay: EarlierRunOverlay,
    note: String,
}

impl Default for TestPage {
    fn default() -> Self {
        Self {
            live: None,
            shown: ShownResults::default(),
            step: None,
            number: 0,
            tab: Tab::default(),
            traces: LiveTracesView::of(&["accel_platform", "accel_specimen", "pose"]),
            sea: SeaView::default(),
            has_shown_sea: false,
            overlay: EarlierRunOverlay::default(),
            note: String::new(),
        }
    }
}

impl TestPage {
    /// Clears the page for a new test. What the operator has chosen to see stays.
    pub(crate) fn begin(&mut self) {
        let Self { number, traces, sea, mut overlay, shown, .. } = std::mem::take(self);
        overlay.offer(shown);
        *self = Self {
            live: Some(Arc::default()),
            number: number + 1,
            traces,
            sea,
            overlay,
            ..Self::default()
        };
    }

    /// Lays the results out again when the findings change, and once more at the end.
    pub(crate) fn follow(&mut self, session: &Session) {
        // A new test may be waiting for the previous job to release the rig.
        let current = session.test().filter(|_| session.jog().is_none());
        let (Some(run), Some(shown)) = (current, &self.live) else { return };
        match &run.end {
            None if Arc::ptr_eq(shown, &run.now.findings) => {}
            None => {
                self.shown = ShownResults::of(&run.now.findings.results());
                self.live = Some(Arc::clone(&run.now.findings));
            }
            Some(Ok(outcome)) => {
                self.shown = ShownResults::of_outcome(outcome);
                let last = outcome.steps.iter().enumerate().next_back();
                self.step = last.map(|(index, step)| (index, ShownResults::of_outcome(step)));
                self.live = None;
            }
            Some(Err(_)) => (self.live, self.shown) = (None, ShownResults::default()),
        }
    }

    pub(crate) fn side(&mut self, ui: &mut Ui, session: &Session, folder: &Path) {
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
        results::figures(ui, shown);
    }

    pub(crate) fn centre(&mut self, ui: &mut Ui, session: &Session) {
        let Some(run) = session.test() else {
            return empty(ui, "No test has run yet", "Choose one under Set up, and press Start.");
        };
        let shown = self.step.as_ref().map_or(&self.shown, |(_, shown)| shown);
        match &run.end {
            None => progress(ui, run),
            Some(Ok(_)) => results::verdict(ui, &self.shown),
            Some(Err(error)) => {
                ui.horizontal(|ui| {
                    badge(ui, "NOT RUN", StatusTone::Danger);
                    ui.heading(&run.now.test);
                });
                return notice(ui, StatusTone::Danger, &error.to_string());
            }
        }
        let step = self.step.as_ref().map(|(index, _)| index + 1);
        if let Some((number, judgement)) = step.zip(shown.judgement.as_ref()) {
            ui.label(format!("Test {number}, {}: {}", shown.title, judgement.reason));
        }
        ui.add_space(theme::TIGHT);
        let scale = run.now.scale;
        if scale.is_some() && !std::mem::replace(&mut self.has_shown_sea, true) {
            self.tab = Tab::Sea;
        }
        let live = &[Tab::Sea, Tab::Traces, Tab::Mechanism][usize::from(scale.is_none())..];
        let charts = results::tabs(ui, &mut self.tab, shown, live);
        let id = Id::unique(("test", self.number, step, run.now.step));
        match (&self.tab, scale) {
            (Tab::Events, _) => events(ui, &run.now.events),
            (Tab::Mechanism, _) => mechanism(ui, &run.rig, &run.now.pose, &run.now.torques_nm),
            (Tab::Sea, Some(scale)) => self.sea.show(ui, run, scale, id),
            // The live signals are shown until there are plots, and throughout a test that has
            // none.
            _ if charts.is_empty() => self.traces.show(ui, run, id),
            _ => results::grid_over(ui, &charts, id, |chart| self.overlay.behind(chart)),
        }
    }
}

fn progress(ui: &mut Ui, run: &SessionJob) {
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
        ui.label(RichText::new(left).size(theme::LARGE_TEXT));
        if !now.progress.stage.is_empty() && now.prompt.is_none() {
            badge(ui, &now.progress.stage, StatusTone::Active);
        }
    };
    Sides::new().shrink_left().truncate().show(ui, |ui| ui.heading(title), stage);
    bar(ui, now.progress.done, StatusTone::Active);
}
