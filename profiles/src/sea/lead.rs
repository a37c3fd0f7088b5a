//! The loop's two filters, which make up for the lags of the balance and of the drives.

use std::f64::consts::{SQRT_2, TAU};

use shakedown_dsp::Biquad;
use shakedown_rig::{Dof, DriveLag, Pose, Rig, Wrench};

/// The corner of the set-point's filter, in multiples of the rig's band. The lead undoes this filter
/// only to the second order, and what is left grows with the cube of the frequency. The corner is
/// high so that this stays small for the short waves of a sea, which reach twice the band.
const COMMAND_CORNER: f64 = 12.0;

/// The corner of the load's filter, in multiples of the rig's band. Above the band the belts flex,
/// and what the correction leaves of the model's inertia there must not go round the loop.
const LOAD_CORNER: f64 = 3.0;

/// Two accelerometers, one above the other, cannot see the belts flex in yaw. That moment gets a
/// lower corner and no lead.
const YAW_CORNER: f64 = 1.5;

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

/// A low-pass filter on the measured load, with a lead that cancels its lag to the first order. A
/// second derivative would be mostly noise.
#[derive(Debug, Clone, Copy)]
pub(super) struct LoadLead {
    filters: [Biquad; 6],
    has_started: bool,
}

impl LoadLead {
    /// The `plain` loads get a corner of their own, in hertz, and no lead.
    pub(super) fn new(rig: &Rig, lag_s: f64, plain: Vec<(Dof, f64)>) -> Self {
        let own = low_pass(LOAD_CORNER * rig.band_hz);
        let mut filters =
            [Biquad::from_analogue([0.0, lag_s + own[1], 1.0], own, rig.rate_hz()); 6];
        for (dof, hz) in [(Dof::Yaw, YAW_CORNER * rig.band_hz)].into_iter().chain(plain) {
            filters[dof.index()] =
                Biquad::from_analogue([0.0, 0.0, 1.0], low_pass(hz), rig.rate_hz());
        }
        Self { filters, has_started: false }
    }

    pub(super) fn step(&mut self, load: &Wrench) -> Wrench {
        if !std::mem::replace(&mut self.has_started, true) {
            self.filters.iter_mut().zip(load).for_each(|(filter, &first)| filter.settle_at(first));
        }
        Wrench::from_fn(|i, _| self.filters[i].step(load[i]))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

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
