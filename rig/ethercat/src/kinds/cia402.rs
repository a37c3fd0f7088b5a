//! The objects and the power state machine of CiA 402, as the master sees them.

use crate::DriveRequest;
use crate::profile::CoeObject;

pub(crate) const ERROR_CODE: CoeObject = CoeObject::new(0x603F, 0, 16);
pub(super) const CONTROLWORD: CoeObject = CoeObject::new(0x6040, 0, 16);
pub(crate) const STATUSWORD: CoeObject = CoeObject::new(0x6041, 0, 16);
pub(crate) const MODE: CoeObject = CoeObject::new(0x6060, 0, 8);
pub(super) const POSITION: CoeObject = CoeObject::new(0x6064, 0, 32);
pub(super) const FOLLOWING_ERROR_WINDOW: CoeObject = CoeObject::new(0x6065, 0, 32);
pub(super) const TORQUE: CoeObject = CoeObject::new(0x6077, 0, 16);
pub(super) const TARGET_POSITION: CoeObject = CoeObject::new(0x607A, 0, 32);
pub(super) const TORQUE_OFFSET: CoeObject = CoeObject::new(0x60B2, 0, 16);
pub(super) const PERIOD_VALUE: CoeObject = CoeObject::new(0x60C2, 1, 8);
pub(super) const PERIOD_EXPONENT: CoeObject = CoeObject::new(0x60C2, 2, 8);
/// The limit in both directions, the positive one and the negative one.
pub(super) const TORQUE_LIMITS: [CoeObject; 3] =
    [CoeObject::new(0x6072, 0, 16), CoeObject::new(0x60E0, 0, 16), CoeObject::new(0x60E1, 0, 16)];

pub(crate) const CYCLIC_SYNCHRONOUS_POSITION: u8 = 8;
/// Torques are in thousandths of the rated torque.
pub(super) const COUNTS_PER_RATED_TORQUE: f64 = 1000.0;

/// Statusword bit 12: the drive follows the target.
const FOLLOWING: u16 = 1 << 12;

#[derive(Debug, Clone, Copy, Default, PartialEq)]
pub(super) enum PowerState {
    /// Not ready, switch-on disabled, or in a quick stop of its own.
    #[default]
    Off,
    ReadyToSwitchOn,
    SwitchedOn,
    /// Operation is enabled, but the drive ignores targets, as while its brake opens.
    Energised,
    Following,
    /// In fault or reacting to one.
    Fault,
}

#[derive(Clone, Copy)]
pub(super) enum Controlword {
    DisableVoltage = 0x00,
    Shutdown = 0x06,
    /// From operation enabled, the same word disables operation.
    SwitchOn = 0x07,
    EnableOperation = 0x0F,
    /// Acts on its rising edge.
    ResetFault = 0x80,
}

impl PowerState {
    pub(super) fn of(statusword: u16) -> Self {
        match (statusword & 0x4F, statusword & 0x6F) {
            (0x08 | 0x0F, _) => Self::Fault,
            (_, 0x21) => Self::ReadyToSwitchOn,
            (_, 0x23) => Self::SwitchedOn,
            (_, 0x27) if statusword & FOLLOWING != 0 => Self::Following,
            (_, 0x27) => Self::Energised,
            _ => Self::Off,
        }
    }

    /// The next step from this state towards the one requested.
    pub(super) fn command(self, request: DriveRequest) -> Controlword {
        match (request, self) {
            (DriveRequest::Enable, Self::Off) => Controlword::Shutdown,
            (DriveRequest::Enable, Self::ReadyToSwitchOn) => Controlword::SwitchOn,
            (DriveRequest::Enable, Self::SwitchedOn | Self::Energised | Self::Following) => {
                Controlword::EnableOperation
            }
            // Disabling operation first lets the drive close its brake before the torque goes.
            (_, Self::Energised | Self::Following) => Controlword::SwitchOn,
            (DriveRequest::Reset, Self::Fault) => Controlword::ResetFault,
            _ => Controlword::DisableVoltage,
        }
    }
}
