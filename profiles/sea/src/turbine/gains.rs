//! The gains of the built-in controller, and how they are tuned from a rotor's table.
//!
//! Speeds and torques are those of the rotor's shaft. An error is the measured speed less the wanted one.

use std::f64::consts::TAU;

use super::{ControllerSettings, RotorAerodynamics, TurbineRotor};
use crate::numeric::Curve;

const PITCH_FREQUENCY_HZ: f64 = 0.03;
const PITCH_DAMPING: f64 = 1.2;
/// The natural frequency and the damping ratio of the torque loop.
const TORQUE_LOOP: [f64; 2] = [0.15, 0.85];
/// The pitch loop is tuned in these multiples of the rated wind.
const TUNED_WINDS: [f64; 7] = [1.08, 1.15, 1.3, 1.5, 1.75, 2.0, 2.3];

#[derive(Debug, Clone, Copy, PartialEq)]
pub(super) enum FloatingSignal {
    NacelleSpeed,
    PitchRate,
}

/// Pitches the blades with the nacelle's motion, so that the thrust damps the floater's pitch.
#[derive(Debug, Clone)]
pub(super) struct FloatingFeedback {
    pub(super) is_on: bool,
    pub(super) signal: FloatingSignal,
    /// Against the wind's speed.
    pub(super) gain: Curve<f64>,
    /// The corner in rad/s, and the damping ratio.
    pub(super) low_pass: [f64; 2],
    pub(super) high_pass_rad_s: f64,
}

#[derive(Debug, Clone)]
pub(super) struct ControllerGains {
    pub(super) rated_speed_rad_s: f64,
    pub(super) min_speed_rad_s: f64,
    pub(super) rated_torque_nm: f64,
    pub(super) has_constant_power: bool,
    /// The torque over the square of the speed below rated wind. If it is not given, it is the one
    /// that holds the tip-speed ratio, which is the table's best if that is not given either.
    pub(super) optimal_gain: Option<f64>,
    pub(super) speed_ratio: Option<f64>,
    /// Proportional and integral.
    pub(super) torque_gains: [f64; 2],
    pub(super) torque_rate_nm_s: f64,
    /// Proportional and integral, against the pitch.
    pub(super) pitch_gains: [Curve<f64>; 2],
    pub(super) fine_pitch_rad: f64,
    /// Against the wind's speed. It shaves the peak of the thrust.
    pub(super) min_pitch_rad: Curve<f64>,
    pub(super) max_pitch_rad: f64,
    pub(super) pitch_rate_rad_s: f64,
    /// The corner in rad/s, and the damping ratio of a filter of the second order.
    pub(super) speed_filter: (f64, Option<f64>),
    /// How far the pitch lowers the torque loop's speed, and a lack of power raises the pitch loop's.
    pub(super) smoothing: [f64; 2],
    pub(super) floating: Option<FloatingFeedback>,
}

/// Where in `range` a function that starts above zero first falls to it.
fn first_zero([low, high]: [f64; 2], function: impl Fn(f64) -> f64) -> f64 {
    const STEPS: u32 = 2000;
    let places = (0..=STEPS).map(|step| low + (high - low) * f64::from(step) / f64::from(STEPS));
    places.into_iter().find(|&x| function(x) <= 0.0).unwrap_or(high)
}

/// A rotor in air of a known density.
#[derive(Clone, Copy)]
pub(super) struct RotorInAir<'a> {
    pub(super) rotor: &'a TurbineRotor,
    pub(super) density_kg_m3: f64,
}

impl RotorInAir<'_> {
    pub(super) fn torque_nm(&self, wind_m_s: f64, speed_rad_s: f64, pitch_rad: f64) -> f64 {
        self.rotor.torque_nm(self.density_kg_m3, wind_m_s, speed_rad_s, pitch_rad)
    }

    /// The tip-speed ratio that gives the most power at `pitch_rad`.
    pub(super) fn best_ratio(&self, pitch_rad: f64) -> f64 {
        let RotorAerodynamics::Performance(table, _) = &self.rotor.aerodynamics else { return 1.0 };
        let power =
            |ratio: f64| ratio * self.torque_nm(1.0, ratio / self.rotor.radius_m, pitch_rad);
        table
            .speed_ratios
            .iter()
            .copied()
            .max_by(|a, b| power(*a).total_cmp(&power(*b)))
            .unwrap_or(1.0)
            .max(0.1)
    }

    /// The least pitch from `min_rad` on beyond which the torque stays under `torque_nm`.
    pub(super) fn pitch_for(
        &self,
        torque_nm: f64,
        wind_m_s: f64,
        speed_rad_s: f64,
        min_rad: f64,
    ) -> f64 {
        first_zero([min_rad + 0.8, min_rad], |pitch| {
            torque_nm - self.torque_nm(wind_m_s, speed_rad_s, pitch)
        })
    }
}

impl ControllerGains {
    pub(super) const SMOOTHING: [f64; 2] = [1.0, 1e-3];

    /// Places the poles of both loops, by the rotor's sensitivities along its rated power.
    /// `floater_rad_s` is the natural frequency of the floater's pitch.
    pub(super) fn tuned(
        settings: &ControllerSettings,
        air: RotorInAir,
        floater_rad_s: f64,
    ) -> Option<Self> {
        let (speed, inertia) = (settings.rated_speed_rad_s?, air.rotor.inertia_kg_m2()?);
        let torque = settings.rated_power_w? / settings.efficiency() / speed;
        let omega = TAU * settings.pitch_frequency_hz.unwrap_or(PITCH_FREQUENCY_HZ);
        let zeta = settings.pitch_damping.unwrap_or(PITCH_DAMPING);
        let rated_m_s = first_zero([1.0, 40.0], |wind| torque - air.torque_nm(wind, speed, 0.0));
        let point = |share: f64| {
            let wind = share * rated_m_s;
            let pitch = air.pitch_for(torque, wind, speed, 0.0);
            // The differences span a cell of the table, which smooths its corners.
            let slope = |[du, dw, dp]: [f64; 3]| {
                (air.torque_nm(wind + du, speed + dw, pitch + dp)
                    - air.torque_nm(wind - du, speed - dw, pitch - dp))
                    / (2.0 * (du + dw + dp))
            };
            let by_pitch = (-slope([0.0, 0.0, 0.01])).max(0.1 * torque);
            let proportional = (2.0 * zeta * omega * inertia + slope([0.0, 0.04 * speed, 0.0]))
                .max(0.0)
                / by_pitch;
            (
                pitch,
                [
                    proportional,
                    omega * omega * inertia / by_pitch,
                    slope([0.04 * wind, 0.0, 0.0]) / by_pitch,
                ],
            )
        };
        let points = TUNED_WINDS.map(point);
        let schedule =
            |gain: usize| Curve::new(points.iter().map(|(pitch, gains)| (*pitch, gains[gain])));
        Some(Self {
            rated_speed_rad_s: speed,
            min_speed_rad_s: 0.0,
            rated_torque_nm: torque,
            has_constant_power: false,
            optimal_gain: None,
            speed_ratio: None,
            torque_gains: [
                2.0 * TORQUE_LOOP[1] * TORQUE_LOOP[0] * inertia,
                TORQUE_LOOP[0].powi(2) * inertia,
            ],
            torque_rate_nm_s: 0.3 * torque,
            pitch_gains: [schedule(0)?, schedule(1)?],
            fine_pitch_rad: 0.0,
            min_pitch_rad: Curve::constant(0.0),
            max_pitch_rad: TAU / 4.0,
            pitch_rate_rad_s: 8_f64.to_radians(),
            speed_filter: (7.0 * omega, Some(0.7)),
            smoothing: Self::SMOOTHING,
            // The gain is the pitch that changes the torque as much as the hub's motion does.
            floating: Some(FloatingFeedback {
                is_on: true,
                signal: FloatingSignal::PitchRate,
                gain: Curve::constant(points[1].1[2] * air.rotor.hub_m.z),
                low_pass: [floater_rad_s, 1.0],
                high_pass_rad_s: 0.01,
            }),
        })
    }
}
