//! Wave loads against frequency and heading. The time factor is e^(+iωt), as in WAMIT.

use std::f64::consts::{PI, TAU};
use std::ops::{Add, Mul};

use num_complex::Complex64;
use serde::Deserialize;
use shakedown_base::units::GRAVITY_M_S2;

use super::Floater;
use crate::frame::{force_at, join};
use crate::numeric::Curve;
use crate::{Vector3, Vector6};

/// Loads are not interpolated between headings further apart than this.
const WIDEST_GAP_RAD: f64 = PI / 4.0 + SAME_HEADING_RAD;
const SAME_HEADING_RAD: f64 = 1e-3;

/// The complex amplitudes of a force and a moment.
#[derive(Debug, Clone, Copy, Default, PartialEq)]
pub(crate) struct Phasors(pub(crate) [Complex64; 6]);

impl Add for Phasors {
    type Output = Self;

    fn add(self, other: Self) -> Self {
        Self(std::array::from_fn(|motion| self.0[motion] + other.0[motion]))
    }
}

impl Mul<f64> for Phasors {
    type Output = Self;

    fn mul(self, factor: f64) -> Self {
        Self(self.0.map(|term| term * factor))
    }
}

/// The symmetry of the hull, which extends a table of some headings to the others.
#[derive(Debug, Clone, Copy, Default, PartialEq, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub(super) enum Symmetry {
    #[default]
    None,
    PortStarboard,
    Axial,
}

/// Loads against frequency in rad/s, for each of at least one heading.
#[derive(Debug, Clone)]
pub(crate) struct HeadingTable {
    headings: Vec<(f64, Curve<Phasors>)>,
    pub(super) symmetry: Symmetry,
}

fn mapped(curve: &Curve<Phasors>, map: impl Fn(f64, Phasors) -> Phasors) -> Option<Curve<Phasors>> {
    Curve::new(curve.points().iter().map(|&(omega, loads)| (omega, map(omega, loads))))
}

impl HeadingTable {
    pub(super) fn new(headings: Vec<(f64, Curve<Phasors>)>) -> Option<Self> {
        (!headings.is_empty()).then_some(Self { headings, symmetry: Symmetry::None })
    }

    pub(super) fn conjugated(self) -> Self {
        let conjugate = |_, loads: Phasors| Phasors(loads.0.map(|term| term.conj()));
        let headings = self.headings.iter();
        let headings = headings.filter_map(|(at, curve)| Some((*at, mapped(curve, conjugate)?)));
        Self { headings: headings.collect(), ..self }
    }

    /// The table's lowest frequency, and the force along the waves' travel there.
    pub(super) fn longest_wave(&self) -> (f64, Complex64) {
        let along = |(heading_rad, curve): &(f64, Curve<Phasors>)| {
            let Phasors([x, y, ..]) = curve.at(0.0);
            x * heading_rad.cos() + y * heading_rad.sin()
        };
        (self.headings[0].1.start(), self.headings.iter().map(along).sum())
    }

    /// The loads of waves that travel towards `heading_rad`, if the table covers it.
    pub(crate) fn towards(&self, heading_rad: f64) -> Option<Curve<Phasors>> {
        match self.symmetry {
            Symmetry::None => self.between_neighbours(heading_rad),
            Symmetry::PortStarboard => self.between_neighbours(heading_rad).or_else(|| {
                let mirror = |_, Phasors([x, y, z, k, m, n])| Phasors([x, -y, z, -k, m, -n]);
                mapped(&self.between_neighbours(-heading_rad)?, mirror)
            }),
            Symmetry::Axial => {
                let (known_rad, curve) = &self.headings[0];
                let (sin, cos) = (heading_rad - known_rad).sin_cos();
                mapped(curve, |_, Phasors([x, y, z, k, m, n])| {
                    let turn = |a, b| (a * cos - b * sin, a * sin + b * cos);
                    let ((x, y), (k, m)) = (turn(x, y), turn(k, m));
                    Phasors([x, y, z, k, m, n])
                })
            }
        }
    }

    fn between_neighbours(&self, heading_rad: f64) -> Option<Curve<Phasors>> {
        let nearest = |side: f64| {
            let gaps = self.headings.iter().map(|(known_rad, curve)| {
                ((side * (known_rad - heading_rad)).rem_euclid(TAU), curve)
            });
            gaps.min_by(|a, b| a.0.total_cmp(&b.0))
        };
        match (nearest(-1.0)?, nearest(1.0)?) {
            ((gap, curve), _) | (_, (gap, curve)) if gap < SAME_HEADING_RAD => Some(curve.clone()),
            ((below, first), (above, second)) if below + above <= WIDEST_GAP_RAD => {
                let share = below / (below + above);
                mapped(first, |omega, loads| loads * (1.0 - share) + second.at(omega) * share)
            }
            _ => None,
        }
    }
}

impl Floater {
    /// Loads per metre of amplitude on a floater that is small against the wave (G. I. Taylor):
    /// the water's acceleration acts on displaced and added mass, its level on the waterplane.
    pub(crate) fn long_wave_loads(&self, omega: f64, heading_rad: f64) -> Phasors {
        let (sin, cos) = heading_rad.sin_cos();
        let centre_m = self.centre_of_buoyancy_m;
        let k = self.water.wave_number(omega);
        let [along, up] = self.water.orbit(omega, centre_m.z).map(|speed| speed * omega);
        let displaced_kg = self.water.density_kg_m3 * self.volume_m3;
        let inertial = |acceleration: Vector3| {
            force_at(&centre_m, acceleration * displaced_kg)
                + self.radiation.mass_at_infinity * join(acceleration, Vector3::zeros())
        };
        // The waterplane's share of the stiffness in roll and pitch follows the surface's slope.
        let slope = Vector6::new(0.0, 0.0, 0.0, -k * sin, k * cos, 0.0);
        let tilting = self.hydrostatics * slope - slope * displaced_kg * GRAVITY_M_S2 * centre_m.z;
        let in_phase = self.hydrostatics.column(2) + inertial(Vector3::z() * -up);
        let leading = inertial(Vector3::new(cos, sin, 0.0) * along) + tilting;
        Phasors(std::array::from_fn(|motion| Complex64::new(in_phase[motion], leading[motion])))
    }
}
