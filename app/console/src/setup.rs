//! What the operator has chosen, and its rehearsal, which follows every change.

use std::cell::RefCell;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use shakedown_base::Labels;
use shakedown_base::document::{Document, with_value};
use shakedown_engine::{
    ExposureLog, JobPurpose, JobRequest, RecordingDestination, RigAddress, RunOptions, Session,
    TestPlan, TestRun,
};
use shakedown_profiles::{Check, Jog};
use shakedown_rig::{DailyDose, Sensor};

use super::background::{BackgroundTask, LatestTask};
use super::chart::Chart;
use super::drafts::UnsavedEdits;
use super::files::{self, FileRole, KnownFile, MachineType};
use super::preferences::Preferences;
use super::{LastFiles, Settings, paths};
use crate::Error;

/// The choices that a rehearsal depends on. A file is a path or the name of a built-in.
#[derive(Debug, Clone, Default, PartialEq)]
pub(super) struct SetupFiles {
    pub profile: String,
    pub specimen: String,
    pub rig: String,
    pub earlier_dose: DailyDose,
    /// The subject's code, as it is typed.
    pub subject: String,
    /// With a subject: whether the rig is the emulator, and how many jobs have ended.
    exposure: Option<(bool, u32)>,
    /// Goes up when the files are to be read again.
    reading: u32,
    pub drafts: UnsavedEdits,
}

impl SetupFiles {
    /// The field that chooses a file. A floater has none, because the profile names it.
    pub(super) fn reference(&mut self, role: FileRole) -> Option<&mut String> {
        match role {
            FileRole::Profile => Some(&mut self.profile),
            FileRole::Specimen => Some(&mut self.specimen),
            FileRole::Rig => Some(&mut self.rig),
            FileRole::Floater => None,
        }
    }
}

/// What it takes to read one of the chosen files.
#[derive(Clone, PartialEq)]
struct OpenRequest {
    role: FileRole,
    /// The file's own path or name, or else that of the profile which names it.
    reference: String,
    /// The unsaved edits, if it is the profile that names the file.
    profile_edits: Option<UnsavedEdits>,
    reading: u32,
}

impl OpenRequest {
    fn open(&self) -> Result<Document, Error> {
        let Some(edits) = &self.profile_edits else { return open(self.role, &self.reference) };
        let profile = edits.amend(FileRole::Profile, open(FileRole::Profile, &self.reference)?);
        files::named_by(&profile, self.role)
    }
}

fn open(role: FileRole, reference: &str) -> Result<Document, Error> {
    let absent = || Error::refused("No file is chosen. Choose one on the left to start from.");
    let reference = paths::typed(filled(reference).ok_or_else(absent)?);
    Ok(Document::open(&reference.to_string_lossy(), role.library())?)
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
    /// Labels between commas, each as `KEY=VALUE`.
    pub labels: String,
    pub folder: String,
    /// The operator's own files that were used last, newest first.
    pub recent: Vec<KnownFile>,
}

impl SetupChoices {
    /// `None` stands for the emulator.
    pub(super) fn interface(&self) -> Option<&str> {
        filled(&self.interface)
    }

    /// The labels without the subject.
    pub(super) fn labels(&self) -> Result<Labels, Error> {
        let labels = Labels::from_pairs(self.labels.split(',').filter_map(filled))?;
        let misplaced = || Error::refused("enter the subject in its own field");
        labels.subject().map_or(Ok(()), |_| Err(misplaced())).map(|()| labels)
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
    /// The person's code, and the dose that the exposure log has for them today.
    pub subject: Option<(String, DailyDose)>,
    emulation_problem: Option<String>,
    /// The first test's targets, and its motion.
    pub preview: Vec<Chart>,
    /// The files as they were used, with any edits.
    files: Vec<(KnownFile, Document)>,
    /// Jogging on the same rig, under the same specimen.
    jog: TestPlan,
}

impl RehearsedPlan {
    fn of(files: &SetupFiles) -> Result<Arc<Self>, Error> {
        let reference = |text| filled(text).map(|text| paths::typed(text).display().to_string());
        let [profile, rig, specimen] =
            [&files.profile, &files.rig, &files.specimen].map(|text| reference(text));
        let profile = profile.ok_or_else(|| Error::refused("no profile is chosen: choose one"))?;
        let used = RefCell::new(Vec::new());
        let plan =
            TestPlan::load_amended(&profile, rig.as_deref(), specimen.as_deref(), |part, file| {
                let file = files.drafts.amend(part.into(), file);
                used.borrow_mut().push((KnownFile::of(part.into(), &file), file.clone()));
                file
            })?;
        let has_person = plan.trials().any(|trial| trial.setup.specimen.person);
        let logged = |(is_emulated, _)| {
            let code = Labels::subject_code(&files.subject)?;
            ExposureLog::default().today(&code, is_emulated).map(|dose| (code, dose))
        };
        let subject = files.exposure.filter(|_| has_person).map(logged).transpose()?;
        let logged_dose = subject.as_ref().map_or_else(DailyDose::default, |subject| subject.1);
        let checks = plan.check(files.earlier_dose.plus(logged_dose));

        // If anyone may be on the platform, a person's limits hold while jogging too.
        let carried = plan.trials().find(|trial| trial.setup.specimen.person);
        let carried = carried.or(plan.trials().next()).and_then(|trial| trial.specimen.clone());
        let jog = TestPlan::of(TestRun::new("Jog", Arc::new(Jog::default()), &plan.rig, carried)?);
        let (violations, warnings) = (plan.violations(&checks), plan.warnings(&checks));
        let targets: Vec<_> = plan.trials().take(1).flat_map(|it| it.test.targets()).collect();
        // A crush is rehearsed faster than it runs, so even a part of it would show wrong times.
        let wants_extract =
            targets.is_empty() && plan.trials().take(1).all(|it| it.test.carries_specimen());
        let forecasts = checks.iter().take(1).filter_map(|check| check.forecast.as_ref());
        let motion =
            forecasts.flat_map(|forecast| Chart::of_forecast(forecast, &plan.rig, wants_extract));
        let preview = targets.iter().map(Chart::of_plot).chain(motion).collect();
        let (files, emulation_problem) = (used.into_inner(), plan.emulation_problem());
        Ok(Arc::new(Self {
            plan,
            checks,
            violations,
            warnings,
            subject,
            emulation_problem,
            preview,
            files,
            jog,
        }))
    }

    pub(super) fn file(&self, role: FileRole) -> Option<&(KnownFile, Document)> {
        self.files.iter().find(|file| file.0.role == role)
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
fn role_of(path: &Path) -> FileRole {
    Document::read(path).ok().as_ref().and_then(FileRole::of).unwrap_or(FileRole::Profile)
}

pub(super) struct Setup {
    pub choices: SetupChoices,
    rehearsal: LatestTask<SetupFiles, Arc<RehearsedPlan>>,
    /// Dropped files whose kind is being found out.
    arriving: Vec<(String, BackgroundTask<FileRole>)>,
    /// The file whose form is open, as it is saved.
    opened: LatestTask<OpenRequest, Document>,
    /// The last plan whose files were valid. It stays on show while a value is half typed.
    valid: Option<Arc<RehearsedPlan>>,
    seed: Option<u64>,
    /// Whether a job was running on the last frame, and how many have ended.
    jobs: (bool, u32),
}

impl Setup {
    pub(super) fn new(settings: &Settings, remembered: &Preferences) -> Self {
        let Settings { profile, specimen, rig, interface, fast, folder, .. } = settings.clone();
        let [profile, specimen, rig] = [profile, specimen, rig].map(|file| paths::anchored(&file));
        let folder = folder.or_else(|| filled(&remembered.folder).map(paths::typed));
        let drafts = remembered.edits.clone();
        let choices = SetupChoices {
            files: SetupFiles { profile, specimen, rig, drafts, ..SetupFiles::default() },
            interface,
            fast,
            reuses_loads: false,
            folder: paths::shown(&folder.unwrap_or_else(paths::default_folder)),
            operator: remembered.operator.clone(),
            notes: String::new(),
            labels: String::new(),
            recent: remembered.recent.clone(),
        };
        Self {
            choices,
            rehearsal: LatestTask::new(RehearsedPlan::of),
            arriving: Vec::new(),
            opened: LatestTask::new(OpenRequest::open),
            valid: None,
            seed: settings.seed,
            jobs: (false, 0),
        }
    }

    /// Chooses the files of the last time again, as far as `wanted` says.
    pub(super) fn restore(&mut self, remembered: &Preferences, wanted: LastFiles) {
        let files = &mut self.choices.files;
        for (is_wanted, last, chosen) in [
            (wanted.profile, &remembered.profile, &mut files.profile),
            (wanted.profile && wanted.specimen, &remembered.specimen, &mut files.specimen),
            (wanted.rig, &remembered.rig, &mut files.rig),
        ] {
            last.as_ref().filter(|_| is_wanted).inspect(|last| chosen.clone_from(last));
        }
        if wanted.rig && !wanted.profile {
            let [profile, rig] = [FileRole::Profile, FileRole::Rig]
                .map(|role| open(role, files.reference(role).map_or("", |it| it)).ok());
            let machine = profile.as_ref().and_then(MachineType::of_profile);
            if rig
                .as_ref()
                .and_then(MachineType::of_rig)
                .is_some_and(|own| Some(&own) != machine.as_ref())
            {
                self.choose_rig_for(machine.as_ref());
            }
        }
    }

    /// Chooses the operator's latest rig file of this type, or else the one that the profile names.
    pub(super) fn choose_rig_for(&mut self, machine: Option<&MachineType>) {
        let suits =
            |file: &&KnownFile| file.role == FileRole::Rig && file.machine.as_ref() == machine;
        let own = self.choices.recent.iter().find(suits);
        self.choices.files.rig = own.map(|file| file.reference.clone()).unwrap_or_default();
    }

    /// The type of the chosen rig.
    pub(super) fn machine(&self) -> Option<&MachineType> {
        self.last_sound()?.file(FileRole::Rig)?.0.machine.as_ref()
    }

    /// Chooses a file as profile, specimen, rig or floater, by what is in it.
    pub(super) fn adopt(&mut self, path: &Path) {
        let (shown, path) = (paths::shown(path), path.to_owned());
        self.arriving.push((shown, BackgroundTask::spawn(move || Ok(role_of(&path)))));
    }

    /// Chooses a file, and reads all the files again. A floater is chosen by editing the profile.
    pub(super) fn choose(&mut self, role: FileRole, reference: &str) {
        let profile = self.valid.as_ref().and_then(|valid| valid.file(FileRole::Profile));
        let files = &mut self.choices.files;
        match (files.reference(role), profile) {
            (Some(chosen), _) => reference.clone_into(chosen),
            (None, Some((_, profile))) => {
                let saved = open(FileRole::Profile, &files.profile);
                let text = with_value(profile.text(), role.name(), Some(reference.into()));
                if let Some((saved, text)) = saved.ok().zip(text) {
                    files.drafts.keep(FileRole::Profile, &saved, text);
                }
            }
            (None, None) => {}
        }
        self.read_again();
    }

    pub(super) fn read_again(&mut self) {
        self.choices.files.reading += 1;
    }

    /// Has the subject's logged dose read again whenever a job has ended.
    pub(super) fn follow(&mut self, session: &Session) {
        let (was_running, ended) = self.jobs;
        self.jobs = (session.is_running(), ended + u32::from(was_running && !session.is_running()));
        let state = (self.choices.interface().is_none(), self.jobs.1);
        self.choices.files.exposure = filled(&self.choices.files.subject).map(|_| state);
    }

    pub(super) fn poll(&mut self) {
        for (path, task) in std::mem::take(&mut self.arriving) {
            match task.take() {
                Some(role) => self.choose(role.unwrap_or(FileRole::Profile), &path),
                None => self.arriving.push((path, task)),
            }
        }
        self.rehearsal.ask(&self.choices.files);
        if let Some(Ok(valid)) = self.rehearsal.last() {
            for (known, _) in valid.files.iter().filter(|file| file.1.is_on_disk()) {
                files::remember(&mut self.choices.recent, known);
            }
            self.valid = Some(Arc::clone(valid));
        }
    }

    /// A chosen file without its unsaved edits, once it has been read.
    pub(super) fn saved_file(&mut self, role: FileRole) -> Option<Result<Document, Error>> {
        let files = &mut self.choices.files;
        let own = files.reference(role).cloned();
        let own = own.filter(|own| role != FileRole::Rig || filled(own).is_some());
        let request = OpenRequest {
            role,
            profile_edits: own.is_none().then(|| files.drafts.of_profiles()),
            reference: own.unwrap_or_else(|| files.profile.clone()),
            reading: files.reading,
        };
        self.opened.ask(&request);
        self.opened.answer_to(&request).cloned()
    }

    /// Whether the test would run with unsaved edits of this file.
    pub(super) fn is_edited(&self, role: FileRole) -> bool {
        let drafts = &self.choices.files.drafts;
        let file = match role {
            FileRole::Floater => {
                self.trial().and_then(|it| Some(it.test.sea()?.floater().document()))
            }
            _ => self.last_sound().and_then(|valid| Some(&valid.file(role)?.1)),
        };
        file.is_some_and(|file| drafts.has(role, file))
    }

    /// Whether there is a floater to edit.
    pub(super) fn has_floater(&self) -> bool {
        let is_broken = matches!(self.last(), Some(Err(_)));
        self.trial().is_some_and(|trial| trial.test.sea().is_some())
            || is_broken && self.choices.files.drafts.files().any(|it| it.0 == FileRole::Floater)
    }

    /// The first test of the last valid plan.
    fn trial(&self) -> Option<&Arc<TestRun>> {
        self.last_sound()?.plan.trials().next()
    }

    pub(super) fn sensors(&self) -> &[Sensor] {
        self.trial().map_or(&[], |trial| &trial.setup.sensors)
    }

    /// The rig whose sensors are on show.
    pub(super) fn rig_address(&self) -> Option<RigAddress> {
        Some(RigAddress::new(&self.trial()?.setup.rig, self.choices.interface()))
    }

    pub(super) fn is_working(&self) -> bool {
        self.current().is_none()
    }

    /// The rehearsal of exactly what is chosen now, once it is done.
    pub(super) fn current(&self) -> Option<&Result<Arc<RehearsedPlan>, Error>> {
        self.rehearsal.answer_to(&self.choices.files).filter(|_| self.arriving.is_empty())
    }

    /// The last rehearsal, which stays on show while the next is worked out.
    pub(super) fn last(&self) -> Option<&Result<Arc<RehearsedPlan>, Error>> {
        self.rehearsal.last()
    }

    /// The last rehearsal whose files were valid.
    pub(super) fn last_sound(&self) -> Option<&RehearsedPlan> {
        self.valid.as_deref()
    }

    /// Why the test cannot run, although its files are valid.
    pub(super) fn refusals(&self, rehearsed: &RehearsedPlan) -> Vec<String> {
        let on_emulator =
            rehearsed.emulation_problem.iter().filter(|_| self.choices.interface().is_none());
        rehearsed.violations.iter().chain(on_emulator).cloned().collect()
    }

    /// A person on a real rig must be known, so that their dose is logged.
    fn lacks_subject(&self, rehearsed: &RehearsedPlan, purpose: JobPurpose) -> bool {
        let is_real = self.choices.interface().is_some();
        let moves =
            purpose == JobPurpose::Jog || purpose == JobPurpose::Test && rehearsed.plan.moves();
        is_real && moves && rehearsed.has_person() && rehearsed.subject.is_none()
    }

    /// Why these choices cannot be started.
    pub(super) fn obstacle(&self, purpose: JobPurpose) -> Option<&'static str> {
        match self.current() {
            None => Some("Checking the test…"),
            Some(Err(_)) => Some("Correct the error under Set up."),
            Some(Ok(rehearsed)) if purpose.is_test() && !self.refusals(rehearsed).is_empty() => {
                Some("The test cannot run. Set up says why.")
            }
            Some(Ok(rehearsed)) if self.lacks_subject(rehearsed, purpose) => {
                Some("Enter the subject's code under Set up.")
            }
            Some(Ok(_)) if purpose.is_test() && self.choices.labels().is_err() => {
                Some("Correct the labels under Set up.")
            }
            Some(Ok(_)) => None,
        }
    }

    /// The plan and options to start with, or `None` if these choices cannot be started.
    pub(super) fn launch(&self, purpose: JobPurpose) -> Option<JobRequest> {
        let rehearsed =
            self.current()?.as_ref().ok().filter(|_| self.obstacle(purpose).is_none())?;
        let plan = if purpose.is_test() { &rehearsed.plan } else { &rehearsed.jog };
        let mut request = JobRequest::new(purpose, plan.clone(), self.options(purpose));
        request.reuses_loads = self.choices.reuses_loads;
        request.labels = self.choices.labels().unwrap_or_default();
        if let Some((code, _)) = &rehearsed.subject {
            request.labels.insert(Labels::SUBJECT, code).ok()?;
        }
        Some(request)
    }

    /// The options of a job, from the choices.
    pub(super) fn options(&self, purpose: JobPurpose) -> RunOptions {
        let choices = &self.choices;
        let interface = choices.interface().filter(|_| purpose != JobPurpose::Rehearsal);
        let is_kept = purpose == JobPurpose::Test;
        RunOptions {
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
        }
    }
}
