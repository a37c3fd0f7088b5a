//! Why a segment could not be brought into operation.

use ethercrab::AlStatusCode;
use shakedown_base::document::DocumentError;

use crate::transport::StartupStepError;

/// Why a segment could not be brought into operation.
#[derive(Debug, thiserror::Error)]
pub enum BusError {
    /// The rig file or a device profile is at fault.
    #[error(transparent)]
    File(#[from] DocumentError),
    /// A step of the start-up did not finish.
    #[error("while {doing}, {cause}")]
    Step {
        /// The step, in words.
        doing: String,
        /// What stopped it.
        cause: StartupStepError,
    },
    /// The devices on the wire are not those of the rig file.
    #[error(
        "the segment differs from the rig file: {}. Check cables and power, or correct [bus]",
        .0.join("; ")
    )]
    Mismatch(Vec<String>),
    /// A device is not as its profile says, or cannot do what is asked of it.
    #[error("{device} {problem}")]
    Device {
        /// The device's place and name.
        device: String,
        /// What is wrong, and what to do.
        problem: String,
    },
    /// A device refused a change of state.
    #[error("{device} refused {state} with code {}", explain(*code))]
    Refused {
        /// The device's place and name.
        device: String,
        /// The state that was requested.
        state: &'static str,
        /// The AL status code, from register 0x0134.
        code: u16,
    },
    /// A drive is scaled otherwise than the rig file says.
    #[error(
        "{device} is set to {found} counts a turn, and the rig file has counts_per_turn = \
         {expected}: correct one of them, and check `home_counts`"
    )]
    PositionScale {
        /// The device's place and name.
        device: String,
        /// Its axis, from zero.
        axis: usize,
        /// The counts in one turn of the motor, by the drive's objects.
        found: f64,
        /// The same by the rig file.
        expected: u32,
    },
    /// Homing ended before every drive had found its zero.
    #[error("homing was stopped, because {0}")]
    Homing(String),
    /// Lock-step was asked of real devices.
    #[error("--fast needs the emulator, and this segment has real devices: leave --fast out")]
    LockstepOnHardware,
}

impl BusError {
    /// For `map_err`: names the step that failed.
    pub(crate) fn during(doing: impl Into<String>) -> impl FnOnce(StartupStepError) -> Self {
        |cause| Self::Step { doing: doing.into(), cause }
    }
}

/// An AL status code with its meaning, and what to do about it.
pub(crate) fn explain(code: u16) -> String {
    use AlStatusCode as Code;
    let code = Code::from(code);
    let advice = match code {
        Code::FreeRunNotSupported
        | Code::SyncModeNotSupported
        | Code::InvalidDcSyncConfiguration => "check `sync` in its device profile",
        Code::DcInvalidSyncCycleTime | Code::DcSync0CycleTime | Code::DcSync1CycleTime => {
            "choose a `cycle` that the device supports"
        }
        Code::InvalidOutputConfiguration
        | Code::InvalidInputConfiguration
        | Code::InvalidOutputMapping
        | Code::InvalidInputMapping => "check the PDOs in its device profile",
        Code::SynchronizationError
        | Code::SyncManagerWatchdog
        | Code::FatalSyncError
        | Code::PllError => "frames came late or not at all, so run `shakedown doctor`",
        _ => "look the code up in the device's manual",
    };
    format!("{code}; {advice}")
}
