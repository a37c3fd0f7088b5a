//! Sums the parts of a turbine into one rigid body.

use std::ops::AddAssign;

use nalgebra::Matrix3;

use super::writer::FloaterText;
use crate::Vector3;

/// A mass, with its first moment and its inertia about the origin.
#[derive(Debug, Clone, Copy, Default)]
pub(super) struct MassSum {
    pub(super) mass_kg: f64,
    pub(super) moment_kg_m: Vector3,
    inertia_kg_m2: Matrix3<f64>,
}

impl MassSum {
    pub(super) fn point(mass_kg: f64, at_m: Vector3) -> Self {
        let arm = at_m.cross_matrix();
        Self { mass_kg, moment_kg_m: at_m * mass_kg, inertia_kg_m2: -arm * arm * mass_kg }
    }

    /// The same with more inertia about its own centre.
    pub(super) fn with_inertia(self, own_kg_m2: Matrix3<f64>) -> Self {
        Self { inertia_kg_m2: self.inertia_kg_m2 + own_kg_m2, ..self }
    }

    /// Writes the table `[body]`.
    pub(super) fn write(&self, text: &mut FloaterText) {
        let centre_m = self.moment_kg_m / self.mass_kg;
        let own = self.inertia_kg_m2 - Self::point(self.mass_kg, centre_m).inertia_kg_m2;
        let coupling = Vector3::new(own[(0, 1)], own[(0, 2)], own[(1, 2)]).map(f64::round);
        text.table("[body]")
            .quantity("mass", self.mass_kg, "kg")
            .vector("centre_of_gravity", centre_m, "m")
            .vector("inertia", own.diagonal(), "kg m^2")
            .vector("inertia_coupling", coupling, "kg m^2");
    }
}

impl AddAssign for MassSum {
    fn add_assign(&mut self, other: Self) {
        self.mass_kg += other.mass_kg;
        self.moment_kg_m += other.moment_kg_m;
        self.inertia_kg_m2 += other.inertia_kg_m2;
    }
}
