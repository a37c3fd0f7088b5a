//! A rotor of constant thrust coefficient in a steady wind along +x.

use std::f64::consts::PI;

use crate::frame::FloaterKinematics;
use crate::turbine::{DiscFlow, RotorDisc};
use crate::wind::{Wind, WindChange};
use crate::{FloaterDynamics, Vector3, Vector6};

/// A rotor at full scale, whose shaft is the floater's x axis.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct RotorThrust {
    /// The hub, in the floater's axes.
    pub hub_m: Vector3,
    /// The swept area.
    pub area_m2: f64,
    /// The thrust coefficient, Ct.
    pub coefficient: f64,
    /// The wind's speed.
    pub wind_m_s: f64,
    /// In kg/m³.
    pub air_density: f64,
}

impl RotorThrust {
    /// ½ ρ A Ct u|u| across the disc, where u is the wind along the shaft relative to the moving
    /// rotor, as a load about the origin in the floater's own axes.
    pub fn load(&self, dynamics: &FloaterDynamics) -> Vector6 {
        self.load_in(&dynamics.kinematics())
    }

    /// The load with the floater at rest at `pose`.
    pub fn steady_load(&self, pose: &Vector6) -> Vector6 {
        self.load_in(&FloaterKinematics::at_rest(pose))
    }

    fn load_in(&self, floater: &FloaterKinematics) -> Vector6 {
        let disc = RotorDisc {
            hub_m: self.hub_m,
            radius_m: (self.area_m2 / PI).sqrt(),
            shaft: Vector3::x(),
        };
        let wind = Wind::uniform(self.wind_m_s, self.air_density);
        DiscFlow::new(disc, floater, &wind, &WindChange::NONE)
            .loads(|_| [self.coefficient, 0.0])
            .thrust
    }
}
