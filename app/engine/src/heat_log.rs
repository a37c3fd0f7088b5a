//! Keeps the heat of a real rig's motors in a file, so that it outlasts a test and the program.

use std::io::{self, ErrorKind};
use std::path::PathBuf;
use std::time::{SystemTime, UNIX_EPOCH};

use serde::{Deserialize, Serialize};
use shakedown_rig::{Drivetrain, MotorHeat};

use super::RunOptions;
use super::safe_write::replace_file;

#[derive(Serialize, Deserialize)]
struct HeatFile {
    unix_time_s: f64,
    /// Each motor's temperature rise, as a share of that at its rated torque.
    heat: Vec<f64>,
}

/// The file for the motors on one network interface.
#[derive(Debug, Clone)]
pub(super) struct HeatLog {
    path: PathBuf,
}

fn now_s() -> f64 {
    SystemTime::now().duration_since(UNIX_EPOCH).map_or(0.0, |time| time.as_secs_f64())
}

impl HeatLog {
    /// `None` unless the rig is on an interface and runs by the wall clock, by which it also cools.
    pub(super) fn of(options: &RunOptions) -> Option<Self> {
        let interface = options.interface.as_ref().filter(|_| !options.fast)?;
        let name = format!("heat-{}.json", interface.replace('/', "_"));
        Some(Self { path: crate::state_folder().join(name) })
    }

    /// The heat that is left by now. The error is a warning for the operator.
    pub(super) fn read(&self, drivetrain: &Drivetrain) -> Result<MotorHeat, String> {
        let unreadable = |cause: &dyn std::fmt::Display| {
            let path = self.path.display();
            format!("the motors are taken to be cold, because {path} cannot be read: {cause}")
        };
        let file: HeatFile = match std::fs::read(&self.path) {
            Ok(bytes) => serde_json::from_slice(&bytes).map_err(|cause| unreadable(&cause))?,
            Err(cause) if cause.kind() == ErrorKind::NotFound => return Ok(MotorHeat::default()),
            Err(cause) => return Err(unreadable(&cause)),
        };
        let mut heat = MotorHeat::default();
        heat.0.iter_mut().zip(file.heat).for_each(|(heat, stored)| *heat = stored.max(0.0));
        Ok(heat.after_cooling(drivetrain, now_s() - file.unix_time_s))
    }

    /// The error is a warning for the operator.
    pub(super) fn write(&self, heat: MotorHeat) -> Result<(), String> {
        let replace = || -> io::Result<()> {
            let contents = HeatFile { unix_time_s: now_s(), heat: heat.0.into() };
            replace_file(&self.path, &serde_json::to_vec(&contents)?)
        };
        replace().map_err(|cause| {
            let path = self.path.display();
            format!("the motors' heat cannot be kept for the next test in {path}: {cause}")
        })
    }
}
