//! What the chosen rig can do: its workspace, its envelope under the chosen specimen, and what the
//! chosen test asks of its motors, screws and guides.

mod duty;
mod envelope;
mod map;
mod subject;

use eframe::egui::Ui;
use shakedown_design::WorkspaceSummary;
use shakedown_engine::design::survey_in_words;

use super::widgets::{empty, entry, notice, section};
use crate::Error;
use crate::background::LatestTask;
use crate::format;
use crate::setup::Setup;
use crate::theme::StatusTone;
use duty::Sizing;
use envelope::Envelope;
use map::MapView;
use subject::StudiedPlan;

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
enum Tab {
    Workspace,
    Envelope,
    Duty,
}

pub(crate) struct RigPage {
    tab: Tab,
    survey: LatestTask<StudiedPlan, WorkspaceSummary>,
    map: MapView,
    envelope: LatestTask<StudiedPlan, Envelope>,
    sizing: LatestTask<StudiedPlan, Sizing>,
}

impl Default for RigPage {
    fn default() -> Self {
        Self {
            tab: Tab::Workspace,
            survey: LatestTask::new(|StudiedPlan(plan)| {
                Ok(WorkspaceSummary::of(&*plan.rig.mechanism, &plan.rig.workspace))
            }),
            map: MapView::default(),
            envelope: LatestTask::new(Envelope::of),
            sizing: LatestTask::new(Sizing::of),
        }
    }
}

impl RigPage {
    pub(crate) fn side(&mut self, ui: &mut Ui, setup: &Setup) {
        let Some(subject) = StudiedPlan::of(setup) else { return };
        ui.heading(&subject.0.rig.name);
        ui.weak("Choose the rig, the specimen and the profile under Set up.");
        section(ui, "Within the workspace");
        if let Some(Ok(survey)) = answer(&mut self.survey, &subject) {
            for (name, value) in survey_in_words(survey).iter().filter(|row| row.1.is_some()) {
                entry(ui, &format::sentence(name), value.as_deref().unwrap_or_default());
            }
        }
        match self.tab {
            Tab::Workspace => self.map.side(ui, &subject.0.rig),
            Tab::Envelope => {
                if let Some(Ok(envelope)) = self.envelope.answer_to(&subject) {
                    envelope.side(ui);
                }
            }
            Tab::Duty => {}
        }
    }

    pub(crate) fn centre(&mut self, ui: &mut Ui, setup: &Setup) {
        let Some(subject) = StudiedPlan::of(setup) else {
            return match setup.last() {
                Some(_) => empty(ui, "No rig to study", "Correct the error under Set up."),
                None => empty(ui, "Reading…", ""),
            };
        };
        ui.horizontal(|ui| {
            ui.selectable_value(&mut self.tab, Tab::Workspace, "Workspace");
            ui.selectable_value(&mut self.tab, Tab::Envelope, "Envelope");
            ui.selectable_value(&mut self.tab, Tab::Duty, "Motor and wear");
        });
        ui.separator();
        match self.tab {
            Tab::Workspace => self.map.centre(ui, &subject),
            Tab::Envelope => fill(ui, &mut self.envelope, &subject, Envelope::centre),
            Tab::Duty => fill(ui, &mut self.sizing, &subject, Sizing::centre),
        }
    }
}

/// Work starts only when something that needs it is on show.
fn answer<'a, Q: Clone + PartialEq + Send + 'static, A: Send + 'static>(
    latest: &'a mut LatestTask<Q, A>,
    question: &Q,
) -> Option<&'a Result<A, Error>> {
    latest.ask(question);
    latest.answer_to(question)
}

/// Fills `ui` with an answer, or with why there is none.
fn fill<Q: Clone + PartialEq + Send + 'static, A: Send + 'static>(
    ui: &mut Ui,
    latest: &mut LatestTask<Q, A>,
    question: &Q,
    show: impl FnOnce(&A, &mut Ui),
) {
    match answer(latest, question) {
        Some(Ok(answer)) => show(answer, ui),
        Some(Err(error)) => notice(ui, StatusTone::Danger, &error.to_string()),
        None => empty(ui, "Working…", ""),
    }
}
