//! The oscilloscope, the PSD and the level of each channel of a recording without motion.

use std::collections::VecDeque;

use shakedown_base::channel::HasChannelInfo;
use shakedown_base::format::duration;
use shakedown_base::grouped;
use shakedown_dsp::{Extremes, Segmentation, Welch};
use shakedown_rig::{Dof, Sensor};

use super::calibrator::CalibratorMeter;
use super::controller::AcquisitionController;
use super::settings::Acquisition;
use crate::control::TestSpanMarker;
use crate::{
    CycleInput, LogEntry, OuterLoop, PlotScale, SeriesRole, SetpointSource, Setup, TestPlot,
    TestProgress, TestResults, Unsuitable, Verdict,
};

/// Without a trigger, the oscilloscope shows this much of the latest time.
const SCOPE_S: f64 = 2.0;

/// The oscilloscope divides its time into at most this many spans, and shows each one's extremes.
const SCOPE_SPANS: usize = 1000;

/// The weight that old averages of the PSD keep while the trigger is awaited.
const MEMORY: f64 = 0.8;

/// Each unit that a sensor can have, with its quantity and the unit of its PSD.
const QUANTITIES: [[&str; 3]; 10] = [
    ["m/s^2", "acceleration", "(m/s^2)^2/Hz"],
    ["N", "force", "N^2/Hz"],
    ["N m", "moment", "(N m)^2/Hz"],
    ["m", "position", "m^2/Hz"],
    ["m/s", "speed", "(m/s)^2/Hz"],
    ["Pa", "pressure", "Pa^2/Hz"],
    ["rad/s", "rotation", "(rad/s)^2/Hz"],
    ["V", "voltage", "V^2/Hz"],
    ["A", "current", "A^2/Hz"],
    ["", "value", "1/Hz"],
];

struct ShownChannel {
    sensor: Sensor,
    spectrum: Welch,
    spans: VecDeque<Extremes>,
    /// Since the trigger: the first sample, the count, and the sums of the distances from the
    /// first sample and of their squares.
    first: Option<f64>,
    sums: [f64; 3],
    peak: f64,
}

pub(super) struct AcquisitionEvaluator {
    controller: AcquisitionController,
    calibrator: Option<CalibratorMeter>,
    channels: Vec<ShownChannel>,
    duration_s: f64,
    cycle_s: f64,
    cycles_per_span: usize,
    span_count: usize,
    cycles: usize,
    /// The cycle on which the recording proper began.
    first_cycle: Option<usize>,
    span: TestSpanMarker,
}

impl AcquisitionEvaluator {
    pub(super) fn new(
        acquisition: &Acquisition,
        setup: &Setup,
        controller: AcquisitionController,
        calibrator: Option<CalibratorMeter>,
    ) -> Result<Self, Unsuitable> {
        let rig = &setup.rig;
        let sensors: Vec<&Sensor> = match &acquisition.channels {
            Some(names) => {
                names.iter().map(|it| setup.require_sensor(it)).collect::<Result<_, _>>()?
            }
            None => setup.sensors.iter().collect(),
        };
        let channel = |sensor: &Sensor| {
            let length = rig.cycles(1.0 / acquisition.resolution_hz) * sensor.samples_per_cycle;
            let rate_hz = rig.rate_hz() * sensor.samples_per_cycle as f64;
            Ok(ShownChannel {
                sensor: sensor.clone(),
                spectrum: Welch::new(1, rate_hz, Segmentation::hann(length)?),
                spans: VecDeque::new(),
                first: None,
                sums: [0.0; 3],
                peak: 0.0,
            })
        };
        let shown_s = match &acquisition.trigger {
            Some(trigger) => trigger.pre_trigger.si() + acquisition.duration_s,
            None => SCOPE_S,
        };
        let cycles_per_span = rig.cycles(shown_s).div_ceil(SCOPE_SPANS).max(1);
        Ok(Self {
            controller,
            calibrator,
            channels: sensors.into_iter().map(channel).collect::<Result<_, Unsuitable>>()?,
            duration_s: acquisition.duration_s,
            cycle_s: rig.cycle_s,
            cycles_per_span,
            span_count: rig.cycles(shown_s).div_ceil(cycles_per_span).max(1),
            cycles: 0,
            first_cycle: None,
            span: TestSpanMarker::default(),
        })
    }

    /// The oscilloscope and the PSD of channels that share a unit and a rate.
    fn plots(&self, suffix: &str, channels: &[&ShownChannel]) -> [TestPlot; 2] {
        let first = channels[0];
        let known = QUANTITIES.into_iter().find(|known| known[0] == first.sensor.unit);
        let [unit, quantity, psd_unit] = known.unwrap_or(QUANTITIES[QUANTITIES.len() - 1]);
        let first_span = self.cycles.div_ceil(self.cycles_per_span) - first.spans.len();
        let origin = self.first_cycle.unwrap_or(self.cycles) as f64;
        let time_s = |point: usize| {
            let span = first_span as f64 + point as f64 / 2.0;
            (span * self.cycles_per_span as f64 - origin) * self.cycle_s
        };
        let times_s = (0..2 * first.spans.len()).map(time_s).collect();
        let scales = [PlotScale::TIME, PlotScale::linear(quantity, unit)];
        let mut scope =
            TestPlot::new("Scope", format!("scope_{quantity}{suffix}"), scales, times_s);
        let scales = [PlotScale::FREQUENCY, PlotScale::log("PSD", psd_unit)];
        let lines_hz = first.spectrum.frequencies_hz().split_off(1);
        let mut psd = TestPlot::new("PSD", format!("psd_{quantity}{suffix}"), scales, lines_hz);
        for ShownChannel { sensor, spectrum, spans, .. } in channels {
            let dof = sensor.info().direction.unwrap_or(Dof::Z);
            let points =
                |span: &Extremes| span.points().chain(span.points()).take(2).map(|it| it.1);
            scope.add(&sensor.name, SeriesRole::Measured, dof, spans.iter().flat_map(points));
            let has_data = spectrum.averages() > 0;
            let levels = spectrum.psd(0).into_iter().skip(1);
            let levels = levels.map(|level| if has_data { level } else { f64::NAN });
            psd.add(&sensor.name, SeriesRole::Measured, dof, levels);
        }
        [scope, psd]
    }
}

impl OuterLoop for AcquisitionEvaluator {
    fn observe(&mut self, frame: &CycleInput, log: &mut Vec<LogEntry>) {
        self.controller.step(frame);
        let (has_begun, is_done) = (self.controller.has_begun(), self.controller.is_done());
        self.span.follow(has_begun && !is_done, log);
        if is_done {
            return;
        }
        if has_begun && self.first_cycle.is_none() {
            self.first_cycle = Some(self.cycles);
            self.channels.iter_mut().for_each(|channel| channel.spectrum.reset());
        }
        for channel in &mut self.channels {
            let samples = &frame.samples[channel.sensor.range()];
            let averages = channel.spectrum.averages();
            channel.spectrum.push(&[samples]);
            if !has_begun && channel.spectrum.averages() > averages {
                channel.spectrum.forget(MEMORY);
            }
            if self.cycles.is_multiple_of(self.cycles_per_span) {
                channel.spans.push_back(Extremes::default());
                channel.spans.drain(..channel.spans.len().saturating_sub(self.span_count + 1));
            }
            if let Some(span) = channel.spans.back_mut() {
                span.extend(self.cycles * samples.len(), samples.iter().copied());
            }
            for &sample in samples.iter().filter(|_| has_begun) {
                let (away, [count, sum, squares]) =
                    (sample - *channel.first.get_or_insert(sample), channel.sums);
                channel.sums = [count + 1.0, sum + away, squares + away * away];
                channel.peak = channel.peak.max(sample.abs());
            }
        }
        self.calibrator.iter_mut().filter(|_| has_begun).for_each(|it| it.push(frame.samples));
        self.cycles += 1;
    }

    fn progress(&self) -> TestProgress {
        let stage =
            if self.controller.has_begun() { "recording" } else { "waiting for the trigger" };
        TestProgress::new(stage, self.controller.share_done())
    }

    fn findings(&self) -> TestResults {
        let mut findings = TestResults::default();
        if self.controller.is_done() {
            let recorded =
                format!("{} were recorded with the drives off", duration(self.duration_s));
            findings.verdict = Verdict::Pass(recorded);
            self.calibrator.iter().for_each(|calibrator| calibrator.judge(&mut findings));
        }
        let mut plots = Vec::new();
        for (_, of_unit) in grouped(&self.channels, |channel| &channel.sensor.unit) {
            let rates = grouped(of_unit, |channel| channel.sensor.samples_per_cycle);
            for (number, (_, alike)) in (1..).zip(rates) {
                let suffix = if number == 1 { String::new() } else { format!("_{number}") };
                plots.extend(self.plots(&suffix, &alike));
            }
        }
        plots.sort_by_key(|plot| plot.group == "PSD");
        findings.plots = plots;
        for channel in self.channels.iter().filter(|channel| channel.first.is_some()) {
            let ([count, sum, squares], name) = (channel.sums, &channel.sensor.name);
            let known = QUANTITIES.into_iter().find(|known| known[0] == channel.sensor.unit);
            let unit = known.map_or("", |known| known[0]);
            let variance = (squares / count - (sum / count).powi(2)).max(0.0);
            findings.figure(format!("rms_{name}"), variance.sqrt(), unit);
            findings.figure(format!("peak_{name}"), channel.peak, unit);
        }
        findings
    }
}
