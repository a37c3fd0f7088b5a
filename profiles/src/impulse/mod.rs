//! Classical shock pulses, equalised over weak ones before they are played at full level.

mod evaluation;
mod pulse;

use std::f64::consts::TAU;

use serde::Deserialize;
use shakedown_base::document::{Document, DocumentError};
use shakedown_base::units::{Acceleration, Positive, Ratio, Time, readable};
use shakedown_rig::{ByDof, Dof, Rehearsal};

use crate::check::at_most;
use crate::control::{
    FourierTransform, IterativeLearning, Passband, ReplicationSchedule, WaveformReplication, peak,
    start_buffered,
};
use crate::profile::{ensure_axes, ensure_count, ensure_duration, once, own_keys};
use crate::{Setup, StartedTest, Test, Unsuitable};
use evaluation::ImpulseEvaluator;
use pulse::{Pulse, PulseShape};

const TRIALS_DB: &[f64] = &[-12.0, -12.0, -6.0, -6.0, -3.0];

/// The stillness either side of the motion, in which corrections die away.
const MARGIN_S: f64 = 0.15;

/// Slower errors than these are the accelerometer's coupling, not the rig's.
const UNCORRECTED_HZ: [f64; 2] = [2.0, 6.0];

/// The share of the tolerance that the rig's bandwidth alone may use up.
const BANDWIDTH_SHARE: f64 = 0.8;

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct ImpulseFile {
    #[serde(default = "once")]
    count: usize,
    interval: Option<Positive<Time>>,
    tolerance: Option<Positive<Ratio>>,
    velocity_tolerance: Option<Positive<Ratio>>,
    compensation: Option<Positive<Ratio>>,
    #[serde(default)]
    axis: ByDof<AxisTable>,
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct AxisTable {
    shape: PulseShape,
    peak: Acceleration,
    width: Positive<Time>,
}

#[derive(Debug, Clone)]
pub(crate) struct Impulse {
    pulses: Vec<Pulse>,
    count: usize,
    interval_s: Option<f64>,
    /// Shares of the peak, and of the velocity change.
    tolerance: f64,
    velocity_tolerance: f64,
    /// The pre- and post-pulses' share of the peak.
    compensation: f64,
}

impl Impulse {
    pub(crate) fn read(document: &Document) -> Result<Self, DocumentError> {
        let file: ImpulseFile = own_keys(document)?;
        ensure_count(document, "count", file.count)?;
        let interval_s = file.interval.map(|interval| interval.si());
        ensure_duration(document, "interval", interval_s.unwrap_or_default())?;
        let share = |key: &str, given: Option<Positive<Ratio>>, usual: f64| {
            let share = given.map_or(usual, |share| share.si());
            document
                .ensure(
                    (0.02..=0.5).contains(&share),
                    key,
                    "write a share from \"2 %\" to \"50 %\"",
                )
                .map(|()| share)
        };
        let mut pulses = Vec::new();
        for (dof, AxisTable { shape, peak, width }) in file.axis.tables() {
            let key = |name: &str| format!("axis.{dof}.{name}");
            document.ensure(
                (0.01..1e5).contains(&peak.si().abs()),
                &key("peak"),
                "write a peak of at least 0.01 m/s², of either sign",
            )?;
            document.ensure(width.si() <= 1.0, &key("width"), "write a width of at most 1 s")?;
            pulses.push(Pulse { dof, shape, peak_m_s2: peak.si(), width_s: width.si() });
        }
        ensure_axes(document, &pulses)?;
        Ok(Self {
            pulses,
            count: file.count,
            interval_s,
            tolerance: share("tolerance", file.tolerance, 0.2)?,
            velocity_tolerance: share("velocity_tolerance", file.velocity_tolerance, 0.15)?,
            compensation: share("compensation", file.compensation, 0.08)?,
        })
    }

    /// Each axis's uncorrected drive, with all pulses starting together, and when to play them.
    fn on(
        &self,
        setup: &Setup,
    ) -> Result<(Vec<(Dof, IterativeLearning)>, ReplicationSchedule), Unsuitable> {
        setup.require_nobody("impulse")?;
        let rig = &setup.rig;
        let paths: Vec<_> =
            self.pulses.iter().map(|pulse| pulse.path(self.compensation, rig.cycle_s)).collect();
        let margin = rig.cycles(MARGIN_S);
        let onset = margin + paths.iter().map(|path| path.onset).max().unwrap_or_default();
        let after =
            paths.iter().map(|path| path.positions_m.len() - path.onset).max().unwrap_or_default();
        let fourier = FourierTransform::new((onset + after + margin).next_multiple_of(2));
        let band = Passband {
            rising_hz: UNCORRECTED_HZ,
            falling_hz: [1.0, 2.0].map(|edge| edge * rig.pulse_band_hz),
        };
        let low_pass = Passband { rising_hz: [-2.0, -1.0], ..band };

        let mut learning = Vec::new();
        for (pulse, path) in self.pulses.iter().zip(paths) {
            setup.control_sensor(pulse.dof)?;
            let mut lines = band.lines(
                &fourier,
                rig.rate_hz(),
                &[vec![0.0; onset - path.onset], path.positions_m].concat(),
            );
            for (hz, line) in &mut lines {
                // A second difference, which undoes the sums that made the path.
                *line *= -low_pass.gain(*hz)
                    * (2.0 * (TAU * *hz * rig.cycle_s / 2.0).sin() / rig.cycle_s).powi(2);
            }
            let learner = IterativeLearning::new(rig, &fourier, &lines, band, margin / 2);
            let wanted = learner.wanted();
            let during = (0..=rig.cycles(pulse.width_s) + 1)
                .map(|n| wanted[onset + n] - pulse.at(n as f64 * rig.cycle_s));
            let miss = peak(&during.collect::<Vec<_>>()) / pulse.peak_m_s2.abs();
            Unsuitable::unless(
                miss <= BANDWIDTH_SHARE * self.tolerance && pulse.width_s >= 4.0 * rig.cycle_s,
                || {
                    let band = readable(rig.pulse_band_hz, "Hz");
                    format!(
                        "the pulse in {} is too short for a rig whose band ends at {band}: widen it, or its tolerance",
                        pulse.dof
                    )
                },
            )?;
            learning.push((pulse.dof, learner));
        }

        let min_s = fourier.length() as f64 * rig.cycle_s;
        let interval_s = self.interval_s.unwrap_or(min_s + 1.0);
        Unsuitable::unless(interval_s >= min_s, || {
            format!(
                "a pulse takes {min_s:.3} s with its run-up: lengthen the interval, or raise the compensation"
            )
        })?;
        let width =
            self.pulses.iter().map(|pulse| rig.cycles(pulse.width_s)).max().unwrap_or_default();
        let schedule = ReplicationSchedule {
            noun: "pulse",
            trials_db: TRIALS_DB,
            good_enough: (0.05, 3),
            count: self.count,
            period: rig.cycles(interval_s),
            marked: onset..onset + width,
            fades: false,
        };
        Ok((learning, schedule))
    }
}

impl Test for Impulse {
    fn rehearse(
        &self,
        setup: &Setup,
        level: f64,
        rehearsal: &mut Rehearsal,
    ) -> Result<(), Unsuitable> {
        let (learning, schedule) = self.on(setup)?;
        schedule.rehearse(&setup.rig, &learning, level, rehearsal);
        Ok(())
    }

    fn start(&self, setup: &Setup, _seed: u64) -> Result<StartedTest, Unsuitable> {
        let (learning, schedule) = self.on(setup)?;
        let evaluator = ImpulseEvaluator::new(self, setup, schedule.marked.start)?;
        Ok(start_buffered(
            WaveformReplication::new(setup, learning, schedule, evaluator)?,
            &setup.rig,
        ))
    }

    fn advise(&self, _setup: &Setup, level: f64) -> String {
        let peak = |pulse: &Pulse| {
            format!("{} in {}", at_most(level * pulse.peak_m_s2, "m/s^2"), pulse.dof)
        };
        format!("lower the peak to {}", self.pulses.iter().map(peak).collect::<Vec<_>>().join(", "))
    }
}
