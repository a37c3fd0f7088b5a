//! A short, small motion before the test, which measures two things in the wind and at the
//! floater's equilibrium: how far the belts stretch, and how the air resists the model's motion.
//!
//! Each coordinate swings at a frequency of its own under a Hann window, so that one sum for each
//! frequency separates them.

use std::f64::consts::{PI, TAU};

use nalgebra::{Complex, Matrix6, Vector6};
use shakedown_rig::{BeltModel, Dof, PlatformAcceleration, Pose, Rig, Wrench};

/// The probe's length, in periods of the rig's band. Its lines are two or more bins apart.
pub(super) const PROBE_PERIODS: f64 = 16.0;

/// The coordinate of each line, and its periods in the probe. x has a second line, since the belts'
/// share grows with frequency and an error in an accelerometer's gain does not.
const LINES: [(Dof, f64); 7] = [
    (Dof::X, 6.0),
    (Dof::Y, 10.0),
    (Dof::Z, 16.0),
    (Dof::Roll, 8.0),
    (Dof::Pitch, 12.0),
    (Dof::Yaw, 4.0),
    (Dof::X, 14.0),
];

/// Each line's acceleration, as a share of the gentle stop's.
const LEVEL: f64 = 0.15;

/// A load's answer to the motion is believed as far as its power is above this many times the noise's.
const NOISE_MARGIN: f64 = 4.0;

/// Belts whose first mode would be under this multiple of the rig's band are not compensated further.
const MIN_MODE: f64 = 1.3;

/// The servos' give is made up for up to this share of a period at the end of the band.
const MAX_GIVE_PERIODS: f64 = 0.06;

/// The platform's offset from its place, a share `done` of the way through the probe.
pub(super) fn probe_offset(rig: &Rig, done: f64) -> Pose {
    let line = |&(dof, periods): &(Dof, f64)| {
        let omega = TAU * rig.band_hz * periods / PROBE_PERIODS;
        let amplitude = LEVEL * rig.gentle_stop.deceleration[dof.index()] / (omega * omega);
        dof.pose(amplitude.min(0.05 * rig.workspace[dof.index()]) * (TAU * periods * done).sin())
    };
    LINES.iter().map(line).sum::<Pose>() * (PI * done).sin().powi(2)
}

type Phasors = Vector6<Complex<f64>>;

/// The windowed sum of six signals at each line's frequency.
#[derive(Debug, Clone, Copy, Default)]
struct LineSums {
    sums: [Phasors; LINES.len()],
    /// The first sample, which is taken off so that a large mean cannot leak into a line.
    first: Option<Vector6<f64>>,
}

impl LineSums {
    fn add(&mut self, turns: &[Complex<f64>; LINES.len()], values: &Vector6<f64>) {
        let values = values - *self.first.get_or_insert(*values);
        self.sums
            .iter_mut()
            .zip(turns)
            .for_each(|(sum, turn)| *sum += values.map(|value| turn * value));
    }
}

/// The air's load is `-stiffness · pose - damping · velocity`, at model scale.
#[derive(Debug, Clone, Copy, Default)]
pub(super) struct AirDerivatives {
    pub stiffness: Matrix6<f64>,
    pub damping: Matrix6<f64>,
}

#[derive(Debug, Clone, Copy, Default)]
pub(super) struct Probe {
    rigid: LineSums,
    flex: LineSums,
    /// The encoders' pose less the wanted one.
    miss: LineSums,
    load: LineSums,
    /// The load at rest after the probe, which shows the noise and the gusts.
    noise: LineSums,
}

/// The weights of a sample that is a share `done` of the way through a span, which is `length`
/// times as long as the probe.
fn turns(done: f64, length: f64) -> [Complex<f64>; LINES.len()] {
    LINES.map(|(_, periods)| {
        Complex::from_polar(
            (PI * done).sin().powi(2) / length.sqrt(),
            -TAU * periods * length * done,
        )
    })
}

impl Probe {
    pub(super) fn add(
        &mut self,
        done: f64,
        acceleration: &PlatformAcceleration,
        miss: &Pose,
        load: &Wrench,
    ) {
        let turns = turns(done, 1.0);
        self.rigid.add(&turns, &acceleration.rigid);
        self.flex.add(&turns, &acceleration.flex);
        self.miss.add(&turns, miss);
        self.load.add(&turns, load);
    }

    /// Takes the load at rest, in a span that is `length` times as long as the probe.
    pub(super) fn add_noise(&mut self, done: f64, length: f64, load: &Wrench) {
        self.noise.add(&turns(done, length), load);
    }

    fn omega(rig: &Rig, line: usize) -> f64 {
        TAU * rig.band_hz * LINES[line].1 / PROBE_PERIODS
    }

    /// The belts' compliance, from the motion in x at the tool point and at `height_m` above it.
    pub(super) fn compliance_m_n(&self, rig: &Rig, belts: &BeltModel, height_m: f64) -> f64 {
        let unit = belts.flex_s2(1.0).map(Complex::from);
        let (mut product, mut square) = (0.0, 0.0);
        for lever_m in [0.0, height_m] {
            // The measured and the modelled flex, as shares of the motion.
            let [low, high] = [0, LINES.len() - 1].map(|line| {
                let whole = self.rigid.sums[line] + self.flex.sums[line];
                let at_sensor = |it: Phasors| it.x + it[4] * lever_m;
                let modelled = -at_sensor(unit * whole) * Self::omega(rig, line).powi(2);
                [at_sensor(self.flex.sums[line]), modelled].map(|flex| (flex / at_sensor(whole)).re)
            });
            product += (high[0] - low[0]) * (high[1] - low[1]);
            square += (high[1] - low[1]).powi(2);
        }
        // `max` takes the NaN of a rig that did not move as zero.
        (product / square).max(0.0).min(belts.compliance_m_n(MIN_MODE * rig.band_hz))
    }

    /// The servos give way to the rate of change of the force that stretches the belts. This is the
    /// time by which a belt's stretch must be led to make up for that too.
    pub(super) fn give_s(&self, rig: &Rig, flex_s2: &Matrix6<f64>, height_m: f64) -> f64 {
        let (mut product, mut square) = (0.0, 0.0);
        let in_plane = |line: &usize| matches!(LINES[*line].0, Dof::X | Dof::Pitch);
        for line in (0..LINES.len()).filter(in_plane) {
            let stretch =
                flex_s2.map(Complex::from) * (self.rigid.sums[line] + self.flex.sums[line]);
            let [rate, miss] =
                [stretch * Complex::new(0.0, Self::omega(rig, line)), self.miss.sums[line]]
                    .map(|it| it.x + it[4] * height_m);
            product += (rate.conj() * miss).re;
            square += rate.norm_sqr();
        }
        (product / square).max(0.0).min(MAX_GIVE_PERIODS / rig.band_hz)
    }

    /// What the loads did in step with each coordinate. `response` gives the measured load over the
    /// true one at a frequency in hertz.
    pub(super) fn air_derivatives(
        &self,
        rig: &Rig,
        response: impl Fn(f64) -> Complex<f64>,
    ) -> AirDerivatives {
        let mut air = AirDerivatives::default();
        let powers = self.noise.sums.map(|sums| sums.map(|sum| sum.norm_sqr()));
        let mean_power = powers.iter().sum::<Wrench>() / LINES.len() as f64;
        for (line, (dof, _)) in
            LINES[..6].iter().enumerate().filter(|(_, (dof, _))| rig.dofs().contains(dof))
        {
            let (omega, column) = (Self::omega(rig, line), dof.index());
            // The accelerations are those of one cycle ago.
            let moved = -(self.rigid.sums[line] + self.flex.sums[line])[column]
                * Complex::cis(omega * rig.cycle_s)
                / (omega * omega);
            for (row, load) in self.load.sums[line].iter().enumerate() {
                let believed = (1.0
                    - NOISE_MARGIN * mean_power[row].max(powers[line][row]) / load.norm_sqr())
                .max(0.0);
                let resistance = -load / (moved * response(omega / TAU)) * believed;
                if resistance.re.is_finite() && resistance.im.is_finite() {
                    (air.stiffness[(row, column)], air.damping[(row, column)]) =
                        (resistance.re, resistance.im / omega);
                }
            }
        }
        air
    }
}
