//! The loop's filters, which make up for the lag of the balance, the lag of the drives, and the
//! stretch of the belts.

use std::f64::consts::{SQRT_2, TAU};

use nalgebra::Matrix6;
use shakedown_dsp::Biquad;
use shakedown_rig::{Dof, DriveLag, Motion, Pose, Rig, Wrench};

use super::probe::AirDerivatives;
use crate::control::smooth_step;

/// The corner of the set-point's filter, in multiples of the rig's band. The lead undoes this filter
/// only to the second order, and what is left grows with the cube of the frequency. The corner is
/// high so that this stays small for the short waves of a sea, which reach twice the band.
const COMMAND_CORNER: f64 = 12.0;

/// The corner of the load's filter, in multiples of the rig's band. Above the band the belts flex,
/// and what the correction leaves of the model's inertia there must not go round the loop.
const LOAD_CORNER: f64 = 3.0;

/// Two accelerometers, one above the other, cannot see the belts flex in yaw. If the model has more
/// than this share of the scaled floater's inertia in yaw, that moment gets a lower corner.
pub(super) const MAX_YAW_INERTIA: f64 = 0.06;
/// A model with more than this multiple of the floater's inertia in roll gets that corner there too.
pub(super) const MAX_ROLL_INERTIA: f64 = 4.0;
pub(super) const LOW_CORNER: f64 = 1.5;

/// The corner of the filter on the acceleration that stretches the belts, in multiples of the rig's
/// band, and the damping ratios of its two sections.
const BELT_CORNER: f64 = 5.0;
const BUTTERWORTH: [f64; 2] = [0.9239, 0.3827];

/// The belts' compensation fades in over this many periods of the band, since a release makes the
/// acceleration jump.
const BELT_FADE_PERIODS: f64 = 1.0;

/// A Butterworth low-pass filter's denominator, as the coefficients of `s²`, `s` and 1.
fn low_pass(corner_hz: f64) -> [f64; 3] {
    let time_s = 1.0 / (TAU * corner_hz);
    [time_s * time_s, SQRT_2 * time_s, 1.0]
}

/// A lead filter on the set-point. It cancels a [`DriveLag`], and its own low-pass filter, to the second
/// order.
#[derive(Debug, Clone, Copy)]
pub(super) struct SetpointLeadFilter {
    /// For each coordinate: its smoothed acceleration, velocity and position.
    filters: [[Biquad; 6]; 3],
    lead: DriveLag,
}

impl SetpointLeadFilter {
    pub(super) fn new(rig: &Rig, lag: DriveLag) -> Self {
        let own = low_pass(COMMAND_CORNER * rig.band_hz);
        let filter = |i| {
            let power = std::array::from_fn(|term| f64::from(term == i));
            [Biquad::from_analogue(power, own, rig.rate_hz()); 6]
        };
        let mut lead = DriveLag::uniform(own[1], own[0]);
        lead.first_s += lag.first_s;
        lead.second_s2 += lag.second_s2 + lag.first_s * own[1];
        Self { filters: std::array::from_fn(filter), lead }
    }

    pub(super) fn step(&mut self, pose: &Pose) -> Pose {
        let [acceleration, velocity, position] =
            self.filters.each_mut().map(|filters| Pose::from_fn(|i, _| filters[i].step(pose[i])));
        position + self.lead.first_s * velocity + self.lead.second_s2 * acceleration
    }
}

/// Takes the belts' stretch off the set-point, so that the platform itself follows the floater.
#[derive(Debug, Clone, Copy)]
pub(super) struct BeltLead {
    /// The stretch for each unit of acceleration.
    pub(super) flex_s2: Matrix6<f64>,
    /// The time by which the stretch is led, because the servos give way too.
    pub(super) give_s: f64,
    /// The lag of the differences and of the filter, at the end of the band.
    own_lag_s: f64,
    filtered: Pose,
    motion: Motion,
    /// A fourth-order low-pass filter with no lag at low frequency.
    filters: [[Biquad; 2]; 6],
    /// The part of the measured load's acceleration that lies in the rig's band.
    slow: Pose,
    fade: f64,
    cycle_s: f64,
    band_hz: f64,
}

impl BeltLead {
    pub(super) fn new(rig: &Rig, flex_s2: Matrix6<f64>) -> Self {
        let time_s = 1.0 / (TAU * BELT_CORNER * rig.band_hz);
        let [first, second] = BUTTERWORTH.map(|zeta| [time_s * time_s, 2.0 * zeta * time_s, 1.0]);
        let sections = [([0.0, first[1] + second[1], 1.0], first), ([0.0, 0.0, 1.0], second)];
        let lag_s = first[1] + second[1];
        let third_order_s3 = lag_s * (first[0] + first[1] * second[1]);
        Self {
            flex_s2,
            give_s: 0.0,
            own_lag_s: rig.cycle_s + third_order_s3 * (TAU * rig.band_hz).powi(2),
            filtered: Pose::zeros(),
            motion: Motion::default(),
            filters: [sections
                .map(|(above, below)| Biquad::from_analogue(above, below, rig.rate_hz()));
                6],
            slow: Pose::zeros(),
            fade: 0.0,
            cycle_s: rig.cycle_s,
            band_hz: rig.band_hz,
        }
    }

    /// The pose for the encoders. `by_load` is the acceleration that the measured load gives the
    /// floater; it is `None` until the release. Its quick part is left out, so that the loop's gain
    /// above the band does not grow.
    pub(super) fn step(&mut self, pose: Pose, by_load: Option<Pose>) -> Pose {
        self.motion = self.motion.then(pose, self.cycle_s);
        let Some(by_load) = by_load else { return pose };
        self.slow += (by_load - self.slow)
            * if self.fade == 0.0 { 1.0 } else { TAU * self.band_hz * self.cycle_s };
        self.fade = (self.fade + self.cycle_s * self.band_hz / BELT_FADE_PERIODS).min(1.0);
        let wanted = (self.motion.acceleration - by_load + self.slow) * smooth_step(self.fade);
        let filtered =
            Pose::from_fn(|i, _| self.filters[i].iter_mut().fold(wanted[i], |x, it| it.step(x)));
        let change = filtered - std::mem::replace(&mut self.filtered, filtered);
        pose - self.flex_s2 * (filtered + change * (self.give_s + self.own_lag_s) / self.cycle_s)
    }
}

/// Filters the measured load, and makes up for the time that it trails the true one.
///
/// A load with the usual corner gets a lead that cancels its lag to the first order. What a filter
/// still takes from a load is then put back as far as the air's measured derivatives explain it,
/// from the floater's own motion, which does not lag.
#[derive(Debug, Clone, Copy)]
pub(super) struct LoadLead {
    pub(super) air: AirDerivatives,
    filters: [Biquad; 6],
    /// Does to the explained load what the balance and its correction do to the true one.
    lags: [Biquad; 6],
    has_started: bool,
}

impl LoadLead {
    /// The `plain` loads get a corner of their own, in hertz.
    pub(super) fn new(rig: &Rig, lag_s: f64, plain: Vec<(Dof, f64)>) -> Self {
        let own = low_pass(LOAD_CORNER * rig.band_hz);
        let section =
            |lead_s, below| Biquad::from_analogue([0.0, lead_s, 1.0], below, rig.rate_hz());
        let mut filters = [section(lag_s + own[1], own); 6];
        for (dof, hz) in plain {
            filters[dof.index()] = section(0.0, low_pass(hz));
        }
        let lag_s = lag_s.max(rig.cycle_s);
        let lags = [section(0.0, [lag_s * lag_s / 2.0, lag_s, 1.0]); 6];
        Self { air: AirDerivatives::default(), filters, lags, has_started: false }
    }

    /// Takes the measured load, and the scaled floater's offset from where the air was probed and
    /// its velocity.
    pub(super) fn step(&mut self, load: &Wrench, offset: &Pose, velocity: &Pose) -> Wrench {
        if !std::mem::replace(&mut self.has_started, true) {
            self.filters.iter_mut().zip(load).for_each(|(filter, &first)| filter.settle_at(first));
        }
        let explained = -self.air.stiffness * offset - self.air.damping * velocity;
        explained
            + Wrench::from_fn(|i, _| {
                self.filters[i].step(load[i] - self.lags[i].step(explained[i]))
            })
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_filtered_damping_load_comes_out_without_its_lag() {
        let (rig, omega) = (Rig::open("hexafloat").unwrap(), TAU * 3.0);
        let mut lead = LoadLead::new(&rig, 0.004, vec![(Dof::Yaw, 6.0)]);
        lead.air.damping[(5, 5)] = 1.5;
        let rate = |cycle: i32| Dof::Yaw.pose((omega * f64::from(cycle) / 1000.0).sin());
        for cycle in 0..2000 {
            let led = lead.step(&(-1.5 * rate(cycle - 4)), &Pose::zeros(), &rate(cycle));
            // The filter alone would be wrong by 76 %.
            assert!(cycle < 500 || (led + 1.5 * rate(cycle)).amax() < 0.01, "{cycle}");
        }
    }

    /// A mass on a spring of 8 Hz follows its base times 1 / (1 - (f / 8 Hz)²).
    #[test]
    fn the_belt_lead_cancels_the_gain_of_a_spring() {
        let flex_s2 = -Matrix6::identity() / (TAU * 8.0).powi(2);
        let mut lead = BeltLead::new(&Rig::open("hexafloat").unwrap(), flex_s2);
        for cycle in 0..2000 {
            let wanted = (TAU * 2.5 * f64::from(cycle) / 1000.0).sin();
            let base = lead.step(Pose::repeat(wanted), Some(Pose::zeros()))[0];
            assert!(
                cycle < 800 || (base / (1.0 - (2.5_f64 / 8.0).powi(2)) - wanted).abs() < 0.01,
                "{cycle}"
            );
        }
    }

    #[test]
    fn a_delayed_lead_is_the_signal_again() {
        let wave = |cycle: i32| (TAU * 2.5 * f64::from(cycle) / 1000.0).sin();
        let delay = DriveLag::uniform(0.012, 0.012 * 0.012 / 2.0);
        let mut lead = SetpointLeadFilter::new(&Rig::open("hexafloat").unwrap(), delay);
        for cycle in 0..2000 {
            let led = lead.step(&Pose::repeat(wave(cycle)))[0];
            // Uncompensated, the error would be 19 %.
            assert!(cycle < 500 || (led - wave(cycle + 12)).abs() < 0.01, "{cycle}");
        }
    }
}
