//! What the operator has chosen, and its rehearsal, which follows every change.

use std::path::{Path, PathBuf};
use std::sync::Arc;

use shakedown_base::document::{Document, Library};
use shakedown_engine::{
    JobPurpose, JobRequest, PlanFile, RecordingDestination, RigAddress, RunOptions, TestPlan,
    TestRun,
};
use shakedown_profiles::{Check, Jog, PROFILES};
use shakedown_rig::{DailyDose, RIGS, SPECIMENS, Sensor};

use super::background::{BackgroundTask, LatestTask};
use super::chart::Chart;
use super::drafts::UnsavedEdits;
use super::{Settings, paths};
use crate::Error;

/// The choices that a rehearsal depends on. A file is a path or the name of a built-in.
#[derive(Debug, Clone, Default, PartialEq)]
pub(super) struct SetupFiles {
    pub profile: String,
    pub specimen: String,
    pub rig: String,
    pub earlier_dose: DailyDose,
    /// Goes up when the files are to be read again.
    reading: u32,
    pub drafts: UnsavedEdits,
}

impl SetupFiles {
    pub(super) fn reference(&mut self, part: PlanFile) -> &mut String {
        match part {
            PlanFile::Profile => &mut self.profile,
            PlanFile::Specimen => &mut self.specimen,
            PlanFile::Rig => &mut self.rig,
        }
    }
}

/// The built-in files of one kind.
pub(super) fn library(part: PlanFile) -> Library {
    match part {
        PlanFile::Profile => PROFILES,
        PlanFile::Specimen => SPECIMENS,
        PlanFile::Rig => RIGS,
    }
}

/// What a file is opened by: its part, its path or name, and the count of readings.
type OpenRequest = (PlanFile, String, u32);

fn open((part, reference, _): &OpenRequest) -> Result<Document, Error> {
    let absent = || Error::refused("No file is chosen. Choose a built-in one to start from.");
    let reference = paths::typed(filled(reference).ok_or_else(absent)?);
    Ok(Document::open(&reference.to_string_lossy(), library(*part))?)
}

/// The set-up form, as typed.
#[derive(Debug)]
pub(super) struct SetupChoices {
    pub files: SetupFiles,
    pub interface: String,
    pub fast: bool,
    pub reuses_loads: bool,
    pub operator: String,
    pub notes: String,
    pub folder: String,
}

impl SetupChoices {
    /// `None` stands for the emulator.
    pub(super) fn interface(&self) -> Option<&str> {
        filled(&self.interface)
    }

    pub(super) fn folder(&self) -> PathBuf {
        filled(&self.folder).map_or_else(paths::default_folder, paths::typed)
    }
}

fn filled(text: &str) -> Option<&str> {
    Some(text.trim()).filter(|text| !text.is_empty())
}

/// A plan whose files are valid, with its rehearsal. The rehearsal may still refuse it.
pub(super) struct RehearsedPlan {
    pub plan: TestPlan,
    pub checks: Vec<Check>,
    pub violations: Vec<String>,
    pub warnings: Vec<String>,
    /// The first test's targets, and its motion.
    pub preview: Vec<Chart>,
    /// Jogging on the same rig, under the same specimen.
    jog: TestPlan,
}

impl RehearsedPlan {
    fn of(files: &SetupFiles) -> Result<Self, Error> {
        let reference = |text| filled(text).map(|text| paths::typed(text).display().to_string());
        let [profile, rig, specimen] =
            [&files.profile, &files.rig, &files.specimen].map(|text| reference(text));
        let profile = profile.ok_or_else(|| Error::refused("no profile is chosen: choose one"))?;
        let plan =
            TestPlan::load_amended(&profile, rig.as_deref(), specimen.as_deref(), |part, file| {
                files.drafts.amend(part, file)
            })?;
        let checks = plan.check(files.earlier_dose);

        // If anyone may be on the platform, a person's limits hold while jogging too.
        let carried = plan.trials().find(|trial| trial.setup.specimen.person);
        let carried = carried.or(plan.trials().next()).and_then(|trial| trial.specimen.clone());
        let jog = TestPlan::of(TestRun::new("Jog", Arc::new(Jog::default()), &plan.rig, carried)?);
        let (violations, warnings) = (plan.violations(&checks), plan.warnings(&checks));
        let targets = plan.trials().take(1).flat_map(|trial| trial.test.targets());
        let motion = checks.iter().take(1).filter_map(|check| check.forecast.as_ref());
        let motion = motion.flat_map(|forecast| Chart::of_outline(&forecast.outline, &plan.rig));
        let preview = targets.map(|plot| Chart::of_plot(&plot)).chain(motion).collect();
        Ok(Self { plan, checks, violations, warnings, preview, jog })
    }

    pub(super) fn has_person(&self) -> bool {
        self.plan.trials().any(|trial| trial.setup.specimen.person)
    }

    pub(super) fn duration_s(&self) -> f64 {
        let forecasts = self.checks.iter().filter_map(|check| check.forecast.as_ref());
        forecasts.map(|forecast| forecast.duration_s).sum()
    }
}

/// A file that is neither rig nor specimen is tried as a profile, which shows its faults.
fn part_of(path: &Path) -> PlanFile {
    match Document::read(path) {
        Ok(file) if file.has("mechanism") => PlanFile::Rig,
        Ok(file) if file.has("mass") && !file.has("kind") => PlanFile::Specimen,
        _ => PlanFile::Profile,
    }
}

pub(super) struct Setup {
    pub choices: SetupChoices,
    rehearsal: LatestTask<SetupFiles, RehearsedPlan>,
    /// Dropped files whose kind is being found out.
    arriving: Vec<(String, BackgroundTask<PlanFile>)>,
    /// The file whose form is open.
    opened: LatestTask<OpenRequest, Document>,
    /// The first test of the last plan whose files were valid.
    trial: Option<Arc<TestRun>>,
    seed: Option<u64>,
}

impl Setup {
    pub(super) fn new(settings: &Settings, operator: String, last_folder: &str) -> Self {
        let Settings { profile, specimen, rig, interface, fast, folder, .. } = settings.clone();
        let folder = folder.or_else(|| filled(last_folder).map(paths::typed));
        let choices = SetupChoices {
            files: SetupFiles { profile, specimen, rig, ..SetupFiles::default() },
            interface,
            fast,
            reuses_loads: false,
            folder: paths::shown(&folder.unwrap_or_else(paths::default_folder)),
            operator,
            notes: String::new(),
        };
        Self {
            choices,
            rehearsal: LatestTask::new(RehearsedPlan::of),
            arriving: Vec::new(),
            opened: LatestTask::new(open),
            trial: None,
            seed: settings.seed,
        }
    }

    /// Chooses a file as profile, specimen or rig, by what is in it.
    pub(super) fn adopt(&mut self, path: &Path) {
        let (shown, path) = (paths::shown(path), path.to_owned());
        self.arriving.push((shown, BackgroundTask::spawn(move || Ok(part_of(&path)))));
    }

    pub(super) fn read_again(&mut self) {
        self.choices.files.reading += 1;
    }

    pub(super) fn poll(&mut self) {
        let files = &mut self.choices.files;
        self.arriving.retain(|(path, task)| {
            let Some(kind) = task.take() else { return true };
            files.reference(kind.unwrap_or(PlanFile::Profile)).clone_from(path);
            files.reading += 1;
            false
        });
        self.rehearsal.ask(files);
        if let Some(trial) = self.last_sound().and_then(|last| last.plan.trials().next()) {
            self.trial = Some(Arc::clone(trial));
        }
    }

    /// A chosen file as it has been edited, once it has been read.
    pub(super) fn file(&mut self, part: PlanFile) -> Option<Result<Document, Error>> {
        let files = &mut self.choices.files;
        let opening = (part, files.reference(part).clone(), files.reading);
        let file = match &self.trial {
            // The profile names it.
            Some(trial) if part == PlanFile::Rig && filled(&opening.1).is_none() => {
                let rig = &trial.setup.rig.document;
                let ending = if rig.is_on_disk() { "" } else { ".toml" };
                (
                    part,
                    rig.name().strip_suffix(ending).unwrap_or_default().to_owned(),
                    files.reading,
                )
            }
            _ => opening,
        };
        self.opened.ask(&file);
        Some(self.opened.answer_to(&file)?.clone().map(|file| files.drafts.amend(part, file)))
    }

    pub(super) fn sensors(&self) -> &[Sensor] {
        self.trial.as_ref().map_or(&[], |trial| &trial.setup.sensors)
    }

    /// The rig whose sensors are on show.
    pub(super) fn rig_address(&self) -> Option<RigAddress> {
        Some(RigAddress::new(&self.trial.as_ref()?.setup.rig, self.choices.interface()))
    }

    pub(super) fn is_working(&self) -> bool {
        self.current().is_none()
    }

    /// The rehearsal of exactly what is chosen now, once it is done.
    pub(super) fn current(&self) -> Option<&Result<RehearsedPlan, Error>> {
        self.rehearsal.answer_to(&self.choices.files).filter(|_| self.arriving.is_empty())
    }

    /// The last rehearsal, which stays on show while the next is worked out.
    pub(super) fn last(&self) -> Option<&Result<RehearsedPlan, Error>> {
        self.rehearsal.last()
    }

    /// The last rehearsal, if its files were valid.
    pub(super) fn last_sound(&self) -> Option<&RehearsedPlan> {
        self.last()?.as_ref().ok()
    }

    /// Why these choices cannot be started.
    pub(super) fn obstacle(&self, purpose: JobPurpose) -> Option<&'static str> {
        match self.current() {
            None => Some("Rehearsing…"),
            Some(Err(_)) => Some("A file needs mending: see Set up."),
            Some(Ok(rehearsed)) if purpose.is_test() && !rehearsed.violations.is_empty() => {
                Some("The test is refused: see Set up.")
            }
            Some(Ok(_)) => None,
        }
    }

    /// The plan and options to start with, or `None` if these choices cannot be started.
    pub(super) fn launch(&self, purpose: JobPurpose) -> Option<JobRequest> {
        let rehearsed =
            self.current()?.as_ref().ok().filter(|_| self.obstacle(purpose).is_none())?;
        let choices = &self.choices;
        let plan = if purpose.is_test() { &rehearsed.plan } else { &rehearsed.jog };
        let interface = choices.interface().filter(|_| purpose != JobPurpose::Rehearsal);
        let is_kept = purpose == JobPurpose::Test;
        let options = RunOptions {
            destination: if is_kept {
                RecordingDestination::Folder(choices.folder())
            } else {
                RecordingDestination::Nowhere
            },
            interface: interface.map(str::to_owned),
            fast: purpose == JobPurpose::Rehearsal
                || (is_kept && choices.fast && interface.is_none()),
            seed: self.seed,
            only_listens: purpose == JobPurpose::Listen,
            operator: choices.operator.trim().to_owned(),
            notes: choices.notes.trim().to_owned(),
            ..RunOptions::default()
        };
        let mut request = JobRequest::new(purpose, plan.clone(), options);
        request.reuses_loads = choices.reuses_loads;
        Some(request)
    }
}
