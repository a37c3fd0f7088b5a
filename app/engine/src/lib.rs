//! Runs tests on a rig. The window and the command line are both clients of a [`Session`].
//!
//! A [`TestPlan`] is loaded and checked, and a [`Job`] carries it out. Each test has three threads: the
//! cycle, the outer loop and the recorder. The client only watches the job through
//! [`JobSnapshot`]s, and steers it through a [`JobHandle`].

pub mod design;

mod calibration;
mod campaign;
mod carry_over;
mod column_check;
mod commissioning;
mod compat;
mod connection;
mod cross_checks;
mod cycle;
mod emulation;
mod execution;
mod exposure;
mod heat_log;
mod host_report;
mod job;
mod job_handle;
mod json;
mod labelling;
mod layout;
mod loads;
mod options;
mod outcome;
mod outer_loop;
mod parallel;
mod plan;
mod plan_runner;
mod pre_trigger;
mod queues;
mod recorder_thread;
mod remote;
mod rig_file;
mod safe_write;
mod sequence;
mod session;
mod session_job;
mod shared_status;
mod shutdown;
mod signals;
mod simulation;
mod state_machine;
mod study;
mod test_files;
mod timing;
mod traces;
mod tunnel;

pub use calibration::{HandCalibration, NewSensitivity, calibration_history};
pub use campaign::{
    CAMPAIGNS, Campaign, CampaignForecast, CampaignPart, CampaignSummary, campaign_keys,
};
pub use carry_over::RigAddress;
pub use commissioning::{
    AnswerField, Commissioning, CommissioningStep, OperatorQuestion, StepOutcome, Verification,
    unverified_warning,
};
#[doc(hidden)]
pub use compat::*;
pub use emulation::{Emulation, machine_as_built};
pub use exposure::{
    ExposureEntry, ExposureLog, SubjectDay, export_exposure, exposure_by_day, exposure_by_run,
    subject_warning,
};
pub use host_report::{HostCheck, HostReport, WakeUpLateness};
pub use job::Job;
pub use job_handle::JobHandle;
pub use json::{check_json, run_json};
pub use loads::read_loads;
pub use options::{RecordingDestination, RunOptions};
pub use outcome::RunOutcome;
pub use plan::files_of;
pub use plan::{PlanFile, PlanStep, TestPlan, TestRun};
pub use remote::{RemoteServer, RemoteSetup};
pub use session::Session;
pub use session_job::{JobPurpose, JobRequest, SessionJob};
pub use shared_status::JobSnapshot;
pub use shutdown::Shutdown;
pub use signals::on_termination;
pub use simulation::{SimulationOutcome, SimulationPlan, StopRequest};
pub use study::{NextRun, RunState, StudyFolder, StudyForecast, SubjectForecast};
pub use test_files::TestFiles;
pub use timing::Percentiles;
pub use traces::{ChannelLevel, LiveTrace};

use std::path::PathBuf;
use std::sync::{Mutex, MutexGuard, PoisonError};

use shakedown_base::{Error, Exit};

/// The folder for what the program keeps between runs: its log, the heat of real rigs, and the
/// exposure log.
pub fn state_folder() -> PathBuf {
    let chosen = std::env::var_os("XDG_STATE_HOME").map(PathBuf::from);
    let usual = || std::env::home_dir().unwrap_or_default().join(".local/state");
    chosen.filter(|folder| folder.is_absolute()).unwrap_or_else(usual).join("shakedown")
}

/// Locks data that stays valid whoever has panicked.
fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}

fn spawn<T: Send + 'static>(
    name: &str,
    run: impl FnOnce() -> T + Send + 'static,
) -> Result<std::thread::JoinHandle<T>, Error> {
    let thread = std::thread::Builder::new().name(name.to_owned()).spawn(run);
    thread.map_err(|cause| Error::failed(format!("cannot start the {name} thread: {cause}")))
}
