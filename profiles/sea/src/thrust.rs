//! A rotor of constant thrust coefficient in a steady wind along +x.

use crate::frame::{attitude, displacement_of, force_at};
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
    /// ½ ρ A Ct u|u|, where u is the wind along the shaft relative to the moving hub,
    /// as a load about the origin in the floater's own axes.
    pub fn load(&self, dynamics: &FloaterDynamics) -> Vector6 {
        let (shaft, hub_m_s) = dynamics.shaft_and_velocity(&self.hub_m);
        self.in_flow(shaft.x * self.wind_m_s - shaft.dot(&hub_m_s))
    }

    /// The load with the floater at rest at `pose`.
    pub fn steady_load(&self, pose: &Vector6) -> Vector6 {
        self.in_flow(attitude(&displacement_of(pose))[(0, 0)] * self.wind_m_s)
    }

    fn in_flow(&self, u: f64) -> Vector6 {
        let thrust_n = 0.5 * self.air_density * self.area_m2 * self.coefficient * u * u.abs();
        force_at(&self.hub_m, Vector3::x() * thrust_n)
    }
}
