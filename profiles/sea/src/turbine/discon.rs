//! Calls a controller library with Bladed's DISCON interface.
//!
//! A library is foreign code, so it runs in a process of its own. If it crashes or hangs, the call
//! here returns an error.

use std::f64::consts::{FRAC_PI_2, TAU};
use std::io::{self, ErrorKind, Read, Write};
use std::os::fd::OwnedFd;
use std::os::unix::net::UnixStream;
use std::os::unix::process::CommandExt;
use std::path::{Path, PathBuf};
use std::process::{Child, Command, Stdio};
use std::time::Duration;

use tempfile::TempDir;

use super::discon_host::{CONTROLLER_HOST_COMMAND, DisconReply, MESSAGE_BYTES};
use super::{ControllerError, ControllerInput, ControllerSettings, OperatingPoint, RotorDemand};
use crate::Vector6;
use crate::frame::FloaterKinematics;

/// How long the first call may take, in which a library reads its files, and each later one.
const FIRST_TIMEOUT: Duration = Duration::from_secs(20);
const TIMEOUT: Duration = Duration::from_secs(3);

/// The values of the record that tells a library which call this is.
const FIRST_CALL: f64 = 0.0;
const LATER_CALL: f64 = 1.0;
const LAST_CALL: f64 = -1.0;

#[derive(Debug)]
pub(super) struct DisconLibrary {
    path: PathBuf,
    process: Child,
    socket: UnixStream,
    /// Where the process works and leaves its logs. It is removed at the end.
    _folder: TempDir,
    step_s: f64,
    gearbox_ratio: f64,
    efficiency: f64,
    time_s: f64,
    azimuth_rad: f64,
    last: (ControllerInput, RotorDemand),
    has_failed: bool,
}

impl DisconLibrary {
    pub(super) fn start(
        path: &Path,
        settings: &ControllerSettings,
        step_s: f64,
        point: &OperatingPoint,
    ) -> Result<Self, ControllerError> {
        if settings.floating_feedback.is_some() || settings.floating_gain_s.is_some() {
            let cause = "`floating_feedback` and `floating_gain` are keys of the built-in controller: remove them, and set the library's own parameters";
            return Err(ControllerError(cause.to_owned()));
        }
        let failed = |cause: io::Error| {
            ControllerError(format!("the controller {} cannot be started: {cause}", path.display()))
        };
        let (folder, (socket, far_end)) =
            (tempfile::tempdir().map_err(failed)?, UnixStream::pair().map_err(failed)?);
        let parameters =
            std::path::absolute(settings.parameters.as_deref().unwrap_or(Path::new("DISCON.IN")))
                .map_err(failed)?;
        let process = Command::new("/proc/self/exe")
            .args([CONTROLLER_HOST_COMMAND, "--"])
            .args([path.canonicalize().map_err(failed)?, parameters])
            .current_dir(folder.path())
            .stdin(OwnedFd::from(far_end))
            .stdout(Stdio::null())
            // Ctrl-C must not end the controller while the rig is still stopping.
            .process_group(0)
            .spawn()
            .map_err(failed)?;
        let input = ControllerInput::of(
            FloaterKinematics::at_rest(&Vector6::zeros()),
            (&Default::default(), &Default::default()),
            point.speed_rad_s,
            point.wind_m_s,
        );
        let mut library = Self {
            path: path.to_owned(),
            process,
            socket,
            _folder: folder,
            step_s,
            gearbox_ratio: settings.gearbox_ratio(),
            efficiency: settings.efficiency(),
            time_s: 0.0,
            azimuth_rad: 0.0,
            last: (input, point.demand),
            has_failed: false,
        };
        library.socket.set_read_timeout(Some(FIRST_TIMEOUT)).map_err(failed)?;
        library.call(FIRST_CALL)?;
        library.socket.set_read_timeout(Some(TIMEOUT)).map_err(failed)?;
        Ok(library)
    }

    pub(super) fn step(&mut self, input: &ControllerInput) -> Result<RotorDemand, ControllerError> {
        self.last.0 = *input;
        self.time_s += self.step_s;
        self.azimuth_rad = (self.azimuth_rad + input.speed_rad_s * self.step_s).rem_euclid(TAU);
        self.call(LATER_CALL)
    }

    /// The records of the swap array that a library reads, by their numbers in Bladed's manual.
    fn records(&self, status: f64) -> Vec<(u32, f64)> {
        let (input, RotorDemand { torque_nm, pitch_rad }) = self.last;
        let (floater, power_w) = (input.floater, torque_nm * input.speed_rad_s);
        let mut records = vec![
            (1, status),
            (2, self.time_s),
            (3, self.step_s),
            (7, FRAC_PI_2),
            (14, power_w),
            (15, power_w * self.efficiency),
            (20, input.speed_rad_s * self.gearbox_ratio),
            (21, input.speed_rad_s),
            (23, torque_nm / self.gearbox_ratio),
            (24, -floater.displacement[5]),
            (27, input.wind_m_s),
            (53, input.nacelle_m_s2.x),
            (54, input.nacelle_m_s2.y),
            (60, self.azimuth_rad),
            (61, 3.0),
        ];
        records.extend([4, 33, 34].map(|blade| (blade, pitch_rad)));
        records.extend((82..).zip(input.nacelle_rad_s2.iter().copied()));
        // OpenFAST's extension has the platform's position, velocity and acceleration.
        records.extend(
            (1001..).zip(
                floater
                    .displacement
                    .iter()
                    .chain(&floater.velocity)
                    .chain(&floater.acceleration)
                    .copied(),
            ),
        );
        records
    }

    fn exchange(&mut self, status: f64) -> io::Result<DisconReply> {
        let records = self.records(status);
        let mut request = vec![records.len() as u8];
        request.extend(
            records
                .iter()
                .flat_map(|&(number, value)| [number.to_ne_bytes(), (value as f32).to_ne_bytes()])
                .flatten(),
        );
        self.socket.write_all(&request)?;
        let mut reply = [0; DisconReply::BYTES];
        self.socket.read_exact(&mut reply)?;
        Ok(DisconReply::from_bytes(reply))
    }

    fn call(&mut self, status: f64) -> Result<RotorDemand, ControllerError> {
        let cause = match self.exchange(status) {
            Ok(DisconReply { has_failed: true, .. }) => {
                let mut message = Vec::new();
                // The process ends after its message. Whatever has come by then is shown.
                let _ = (&self.socket).take(MESSAGE_BYTES as u64).read_to_end(&mut message);
                format!(
                    "reports an error: {}",
                    String::from_utf8_lossy(&message).replace(char::is_control, " ").trim()
                )
            }
            Ok(DisconReply { torque_nm, pitch_rad, .. })
                if torque_nm.is_finite() && pitch_rad.abs() <= 3.2 =>
            {
                self.last.1 = RotorDemand {
                    torque_nm: f64::from(torque_nm) * self.gearbox_ratio,
                    pitch_rad: pitch_rad.into(),
                };
                return Ok(self.last.1);
            }
            Ok(DisconReply { torque_nm, pitch_rad, .. }) => format!(
                "demands a torque of {torque_nm} N m and a pitch of {pitch_rad} rad, which no rotor has"
            ),
            Err(error) if matches!(error.kind(), ErrorKind::WouldBlock | ErrorKind::TimedOut) => {
                "has stopped answering".to_owned()
            }
            Err(_) => format!(
                "has crashed ({})",
                self.end().map_or_else(|error| error.to_string(), |status| status.to_string())
            ),
        };
        self.has_failed = true;
        Err(ControllerError(format!("the controller {} {cause}", self.path.display())))
    }

    fn end(&mut self) -> io::Result<std::process::ExitStatus> {
        self.process.kill()?;
        self.process.wait()
    }
}

impl Drop for DisconLibrary {
    /// The last call lets the library close its files. Nothing is left to do if that fails.
    fn drop(&mut self) {
        if !self.has_failed {
            let _ = self.exchange(LAST_CALL);
        }
        let _ = self.end();
    }
}
