//! Campaigns: chooses one, runs or simulates it, and shows its results.

mod review;

use std::path::{Path, PathBuf};
use std::sync::Arc;

use eframe::egui::{Panel, Ui};
use shakedown_engine::{CAMPAIGNS, JobPurpose, JobRequest, Session, StopRequest};

use super::browser::FileBrowser;
use super::file_menu::file_menu;
use super::widgets::{bar, caption, empty, main_button, notice, text_field};
use crate::background::{BackgroundTask, LatestTask, ProgressTask};
use crate::campaign::{CampaignChoice, OpenCampaign, known_campaigns};
use crate::setup::Setup;
use crate::theme::{self, StatusTone};
use crate::{Error, format, paths};
use review::CampaignReview;

pub(crate) struct CampaignPage {
    choice: CampaignChoice,
    opened: LatestTask<CampaignChoice, Arc<OpenCampaign>>,
    /// The campaigns to choose from. The number changes when there may be a new one.
    known: LatestTask<(PathBuf, u32), Vec<String>>,
    browser: Option<FileBrowser>,
    preparing: Option<BackgroundTask<JobRequest>>,
    /// The session's count of stops when that job was asked for.
    stops_seen: u64,
    /// Whether the session's test is this page's.
    is_on_rig: bool,
    simulation: ProgressTask<()>,
    stop: Arc<StopRequest>,
    /// Why the last start ended early.
    failure: Option<String>,
    review: CampaignReview,
}

impl Default for CampaignPage {
    fn default() -> Self {
        let first = CAMPAIGNS.first().and_then(|(file, _)| file.strip_suffix(".toml"));
        Self {
            choice: CampaignChoice {
                reference: first.unwrap_or_default().to_owned(),
                ..Default::default()
            },
            opened: LatestTask::new(CampaignChoice::open),
            known: LatestTask::new(|(folder, _)| Ok(known_campaigns(folder))),
            browser: None,
            preparing: None,
            stops_seen: 0,
            is_on_rig: false,
            simulation: ProgressTask::default(),
            stop: Arc::default(),
            failure: None,
            review: CampaignReview::default(),
        }
    }
}

impl CampaignPage {
    /// Chooses a campaign's file or folder, unless another campaign is under way.
    pub(crate) fn open(&mut self, path: &Path) {
        if !self.is_under_way() {
            self.choice.reference = paths::shown(path);
        }
    }

    fn is_under_way(&self) -> bool {
        self.preparing.is_some() || self.is_on_rig || self.simulation.is_running()
    }

    pub(crate) fn is_working(&self) -> bool {
        self.is_under_way() || self.review.is_working()
    }

    /// Gives the job that is to start, once it has been prepared.
    pub(crate) fn poll(&mut self, session: &Session, is_confirming: bool) -> Option<JobRequest> {
        if self.simulation.poll() {
            self.failure =
                self.simulation.result.take().and_then(|end| Some(end.err()?.to_string()));
            self.review.read_again();
        }
        if self.is_on_rig && !is_confirming && !session.is_running() {
            let end = session.test().and_then(|job| job.end.clone());
            self.failure = end.and_then(|end| end.err()).map(|error| error.to_string());
            self.is_on_rig = false;
            self.review.read_again();
        }
        self.preparing.take_if(|_| session.stop_count() != self.stops_seen);
        let prepared = self.preparing.as_ref()?.take()?;
        (self.preparing, self.is_on_rig) = (None, prepared.is_ok());
        prepared.inspect_err(|error| self.failure = Some(error.to_string())).ok()
    }

    fn current(&self) -> Option<&Result<Arc<OpenCampaign>, Error>> {
        self.opened.answer_to(&self.choice)
    }

    /// The foot of the side panel, which does not scroll.
    pub(crate) fn foot(&mut self, ui: &mut Ui, setup: &Setup, session: &Session) {
        Panel::bottom("campaign").frame(theme::foot_frame()).show(ui, |ui| {
            if let Some(done) = self.simulation.progress() {
                bar(ui, done, StatusTone::Active);
                ui.weak(self.simulation.latest_note().unwrap_or("Simulating…".to_owned()));
                if main_button(ui, "Stop simulating", StatusTone::Neutral, None) {
                    self.stop.get_or_init(|| "the operator");
                }
                return;
            }
            let open = self.current().and_then(|opened| opened.as_ref().ok()).cloned();
            let obstacle =
                match (self.current(), open.as_ref().and_then(|it| it.duration_s.as_ref())) {
                    _ if self.is_under_way() => Some("The campaign is running."),
                    (None, _) => Some("Checking the campaign…"),
                    (Some(Err(_)), _) | (_, Some(Err(_))) => Some("The campaign cannot run."),
                    _ if self.review.is_complete() => Some("Every case is finished."),
                    _ => session.obstacle().filter(|_| !self.choice.simulates),
                };
            let text = if self.choice.simulates { "Simulate the cases" } else { "Run the cases" };
            if let (true, Some(open)) = (main_button(ui, text, StatusTone::Good, obstacle), open) {
                self.stops_seen = session.stop_count();
                self.start(open, setup);
            }
        });
    }

    fn start(&mut self, open: Arc<OpenCampaign>, setup: &Setup) {
        (self.failure, self.stop) = (None, Arc::default());
        let (options, stop) = (setup.options(JobPurpose::Test), Arc::clone(&self.stop));
        match self.choice.simulates {
            true => self.simulation.start(move |observer| open.simulate(&stop, observer)),
            false => self.preparing = Some(BackgroundTask::spawn(move || open.request(options))),
        }
    }

    pub(crate) fn side(&mut self, ui: &mut Ui, setup: &Setup) {
        ui.add_enabled_ui(!self.is_under_way(), |ui| self.choices(ui, setup));
        self.opened.ask(&self.choice);
        match self.current().map(|opened| opened.as_ref().map(|it| &it.duration_s)) {
            Some(Ok(Some(Ok(time_s)))) => {
                ui.label(format!("All cases take about {} on the rig.", format::duration(*time_s)));
            }
            Some(Err(error) | Ok(Some(Err(error)))) => {
                notice(ui, StatusTone::Danger, &format::sentence(&error.to_string()));
            }
            None | Some(Ok(None)) => {}
        }
        self.failure
            .iter()
            .for_each(|text| notice(ui, StatusTone::Danger, &format::sentence(text)));
    }

    fn choices(&mut self, ui: &mut Ui, setup: &Setup) {
        if !self.is_under_way() {
            self.choice.recordings = setup.choices.folder();
            self.choice.rig.clone_from(&setup.choices.files.rig);
        }
        let hint = "a file, a folder or a built-in name";
        text_field(ui, "Campaign file", &mut self.choice.reference, hint);
        self.known.ask(&(self.choice.recordings.clone(), self.review.readings()));
        ui.horizontal(|ui| {
            let wants_file = file_menu(ui, "Campaign", |ui| {
                for reference in self.known.last().into_iter().flatten().flatten() {
                    ui.selectable_value(&mut self.choice.reference, reference.clone(), reference);
                }
            });
            if wants_file {
                self.browser =
                    Some(FileBrowser::to_open("Open a campaign", &self.choice.recordings, "toml"));
            }
            if ui.button("Read the files again").clicked() {
                self.choice.reading += 1;
                self.review.read_again();
            }
        });
        if let Some(answer) = self.browser.as_mut().and_then(|browser| browser.show(ui.ctx())) {
            self.browser = None;
            answer.inspect(|picked| self.open(&picked.path));
        }
        caption(ui, "Where the cases are made");
        ui.radio_value(&mut self.choice.simulates, false, "On the rig that is chosen under Set up");
        ui.radio_value(&mut self.choice.simulates, true, "Simulated at full scale, with no rig");
    }

    /// Gives the recording that the operator wants to see.
    pub(crate) fn centre(&mut self, ui: &mut Ui) -> Option<PathBuf> {
        let is_under_way = self.is_under_way();
        match self.opened.last() {
            Some(Ok(open)) => return self.review.show(ui, open, is_under_way),
            Some(Err(_)) => empty(ui, "No campaign is open", "Choose one on the left."),
            None => empty(ui, "Checking the campaign…", ""),
        }
        None
    }
}
