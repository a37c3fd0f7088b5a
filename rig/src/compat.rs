//! Paths that version 0.1 released and that have moved. New code does not use them.

#[deprecated(note = "use `shakedown_base::channel`")]
pub use shakedown_base::channel::{BALANCE_CHANNELS, wrench_unit};
#[deprecated(note = "use `shakedown_ethercat`")]
pub use shakedown_ethercat as bus;

#[deprecated(note = "use `AxisRequirements`")]
pub use crate::AxisRequirements as AxisForecast;
#[deprecated(note = "use `DriveLag`")]
pub use crate::DriveLag as Lag;
#[deprecated(note = "use `IdentificationSample`")]
pub use crate::IdentificationSample as Observation;
#[deprecated(note = "use `InverseDynamics`")]
pub use crate::InverseDynamics as Effort;
#[deprecated(note = "use `LimitUsage`")]
pub use crate::LimitUsage as Need;
#[deprecated(note = "use `MotionEnvelope`")]
pub use crate::MotionEnvelope as Envelope;
#[deprecated(note = "use `MotionEstimator`")]
pub use crate::MotionEstimator as Feeler;
#[deprecated(note = "use `MotionPreview`")]
pub use crate::MotionPreview as Outline;
#[deprecated(note = "use `MotionRequest`")]
pub use crate::MotionRequest as Request;
#[deprecated(note = "use `MovingMasses`")]
pub use crate::MovingMasses as Masses;
#[deprecated(note = "use `RehearsalObserver`")]
pub use crate::RehearsalObserver as Witness;
#[deprecated(note = "use `RehearsalResults`")]
pub use crate::RehearsalResults as Forecast;
#[deprecated(note = "use `RigState`")]
pub use crate::RigState as State;
#[deprecated(note = "use `RigidBody`")]
pub use crate::RigidBody as Body;
#[deprecated(note = "use `SensedMotion`")]
pub use crate::SensedMotion as Felt;
#[deprecated(note = "use `StopReason`")]
pub use crate::StopReason as Cause;
#[deprecated(note = "use `TunnelChannels`")]
pub use crate::TunnelChannels as Instruments;
#[deprecated(note = "use `VibrationMode`")]
pub use crate::VibrationMode as Mode;
