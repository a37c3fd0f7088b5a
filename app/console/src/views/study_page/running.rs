//! A study that is open: the run that comes next, the operator's decisions, and the records.

use std::path::PathBuf;
use std::sync::Arc;
use std::time::Duration;

use eframe::egui::{Button, ComboBox, DragValue, Label, RichText, ScrollArea, Sides, Ui};
use shakedown_engine::{JobPurpose, JobRequest, NextRun, Session, StudyFolder, StudyForecast};

use super::StudyRequest;
use crate::background::{BackgroundTask, ProgressTask};
use crate::setup::Setup;
use crate::study::OpenStudy;
use crate::theme::{self, StatusTone};
use crate::views::listing::listing;
use crate::views::widgets::{
    caption, entry, main_button, notice, progress, section, text_field, tooltip,
};
use crate::{Error, format, paths};

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
enum StudyTab {
    Runs,
    Dose,
    Protocol,
}

pub(super) struct RunningView {
    study: OpenStudy,
    /// A change that is being written, with the job that it starts.
    change: Option<BackgroundTask<(OpenStudy, Option<JobRequest>)>>,
    failure: Option<Error>,
    /// Whether a job was running at the last poll, and whether this view has asked for one.
    was_running: bool,
    has_asked: bool,
    /// The subject who is in the lab. `None` takes them in their order.
    subject: Option<String>,
    /// The run that a decision is about, and the reason for it.
    decided_run: usize,
    reason: String,
    tab: StudyTab,
    report: ProgressTask<PathBuf>,
}

impl RunningView {
    pub(super) fn of(study: OpenStudy) -> Self {
        Self {
            study,
            change: None,
            failure: None,
            was_running: false,
            has_asked: false,
            subject: None,
            decided_run: 1,
            reason: String::new(),
            tab: StudyTab::Runs,
            report: ProgressTask::default(),
        }
    }

    /// Applies `edit` to the study's folder in the background, and then reads it again.
    fn change(
        &mut self,
        setup: &Setup,
        edit: impl FnOnce(&mut StudyFolder) -> Result<Option<JobRequest>, Error> + Send + 'static,
    ) {
        let (mut folder, forecast) = (self.study.folder.clone(), Arc::clone(&self.study.forecast));
        let is_emulated = setup.choices.interface().is_none();
        // A failure must not start this again on every frame.
        self.study.is_emulated = is_emulated;
        self.change = Some(BackgroundTask::spawn(move || {
            let job = edit(&mut folder)?;
            Ok((OpenStudy::of(folder, Some(forecast), is_emulated)?, job))
        }));
    }

    /// Says whether a run that it asked for has just ended.
    pub(super) fn poll(
        &mut self,
        setup: &Setup,
        session: &Session,
        request: &mut Option<StudyRequest>,
    ) -> bool {
        self.report.poll();
        match self.change.as_ref().map(BackgroundTask::take) {
            Some(None) => return false,
            Some(Some(Ok((study, job)))) => {
                self.has_asked = job.is_some();
                (self.study, *request) = (study, job.map(|job| StudyRequest::Start(job.into())));
            }
            Some(Some(Err(error))) => self.failure = Some(error),
            None => {}
        }
        self.change = None;
        let has_ended =
            std::mem::replace(&mut self.was_running, session.is_testing()) && !self.was_running;
        let is_own = has_ended && std::mem::take(&mut self.has_asked);
        if is_own {
            self.failure = session.test().and_then(|job| job.end.clone()?.err());
        }
        if has_ended || self.study.is_emulated != setup.choices.interface().is_none() {
            self.change(setup, |folder| folder.refresh().map(|()| None));
        }
        is_own
    }

    /// Takes note that a job has started, which may end before the next poll.
    pub(super) fn note_start(&mut self) {
        self.was_running = true;
    }

    pub(super) fn is_working(&self) -> bool {
        self.change.is_some() || self.report.is_running()
    }

    fn next(&self) -> Option<NextRun> {
        self.study.next(self.subject.as_deref())
    }

    pub(super) fn foot(&mut self, ui: &mut Ui, setup: &Setup, session: &Session) {
        let (next, options) = (self.next(), setup.options(JobPurpose::Test));
        let rest_s = next.as_ref().filter(|_| !options.fast).map_or(0.0, NextRun::rest_left_s);
        let resting = format!("The subject rests for another {}.", format::duration(rest_s.ceil()));
        if rest_s > 0.0 {
            ui.ctx().request_repaint_after(Duration::from_millis(250));
        }
        let is_waiting = |it: &shakedown_engine::SubjectForecast| {
            self.subject.as_ref().is_none_or(|code| *code == it.subject)
        };
        let obstacle = session.obstacle().or(match () {
            () if self.change.is_some() => Some("Reading the study…"),
            () if !self.study.forecast.violations.is_empty() => {
                Some("The study's test cannot run.")
            }
            () if next.is_none() && self.study.subjects.iter().any(is_waiting) => {
                Some("The daily dose is used up. Go on on another day.")
            }
            () if next.is_none() => Some("No run is waiting."),
            () => (rest_s > 0.0).then_some(&resting),
        });
        if main_button(ui, "Start the run", StatusTone::Good, obstacle)
            && let Some(next) = next
        {
            (self.failure, self.decided_run) = (None, next.run.number);
            self.change(setup, move |folder| folder.request(&next, options).map(Some));
        }
    }

    /// Says whether the operator closes the study.
    pub(super) fn side(&mut self, ui: &mut Ui, setup: &Setup, session: &Session) -> bool {
        let is_free = !session.is_testing() && self.change.is_none();
        let closes = ui.add_enabled(is_free, Button::new("Close the study")).clicked();
        let label = caption(ui, "Subject in the lab");
        let anyone = "each in turn";
        let menu = ComboBox::from_id_salt("subject")
            .selected_text(self.subject.as_deref().unwrap_or(anyone));
        let menu = menu.show_ui(ui, |ui| {
            ui.selectable_value(&mut self.subject, None, anyone);
            for subject in &self.study.folder.study.subjects {
                ui.selectable_value(&mut self.subject, Some(subject.code.clone()), &subject.code);
            }
        });
        menu.response.labelled_by(label);

        let (next, folder) = (self.next(), &self.study.folder);
        match &next {
            Some(NextRun { run, .. }) => {
                section(ui, &format!("Next: run {} of {}", run.number, folder.runs.len()));
                entry(ui, "Subject", &run.subject.code);
                for (factor, level) in folder.study.factors.iter().zip(&run.levels) {
                    entry(ui, &format::sentence(&factor.name), level);
                }
                entry(ui, "Repeat", &format!("{} of {}", run.repeat, folder.study.repeats));
            }
            None => section(ui, "Nothing is next"),
        }
        ui.add_enabled_ui(is_free, |ui| self.decisions(ui, setup, next));
        let refusals = self.study.forecast.violations.iter().cloned();
        for text in refusals.chain(self.failure.iter().map(Error::to_string)) {
            notice(ui, StatusTone::Danger, &format::sentence(&text));
        }
        closes
    }

    fn decisions(&mut self, ui: &mut Ui, setup: &Setup, next: Option<NextRun>) {
        section(ui, "Skip or repeat a run");
        let reason =
            text_field(ui, "Reason", &mut self.reason, "such as: the subject lost balance");
        tooltip(reason, "The study's report shows it");
        let has_reason = !self.reason.trim().is_empty();
        let button = |ui: &mut Ui, text: &str, is_possible: bool| {
            let button = ui.add_enabled(has_reason && is_possible, Button::new(text));
            button.on_disabled_hover_text("Give a reason first.").clicked()
        };
        type Decision = fn(&mut StudyFolder, usize, &str) -> Result<(), Error>;
        let mut decision: Option<(Decision, usize)> = None;
        if button(ui, "Skip the next run", next.is_some()) {
            decision = next.map(|next| (StudyFolder::skip as Decision, next.run.number));
        }
        ui.horizontal(|ui| {
            let repeats = button(ui, "Repeat run", true);
            let number =
                DragValue::new(&mut self.decided_run).range(1..=self.study.folder.runs.len());
            ui.add(number).accessible_name("The run to repeat");
            decision = decision.or(repeats.then_some((StudyFolder::repeat, self.decided_run)));
        });
        if let Some((decide, number)) = decision {
            let reason = std::mem::take(&mut self.reason);
            self.failure = None;
            self.change(setup, move |folder| decide(folder, number, &reason).map(|()| None));
        }
    }

    pub(super) fn centre(&mut self, ui: &mut Ui, request: &mut Option<StudyRequest>) {
        let OpenStudy { folder, summary, records, subjects, .. } = &self.study;
        let recordings = folder.recordings();
        let buttons = |ui: &mut Ui| {
            let report = ui.add_enabled(!self.report.is_running(), Button::new("Report"));
            let report = tooltip(report, "Writes a PDF report in the study's folder").clicked();
            let compare = ui.add_enabled(recordings.len() >= 2, Button::new("Compare"));
            (report, tooltip(compare, "Compares the conditions within each subject").clicked())
        };
        let sides = Sides::new().shrink_left().truncate();
        let (_, (reports, compares)) = sides.show(ui, |ui| ui.heading(&folder.study.name), buttons);
        let place = format!("{summary} They are kept in {}", paths::shown(folder.path()));
        ui.add(Label::new(RichText::new(place).weak()).truncate());
        if compares {
            *request =
                Some(StudyRequest::Compare(recordings, folder.factor_names().swap_remove(0)));
        }
        if reports {
            let study = self.study.clone();
            self.report.start(move |observer| study.write_report(observer));
        }
        if self.report.progress().is_some_and(|done| progress(ui, "Writing the report", done)) {
            self.report.cancel();
        }
        match &self.report.result {
            Some(Ok(path)) => {
                notice(ui, StatusTone::Good, &format!("Wrote {}", paths::shown(path)));
            }
            Some(Err(error)) => notice(ui, StatusTone::Danger, &error.to_string()),
            None => {}
        }
        ui.add_space(theme::TIGHT);
        ui.horizontal(|ui| {
            ui.selectable_value(&mut self.tab, StudyTab::Runs, "Runs");
            ui.selectable_value(&mut self.tab, StudyTab::Dose, "Dose");
            ui.selectable_value(&mut self.tab, StudyTab::Protocol, "Protocol");
        });
        ui.separator();
        let [protocol, runs, days, _] = records;
        let scroll = ScrollArea::vertical().id_salt(self.tab as usize).auto_shrink(false);
        scroll.show(ui, |ui| match self.tab {
            StudyTab::Runs => listing(ui, runs),
            StudyTab::Dose => {
                listing(ui, &StudyForecast::listing(subjects));
                listing(ui, days);
            }
            StudyTab::Protocol => listing(ui, protocol),
        });
    }
}
