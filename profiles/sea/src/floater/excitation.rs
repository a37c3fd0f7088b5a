//! Wave loads against frequency and heading. The time factor is e^(+iωt), as in WAMIT.

use std::f64::consts::{PI, TAU};
use std::ops::{Add, Mul};

use num_complex::Complex64;
use serde::Deserialize;
use shakedown_base::units::GRAVITY_M_S2;

use super::{Floater, Hull};
use crate::frame::{force_at, join};
use crate::numeric::{Curve, fade_in};
use crate::{Vector3, Vector6};

/// Loads are not interpolated between headings further apart than this.
const WIDEST_GAP_RAD: f64 = PI / 4.0 + SAME_HEADING_RAD;
const SAME_HEADING_RAD: f64 = 1e-3;
/// Loads fade to nothing between the table's last frequency and this multiple of it.
const BEYOND_TABLE: f64 = 1.25;

/// The complex amplitudes of a force and a moment.
#[derive(Debug, Clone, Copy, Default, PartialEq)]
pub(crate) struct Phasors(pub(crate) [Complex64; 6]);

impl Phasors {
    /// The same loads, turned about z.
    pub(super) fn turned(self, angle_rad: f64) -> Self {
        let (Self([x, y, z, k, m, n]), (sin, cos)) = (self, angle_rad.sin_cos());
        Self([x * cos - y * sin, x * sin + y * cos, z, k * cos - m * sin, k * sin + m * cos, n])
    }
}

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

impl HeadingTable {
    pub(super) fn new(headings: Vec<(f64, Curve<Phasors>)>) -> Option<Self> {
        (!headings.is_empty()).then_some(Self { headings, symmetry: Symmetry::None })
    }

    pub(super) fn conjugated(self) -> Self {
        let conjugate = |_, loads: Phasors| Phasors(loads.0.map(|term| term.conj()));
        let headings = self.headings.iter().map(|(at, curve)| (*at, curve.mapped(conjugate)));
        Self { headings: headings.collect(), ..self }
    }

    /// The heading that is nearest to +x, and its loads.
    pub(super) fn most_ahead(&self) -> (f64, &Curve<Phasors>) {
        let nearest = self.headings.iter().max_by(|a, b| a.0.cos().total_cmp(&b.0.cos()));
        let (heading_rad, loads) = nearest.unwrap_or(&self.headings[0]);
        (*heading_rad, loads)
    }

    /// The loads of waves that travel towards `heading_rad`, if the table covers it. The symmetry
    /// never replaces a heading that the table has.
    pub(crate) fn towards(&self, heading_rad: f64) -> Option<Curve<Phasors>> {
        self.between_neighbours(heading_rad).or_else(|| {
            let mirror = |_, Phasors([x, y, z, k, m, n])| Phasors([x, -y, z, -k, m, -n]);
            let is_mirrored = self.symmetry == Symmetry::PortStarboard;
            Some(self.between_neighbours(-heading_rad).filter(|_| is_mirrored)?.mapped(mirror))
        })
    }

    fn between_neighbours(&self, heading_rad: f64) -> Option<Curve<Phasors>> {
        let is_axial = self.symmetry == Symmetry::Axial;
        let nearest = |side: f64| {
            let gaps = self.headings.iter().map(|(known_rad, curve)| {
                ((side * (known_rad - heading_rad)).rem_euclid(TAU), curve)
            });
            let (gap_rad, curve) = gaps.min_by(|a, b| a.0.total_cmp(&b.0))?;
            let turn_rad = if is_axial { -side * gap_rad } else { 0.0 };
            Some((gap_rad, curve.mapped(|_, loads| loads.turned(turn_rad))))
        };
        match (nearest(-1.0)?, nearest(1.0)?) {
            ((gap, curve), _) | (_, (gap, curve)) if gap < SAME_HEADING_RAD => Some(curve),
            ((below, first), (above, second)) if below + above <= WIDEST_GAP_RAD || is_axial => {
                let share = below / (below + above);
                Some(first.mapped(|omega, loads| loads * (1.0 - share) + second.at(omega) * share))
            }
            _ => None,
        }
    }
}

impl Floater {
    /// The first-order loads per metre of amplitude, against the frequency.
    pub(crate) fn wave_loads(&self, heading_rad: f64) -> impl Fn(f64) -> Phasors {
        let table = self.excitation.as_ref().and_then(|table| table.towards(heading_rad));
        move |omega| {
            let on_hull = match &table {
                Some(table) => {
                    table.at(omega)
                        * fade_in((BEYOND_TABLE - omega / table.end()) / (BEYOND_TABLE - 1.0))
                }
                None => self.long_wave_loads(omega, heading_rad),
            };
            on_hull + self.members.wave_loads(&self.water, omega, heading_rad)
        }
    }

    /// Loads per metre of amplitude on a floater that is small against the wave (G. I. Taylor):
    /// the water's acceleration acts on displaced and added mass, its level on the waterplane.
    fn long_wave_loads(&self, omega: f64, heading_rad: f64) -> Phasors {
        let (sin, cos) = heading_rad.sin_cos();
        let Hull { volume_m3, centre_m, hydrostatics, added_mass } = self.hull;
        let k = self.water.wave_number(omega);
        let [along, up] = self.water.orbit(omega, centre_m.z).map(|speed| speed * omega);
        let displaced_kg = self.water.density_kg_m3 * volume_m3;
        let inertial = |acceleration: Vector3| {
            force_at(&centre_m, acceleration * displaced_kg)
                + added_mass * join(acceleration, Vector3::zeros())
        };
        // The waterplane's share of the stiffness in roll and pitch follows the surface's slope.
        let slope = Vector6::new(0.0, 0.0, 0.0, -k * sin, k * cos, 0.0);
        let tilting = hydrostatics * slope - slope * displaced_kg * GRAVITY_M_S2 * centre_m.z;
        let in_phase = hydrostatics.column(2) + inertial(Vector3::z() * -up);
        let leading = inertial(Vector3::new(cos, sin, 0.0) * along) + tilting;
        Phasors(std::array::from_fn(|motion| Complex64::new(in_phase[motion], leading[motion])))
    }
}
