//! The performance envelope: the largest sine that a rig can keep up, against frequency.

use std::f64::consts::TAU;

use shakedown_rig::{DailyDose, Dof, Limit, LimitUsage, Rehearsal, Rig, Specimen};

use super::spaced;

/// The frequencies are evenly spread on a log scale, over this many decades below the band's end.
const DECADES: f64 = 2.0;
const FREQUENCIES: usize = 25;

/// A period is judged at this many instants, which together stand for a day's running.
const INSTANTS: usize = 36;
const LASTING_S: f64 = 86_400.0;

/// The amplitude is found to within this factor, down to this share of the workspace.
const PRECISION: f64 = 1.002;
const MIN_SHARE: f64 = 1e-7;

/// The largest sine about home in one coordinate, at one frequency.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct SineLimit {
    /// The coordinate.
    pub dof: Dof,
    /// The frequency.
    pub frequency_hz: f64,
    /// The peak displacement; zero if the rig cannot even hold its load.
    pub amplitude: f64,
    /// What a larger one would exceed.
    pub limit: Limit,
}

impl SineLimit {
    /// The envelope of one coordinate, by the limits that a test is rehearsed against.
    pub fn envelope(rig: &Rig, specimen: &Specimen, dof: Dof) -> Vec<Self> {
        spaced(-DECADES, 0.0, FREQUENCIES)
            .map(|decades| Self::at(rig, specimen, dof, rig.band_hz * 10f64.powf(decades)))
            .collect()
    }

    /// The peak acceleration.
    pub fn acceleration(&self) -> f64 {
        self.amplitude * (TAU * self.frequency_hz).powi(2)
    }

    fn at(rig: &Rig, specimen: &Specimen, dof: Dof, frequency_hz: f64) -> Self {
        let mut fails = rig.workspace[dof.index()] * PRECISION;
        let mut found = Self { dof, frequency_hz, amplitude: 0.0, limit: Limit::Workspace(dof) };
        let mut low = fails * MIN_SHARE;
        while fails / low > PRECISION {
            let amplitude = (low * fails).sqrt();
            match (Self { amplitude, ..found }).excess(rig, specimen) {
                Some(need) => (fails, found.limit) = (amplitude, need.limit),
                None => (low, found.amplitude) = (amplitude, amplitude),
            }
        }
        found
    }

    /// The set-point leads the motion by the drives' lag and delay, as a test's would.
    fn excess(&self, rig: &Rig, specimen: &Specimen) -> Option<LimitUsage> {
        let (omega, drivetrain) = (TAU * self.frequency_hz, &rig.drivetrain);
        let poses = |phase: f64| {
            let (sin, cos) = (phase + omega * drivetrain.delay_s).sin_cos();
            [phase.sin(), sin + omega * drivetrain.lag_s * cos]
                .map(|share| self.dof.pose(share * self.amplitude))
        };
        let mut rehearsal = Rehearsal::new(rig, specimen);
        rehearsal.weighted(LASTING_S / rig.cycle_s / INSTANTS as f64, |rehearsal| {
            for phase in spaced(0.0, TAU, INSTANTS + 1).skip(1) {
                let [first, second, third] =
                    [2.0, 1.0, 0.0].map(|cycles| poses(phase - cycles * omega * rig.cycle_s));
                rehearsal.skip(first[0], first[1]);
                rehearsal.skip(second[0], second[1]);
                rehearsal.play_commanded(third[0], third[1]);
            }
        });
        rehearsal.finish(DailyDose::default()).tightest().filter(|need| !need.fits())
    }
}
