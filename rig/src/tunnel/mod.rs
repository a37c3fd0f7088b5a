//! The wind tunnel's instruments: the wind, and the balance less the model's own weight and inertia.

mod belts;
mod channels;
mod correction;
mod identification;
mod lag;
mod load_model;
mod motion_estimator;

pub use belts::{BeltModel, FlexEstimator, PlatformAcceleration};
pub use channels::TunnelChannels;
pub use correction::LoadCorrection;
pub use identification::{IdentificationSample, identify};
pub use lag::DriveLag;
pub use load_model::LoadModel;
pub use motion_estimator::MotionEstimator;

use shakedown_base::channel::{BALANCE_CHANNELS, ChannelRole, ChannelTable};

use crate::{Dof, Sensor, Wrench};

/// Six channels that make up a [`Wrench`].
#[derive(Debug, Clone)]
pub struct WrenchChannels([Sensor; 6]);

impl WrenchChannels {
    /// The channels named as [`BALANCE_CHANNELS`] after `prefix`, if all six are there. With no
    /// prefix they are the balance's own, which are found by their roles.
    pub fn find(sensors: &[Sensor], prefix: &str) -> Option<Self> {
        let find = |component: usize| {
            let role = if component < 3 { ChannelRole::Force } else { ChannelRole::Moment };
            let name = format!("{prefix}{}", BALANCE_CHANNELS[component]);
            match prefix {
                "" => sensors.with_role(role, Some(Dof::LINEAR[component % 3])).cloned(),
                _ => sensors.iter().find(|sensor| sensor.name == name).cloned(),
            }
        };
        let found: Vec<Sensor> = (0..6).map(find).collect::<Option<_>>()?;
        found.try_into().ok().map(Self)
    }

    /// Their means over one cycle.
    pub fn read(&self, samples: &[f64]) -> Wrench {
        Wrench::from_fn(|component, _| self.0[component].mean(samples))
    }
}
