//! `shakedown calibrate`: sets an accelerometer's sensitivity from a hand calibrator.

use std::path::PathBuf;

use serde::Serialize;
use shakedown_analysis::in_unit;
use shakedown_engine::{
    Emulation, HandCalibration, JobPurpose, JobRequest, RunOptions, Session, calibration_history,
    on_termination,
};
use shakedown_rig::{CalibrationEntry, Rig};

use super::{print_either, terminal};
use crate::{Error, Exit};

#[derive(Debug, clap::Args)]
pub(super) struct CalibrateArgs {
    /// The accelerometer that is on the running calibrator [default: only show the history]
    channel: Option<String>,
    /// The rig: a file or a built-in name
    #[arg(long)]
    rig: String,
    /// The rig file to write [default: the one that was read]
    #[arg(long, value_name = "FILE.toml")]
    out: Option<PathBuf>,
    /// The calibrator's rms acceleration, such as "1 g"
    #[arg(long, default_value = "10 m/s^2", value_parser = in_unit("m/s^2"))]
    level: f64,
    /// The calibrator's frequency
    #[arg(long, default_value = "159.2 Hz", value_parser = in_unit("Hz"))]
    frequency: f64,
    /// The rig's network interface [default: the emulator, with the sensor on a calibrator]
    #[arg(long, value_name = "NIC")]
    interface: Option<String>,
    /// The machine that the emulator truly is [default: the same as --rig]
    #[arg(long, value_name = "RIG", conflicts_with = "interface")]
    as_built: Option<String>,
    /// Who makes the calibration
    #[arg(long, default_value = "", hide_default_value = true)]
    operator: String,
}

#[derive(Serialize)]
struct HistoryJson {
    history: Vec<CalibrationEntry>,
}

#[derive(Serialize)]
struct CalibrationJson<'a> {
    channel: &'a str,
    previous: &'a str,
    sensitivity: &'a str,
    factor: f64,
    emulated: bool,
    rig: String,
}

pub(super) fn run(args: CalibrateArgs, json: bool) -> Result<Exit, Error> {
    let rig = Rig::open(&args.rig)?;
    let Some(channel) = &args.channel else {
        let history = HistoryJson { history: rig.calibrations().entries };
        print_either(json, &history, calibration_history(&rig, None));
        return Ok(Exit::Done);
    };
    let path = args.out.or(rig.document.is_on_disk().then(|| PathBuf::from(&args.rig)));
    let path = path.ok_or_else(|| {
        Error::refused("a built-in rig cannot be changed: give --out FILE.toml for a copy of it")
    })?;
    let calibration = HandCalibration::new(&rig, channel, args.level, args.frequency);
    let is_emulated = args.interface.is_none();
    calibration.check_destination(is_emulated, &path)?;

    let mut session = Session::default();
    session.set_emulation(Emulation::new(args.as_built.as_deref().map(Rig::open).transpose()?)?);
    let options = RunOptions { interface: args.interface, fast: is_emulated, ..Default::default() };
    let job = session.start(JobRequest::new(JobPurpose::Test, calibration.plan()?, options));
    let job = job.ok_or_else(|| Error::failed("the calibration could not be started"))?;
    let remote = job.remote().clone();
    on_termination(move |signal| remote.stop(signal))?;
    let outcome = terminal::attend(&job, None, false, &terminal::read_lines())?;

    let found = calibration.result(&outcome, &args.operator)?;
    found.save(&path)?;
    let object = CalibrationJson {
        channel,
        previous: &found.previous,
        sensitivity: &found.sensitivity,
        factor: found.factor,
        emulated: found.emulated,
        rig: path.display().to_string(),
    };
    let text = format!(
        "{}.\nIts sensitivity in {} is now {}. It was {}.",
        outcome.reason, object.rig, object.sensitivity, object.previous
    );
    print_either(json, &object, text);
    Ok(Exit::Done)
}
