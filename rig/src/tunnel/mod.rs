//! The wind tunnel's instruments: the wind, and the balance less the model's own weight and inertia.

mod correction;
mod feeler;
mod identification;
mod instruments;
mod lag;
mod load_model;

pub use correction::LoadCorrection;
pub use feeler::Feeler;
pub use identification::{Observation, identify};
pub use instruments::Instruments;
pub use lag::Lag;
pub use load_model::LoadModel;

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
