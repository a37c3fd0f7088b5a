//! The built-in controller: a torque law below rated wind, gain-scheduled pitch above it, and
//! floating feedback. Its structure is that of Abbas et al., Wind Energy Science 7, 2022.

use shakedown_dsp::Biquad;

use super::gains::{ControllerGains, FloatingSignal, RotorInAir};
use super::{ControllerInput, OperatingPoint, RotorDemand};

/// The corners of the filters on the wind, and on the shift between the two loops' speeds.
const WIND_CORNER_RAD_S: f64 = 0.21;
const SHIFT_CORNER_RAD_S: f64 = 0.63;
/// The pitch at which the shift has its full gain.
const FULL_SHIFT_RAD: f64 = 0.524;

/// A low-pass filter at rest at `value`. It is of the second order if it has a damping ratio.
fn low_pass((corner, damping): (f64, Option<f64>), step_s: f64, value: f64) -> Biquad {
    // A second pole far above the corner makes a section of the first order.
    let denominator = damping.map_or([step_s / 2.0, 1.0 + corner * step_s / 2.0, corner], |zeta| {
        [1.0, 2.0 * zeta * corner, corner * corner]
    });
    let mut filter = Biquad::from_analogue([0.0, 0.0, denominator[2]], denominator, 1.0 / step_s);
    filter.settle_at(value);
    filter
}

/// One step of a proportional and integral law, whose `integral` and output stay within `bounds`.
fn pi_step(
    integral: &mut f64,
    gains: [f64; 2],
    error: f64,
    [low, high]: [f64; 2],
    step_s: f64,
) -> f64 {
    *integral = (*integral + gains[1] * error * step_s).min(high).max(low);
    (*integral + gains[0] * error).min(high).max(low)
}

fn towards(from: f64, to: f64, most: f64) -> f64 {
    from + (to - from).min(most).max(-most)
}

#[derive(Debug, Clone)]
pub(super) struct BuiltInController {
    gains: ControllerGains,
    optimal_gain: f64,
    step_s: f64,
    speed: Biquad,
    wind: Biquad,
    shift: Biquad,
    /// The feedback's low-pass filter, and the slow part that its high-pass filter takes away.
    nacelle: Option<(Biquad, f64)>,
    integrals: RotorDemand,
    last: RotorDemand,
}

impl ControllerGains {
    fn optimal(&self, air: RotorInAir) -> (f64, f64) {
        let ratio = self.speed_ratio.unwrap_or_else(|| air.best_ratio(self.fine_pitch_rad));
        let gain = air.torque_nm(air.rotor.radius_m / ratio, 1.0, self.fine_pitch_rad);
        (ratio, self.optimal_gain.unwrap_or(gain))
    }

    /// Roughly where the rotor settles in a steady wind.
    pub(super) fn operating_point(&self, air: RotorInAir, wind_m_s: f64) -> OperatingPoint {
        let speed_rad_s = (self.optimal(air).0 * wind_m_s / air.rotor.radius_m)
            .max(self.min_speed_rad_s)
            .min(self.rated_speed_rad_s);
        let min_rad = self.min_pitch_rad.at(wind_m_s).max(self.fine_pitch_rad);
        let pitch_rad = air.pitch_for(self.rated_torque_nm, wind_m_s, speed_rad_s, min_rad);
        OperatingPoint::at(air, wind_m_s, speed_rad_s, pitch_rad)
    }
}

impl BuiltInController {
    pub(super) fn new(
        gains: ControllerGains,
        air: RotorInAir,
        step_s: f64,
        start: &OperatingPoint,
    ) -> Self {
        let floating = gains.floating.as_ref().filter(|it| it.is_on && it.low_pass[0] > 0.0);
        Self {
            optimal_gain: gains.optimal(air).1,
            step_s,
            speed: low_pass(gains.speed_filter, step_s, start.speed_rad_s),
            wind: low_pass((WIND_CORNER_RAD_S, None), step_s, start.wind_m_s),
            shift: low_pass((SHIFT_CORNER_RAD_S, None), step_s, 0.0),
            nacelle: floating
                .map(|it| (low_pass((it.low_pass[0], Some(it.low_pass[1])), step_s, 0.0), 0.0)),
            integrals: start.demand,
            last: start.demand,
            gains,
        }
    }

    pub(super) fn step(&mut self, input: &ControllerInput) -> RotorDemand {
        let (speed, wind) = (
            self.speed.step(input.speed_rad_s),
            self.wind.step(input.wind_m_s - input.nacelle_m_s.x),
        );
        let feedback_rad = self.floating_feedback_rad(input, wind);
        let (gains, last, step_s) = (&self.gains, self.last, self.step_s);
        let (rated, min_pitch_rad) =
            (gains.rated_speed_rad_s, gains.min_pitch_rad.at(wind).max(gains.fine_pitch_rad));

        // The two loops aim at slightly different speeds, so that one of them rests at its bound.
        let lack = 1.0 - last.torque_nm * speed / (gains.rated_torque_nm * rated);
        let pitched = (last.pitch_rad - min_pitch_rad) / FULL_SHIFT_RAD;
        let shift =
            self.shift.step(rated * (gains.smoothing[0] * pitched - gains.smoothing[1] * lack));

        let most_nm = gains.rated_torque_nm
            * if gains.has_constant_power { (rated / speed).clamp(0.5, 1.1) } else { 1.0 };
        let optimal_nm = (self.optimal_gain * speed * speed).min(most_nm);
        let (wanted, bounds) = match speed > (gains.min_speed_rad_s + rated) / 2.0 {
            true => (rated - shift.max(0.0), [optimal_nm, most_nm]),
            false => (gains.min_speed_rad_s, [0.0, optimal_nm]),
        };
        let torque_nm = pi_step(
            &mut self.integrals.torque_nm,
            gains.torque_gains,
            speed - wanted,
            bounds,
            step_s,
        );

        let scheduled = gains.pitch_gains.each_ref().map(|it| it.at(last.pitch_rad));
        let error = speed - (rated - shift.min(0.0));
        let pitch_rad = pi_step(
            &mut self.integrals.pitch_rad,
            scheduled,
            error,
            [min_pitch_rad, gains.max_pitch_rad],
            step_s,
        );
        let pitch_rad = (pitch_rad + feedback_rad).max(min_pitch_rad).min(gains.max_pitch_rad);
        self.last = RotorDemand {
            torque_nm: towards(last.torque_nm, torque_nm, gains.torque_rate_nm_s * step_s),
            pitch_rad: towards(last.pitch_rad, pitch_rad, gains.pitch_rate_rad_s * step_s),
        };
        self.last
    }

    fn floating_feedback_rad(&mut self, input: &ControllerInput, wind_m_s: f64) -> f64 {
        let (Some(floating), Some((filter, slow))) = (&self.gains.floating, &mut self.nacelle)
        else {
            return 0.0;
        };
        let rate = filter.step(match floating.signal {
            FloatingSignal::NacelleSpeed => input.nacelle_m_s.x,
            FloatingSignal::PitchRate => input.nacelle_rad_s.y,
        });
        *slow += (rate - *slow) * (floating.high_pass_rad_s * self.step_s).min(1.0);
        floating.gain.at(wind_m_s) * (rate - *slow)
    }
}

/// Holds the rotor's speed with the generator, at a fixed pitch.
#[derive(Debug, Clone)]
pub(super) struct SpeedHolder {
    point: OperatingPoint,
    gains: [f64; 2],
    step_s: f64,
    integral_nm: f64,
}

impl SpeedHolder {
    pub(super) fn new(point: OperatingPoint, inertia_kg_m2: f64, step_s: f64) -> Self {
        let omega = (0.05 / step_s).min(2.0);
        let gains = [2.0 * omega * inertia_kg_m2, omega * omega * inertia_kg_m2];
        Self { point, gains, step_s, integral_nm: point.demand.torque_nm }
    }

    pub(super) fn step(&mut self, input: &ControllerInput) -> RotorDemand {
        let (error, bounds) = (input.speed_rad_s - self.point.speed_rad_s, [f64::MIN, f64::MAX]);
        RotorDemand {
            torque_nm: pi_step(&mut self.integral_nm, self.gains, error, bounds, self.step_s),
            ..self.point.demand
        }
    }
}
