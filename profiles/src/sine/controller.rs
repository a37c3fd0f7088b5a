//! The loop of a sine test. Each reading of the tracking filter gives the rig's response, and the
//! drive moves smoothly to its inverse. The loop has no integrator, so the half second of buffering
//! cannot make it unstable.

use std::collections::VecDeque;
use std::f64::consts::TAU;

use num_complex::Complex64;
use shakedown_base::units::readable;
use shakedown_rig::{Pose, Rig, Sensor};

use super::evaluation::{ResponseChannel, SineAxisReading, SineEvaluator, TransmissibilityPeak};
use super::schedule::{SegmentKind, SweepSegment};
use super::settings::Sine;
use crate::control::{
    BufferedController, DriveCorrection, Fader, FilterReading, ResponseKind, TestSpanMarker,
    TrackingFilter, implausible_response, nominal_response,
};
use crate::{
    Controls, CycleInput, CycleOutput, LogEntry, Setup, TestProgress, TestResults, Unsuitable,
    Verdict,
};

/// The time constants with which the drive, and a dwell's frequency, follow new estimates.
const TRIM_LAG_S: f64 = 0.15;
const DWELL_LAG_S: f64 = 1.0;

/// The time in which a dwell catches up with its resonance before it counts.
const SEEKING_S: f64 = 5.0 * DWELL_LAG_S;

/// Readings weaker than this share of the level are not used to correct the drive.
const MIN_GAIN: f64 = 0.05;

/// For each axis the tracking filter follows the drive, the encoders and the platform. After the last
/// axis come the input and the output of each response.
const SIGNALS: usize = 3;

pub(super) struct PlannedSineStep {
    phase_rad: f64,
    hz: f64,
    gain: f64,
    steady: bool,
    /// `None` during the last fade.
    segment: Option<SweepSegment>,
    drive: Pose,
}

pub(super) struct SineController {
    sine: Sine,
    rig: Rig,
    /// The platform's accelerometer for each axis.
    controls: Vec<Sensor>,
    responses: Vec<ResponseChannel>,

    segments: VecDeque<SweepSegment>,
    segment_s: f64,
    played_s: f64,
    fader: Fader,
    trims: Vec<DriveCorrection>,
    phase_rad: f64,
    hz: f64,
    /// The resonance that a dwell follows, at the frequency where it is now thought to be.
    resonance: Option<TransmissibilityPeak>,

    tracker: TrackingFilter,
    /// The segment that was played on the last observed cycle.
    last_segment: Option<SweepSegment>,
    span: TestSpanMarker,
    evaluator: SineEvaluator,
    abort: Option<Verdict>,
}

impl SineController {
    pub(super) fn new(sine: &Sine, setup: &Setup) -> Result<Self, Unsuitable> {
        let rig = &setup.rig;
        let controls = sine.axes.iter().map(|axis| setup.control_sensor(axis.dof).cloned());
        let mut responses = Vec::new();
        for (axis, dof) in sine.axes.iter().map(|axis| axis.dof).enumerate() {
            for kind in ResponseKind::all(setup, &sine.between) {
                if let Some((input, output)) = kind.input(setup, dof).zip(kind.output(setup, dof)) {
                    let sensors = [input.clone(), output.clone()];
                    responses.push(ResponseChannel { axis, kind, sensors });
                }
            }
        }
        let mut segments = VecDeque::from(sine.schedule.segments.clone());
        // The last readings of the resonance search must have arrived before the dwell can be
        // planned.
        segments.extend(sine.dwell.map(|_| SweepSegment::settling(sine.schedule.end_hz())));
        Ok(Self {
            sine: sine.clone(),
            rig: rig.clone(),
            controls: controls.collect::<Result<_, Unsuitable>>()?,
            hz: segments[0].range_hz[0],
            last_segment: Some(segments[0]),
            segments,
            segment_s: 0.0,
            played_s: 0.0,
            fader: Fader::new(rig.cycles(sine.fade_s())),
            trims: vec![DriveCorrection::new(rig.cycle_s, TRIM_LAG_S); sine.axes.len()],
            phase_rad: 0.0,
            resonance: None,
            tracker: TrackingFilter::new(
                SIGNALS * sine.axes.len() + 2 * responses.len(),
                rig.cycle_s,
            ),
            span: TestSpanMarker::default(),
            evaluator: SineEvaluator::new(sine, responses.clone()),
            responses,
            abort: None,
        })
    }

    /// Moves along the schedule by one cycle.
    fn advance(&mut self, segment: SweepSegment) {
        self.segment_s += self.rig.cycle_s;
        self.played_s += self.rig.cycle_s;
        self.hz = match self.resonance.filter(|_| segment.motion.follows_resonance()) {
            Some(resonance) => self.hz + (resonance.hz - self.hz) * self.rig.cycle_s / DWELL_LAG_S,
            None => segment.hz(self.segment_s / segment.duration_s),
        };
        if self.segment_s >= segment.duration_s {
            self.segments.pop_front();
            self.segment_s = 0.0;
        }
        if let Some(dwell) =
            self.sine.dwell.filter(|_| self.segments.is_empty() && self.resonance.is_none())
        {
            self.resonance = self.dwell_response().and_then(|it| self.evaluator.resonance(it));
            if let Some(TransmissibilityPeak { hz, .. }) = self.resonance {
                self.segments.extend(SweepSegment::approach([self.hz, hz]));
                self.segments.push_back(SweepSegment::at(SegmentKind::Seek, hz, SEEKING_S));
                self.segments.push_back(SweepSegment::at(SegmentKind::Dwell, hz, dwell.duration_s));
            }
        }
    }

    /// The response whose resonance a dwell follows: the first one in the dwell's direction.
    fn dwell_response(&self) -> Option<usize> {
        let axis = self.sine.dwell?.axis;
        self.responses.iter().position(|response| response.axis == axis)
    }

    fn take_reading(
        &mut self,
        reading: &FilterReading,
        planned_step: &PlannedSineStep,
        time_s: f64,
    ) {
        let to_acceleration = -(TAU * reading.hz).powi(2);
        let nominal = nominal_response(&self.rig, reading.hz) * to_acceleration;
        let mut points = Vec::new();
        let (axes, responses) = reading.signals.split_at(SIGNALS * self.sine.axes.len());
        let axes = axes.as_chunks::<SIGNALS>().0;
        let transmissibilities: Vec<Complex64> =
            (responses.as_chunks().0.iter().zip(&self.responses))
                .map(|([input, output], it)| {
                    output.fundamental() / input.fundamental() - it.kind.offset()
                })
                .collect();
        for (index, [drive, encoders, platform]) in axes.iter().enumerate() {
            let axis = &self.sine.axes[index];
            let own = transmissibilities
                .iter()
                .zip(&self.responses)
                .filter(|it| it.1.axis == index && matches!(it.1.kind, ResponseKind::Location(_)));
            let point = SineAxisReading {
                level: platform.fundamental().norm() / planned_step.gain,
                highest_transmissibility: own.map(|it| it.0.norm()).fold(0.0, f64::max),
                distortion: platform.distortion(),
                sensor_gain: (platform.fundamental() / (encoders.fundamental() * to_acceleration))
                    .norm(),
            };
            // While the level or the frequency glides, a reading is too rough to abort on.
            let response = platform.fundamental() / (drive.fundamental() * nominal);
            if planned_step.gain >= MIN_GAIN
                && planned_step.steady
                && !self.trims[index].correct_for(response)
                && reading.counts
            {
                self.abort = Some(match point.resonance_advice(reading.hz) {
                    Some(advice) => Verdict::Abort(format!(
                        "the platform moves {:.2} times as much as expected in {}, which the \
                         controller cannot correct. {advice}",
                        response.norm(),
                        axis.dof
                    )),
                    None => implausible_response(axis.dof, response.norm()),
                });
            }
            points.push(point);
        }
        let motion = planned_step.segment.map(|segment| segment.motion);
        let following = reading.counts && motion == Some(SegmentKind::Dwell)
            || planned_step.steady && motion == Some(SegmentKind::Seek);
        if let (true, Some(response), Some(resonance)) =
            (following, self.dwell_response(), &mut self.resonance)
        {
            resonance.follow(
                reading.hz,
                transmissibilities[response],
                self.sine.schedule.band_hz(),
            );
        }
        if reading.counts {
            let dwelling = motion == Some(SegmentKind::Dwell);
            self.evaluator.add(time_s, reading.hz, points, transmissibilities, dwelling);
            self.abort = self.abort.take().or(self.evaluator.abort());
        }
    }
}

impl BufferedController for SineController {
    type Planned = PlannedSineStep;

    fn plan(&mut self, controls: &Controls) -> (CycleOutput, PlannedSineStep) {
        let segment = self.segments.front().copied();
        let gain = self.fader.step(segment.map_or(0.0, |segment| segment.motion.gain()), controls);
        if let Some(segment) = segment.filter(|_| gain.steady) {
            self.advance(segment);
        }
        self.phase_rad = (self.phase_rad + TAU * self.hz * self.rig.cycle_s) % TAU;
        let phasor = Complex64::from_polar(gain.value, self.phase_rad)
            / nominal_response(&self.rig, self.hz);
        let axes = self.sine.axes.iter().zip(&mut self.trims);
        let drive = axes
            .map(|(axis, trim)| axis.dof.pose((axis.position(self.hz) * trim.step() * phasor).re))
            .sum();
        let step = match (&self.abort, segment) {
            (Some(_), _) => CycleOutput::GiveUp,
            (None, None) if gain.value == 0.0 => CycleOutput::Done,
            _ => gain.step_to(drive),
        };
        (
            step,
            PlannedSineStep {
                phase_rad: self.phase_rad,
                hz: self.hz,
                gain: gain.value,
                steady: gain.steady,
                segment,
                drive,
            },
        )
    }

    fn observe(
        &mut self,
        planned_step: PlannedSineStep,
        frame: &CycleInput,
        log: &mut Vec<LogEntry>,
    ) {
        let changed =
            std::mem::replace(&mut self.last_segment, planned_step.segment) != planned_step.segment;
        log.extend(
            planned_step
                .segment
                .filter(|_| changed)
                .and_then(|segment| segment.describe())
                .map(LogEntry::Level),
        );
        let counts = planned_step.steady
            && planned_step.segment.is_some_and(|segment| segment.motion.counts());
        self.span.follow(counts, log);
        let values = self.sine.axes.iter().zip(&self.controls).flat_map(|(axis, platform)| {
            let index = axis.dof.index();
            [planned_step.drive[index], frame.pose[index], platform.mean(frame.samples)]
        });
        let responses = self.responses.iter().flat_map(|response| &response.sensors);
        let values: Vec<f64> = values.chain(responses.map(|it| it.mean(frame.samples))).collect();
        if let Some(reading) =
            self.tracker.push(planned_step.phase_rad, planned_step.hz, counts, &values)
        {
            self.take_reading(&reading, &planned_step, frame.time_s);
        }
    }

    fn progress(&self) -> TestProgress {
        let total_s =
            self.sine.schedule.duration_s() + self.sine.dwell.map_or(0.0, |dwell| dwell.duration_s);
        let doing = match self.last_segment.map(|segment| segment.motion) {
            Some(SegmentKind::Sweep(_)) => "sweeping",
            Some(SegmentKind::Hold) => "holding",
            Some(SegmentKind::Dwell) => "dwelling",
            Some(SegmentKind::Glide | SegmentKind::Seek) => "settling",
            Some(SegmentKind::Probe) => "pre-test",
            None => "fading out",
        };
        TestProgress::new(
            format!("{doing} at {}", readable(self.hz, "Hz")),
            self.played_s / total_s,
        )
    }

    fn findings(&self) -> TestResults {
        let mut findings = self.evaluator.findings();
        let no_resonance = self.sine.dwell.is_some() && self.resonance.is_none();
        findings.verdict = match (&self.abort, self.last_segment) {
            (Some(abort), _) => abort.clone(),
            (None, Some(_)) => Verdict::Pending,
            (None, None) if no_resonance => {
                Verdict::Fail("there is no resonance to dwell on: widen the search".into())
            }
            (None, None) => self.evaluator.verdict(),
        };
        findings
    }
}

#[cfg(test)]
mod tests {
    use approx::assert_relative_eq;
    use nalgebra::Matrix6;

    use crate::control::test_plant::TestPlant;

    const SWEEP: &str =
        "sweep = '2 oct/min'\nfrom = '10 Hz'\nto = '20 Hz'\naxis.z.level = '2 m/s^2'";

    #[test]
    fn a_weak_and_slow_plant_is_held_at_the_level_through_a_sweep() {
        let run = TestPlant::weak().run("sine", SWEEP).passed();
        for half_second in run.motions.chunks_exact(500) {
            let peak = half_second.iter().map(|motion| motion.acceleration.z).fold(0.0, f64::max);
            assert_relative_eq!(peak, 2.0, max_relative = 0.02);
        }
        assert_relative_eq!(run.motions.len() as f64, 30_000.0, max_relative = 0.001);
    }

    #[test]
    fn a_plant_that_hardly_moves_ends_the_test_and_does_not_wind_the_drive_up() {
        let run = TestPlant::new("shaker", Matrix6::identity() * 0.1, 0.01).run("sine", SWEEP);
        assert!(run.results.verdict.reason().contains("0.10 times the expected motion in z"));
        assert!(run.peak(|motion| motion.acceleration.z) < 0.21);
    }
}
