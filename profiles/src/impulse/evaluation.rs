//! Judges each pulse against its ideal, and reports what the specimen passed on.

use shakedown_base::channel::at_location;
use shakedown_dsp::shock_response_spectrum;

use super::pulse::Pulse;
use super::settings::Impulse;
use crate::control::{LocationPair, MeasuredWaveform, PlotHistory, ReplicationEvaluator, peak};
use crate::{PlotScale, SeriesRole, Setup, TestPlot, TestResults, Unsuitable, Verdict};

/// In widths from the pulse's start: where the shape is judged, and where the velocity change is summed.
const JUDGED: [f64; 2] = [-1.0, 2.5];
const SUMMED: [f64; 2] = [-0.4, 1.1];

/// The shock response spectrum's quality factor, and its frequencies in sixths of an octave from 1 Hz.
const Q: f64 = 10.0;
const SIXTHS: std::ops::RangeInclusive<i32> = 6..=46;

/// One pulse as measured, referred to the profile's level.
#[derive(Debug, Clone)]
struct PulseMeasures {
    peak_m_s2: f64,
    velocity_change_m_s: f64,
    /// The largest distance from the ideal, as a share of its peak.
    deviation: f64,
    /// One for each response location.
    response_peaks_m_s2: Vec<f64>,
}

struct PulseRecord {
    pulse: Pulse,
    rate_hz: f64,
    /// The sample, perhaps between two, on which the pulse begins.
    onset: f64,
    latest: MeasuredWaveform,
    /// Each pulse at full level, with its number.
    pulses: PlotHistory<(f64, PulseMeasures)>,
    worst_deviation: f64,
    worst_velocity_error: f64,
}

impl PulseRecord {
    fn time_s(&self, sample: usize) -> f64 {
        (sample as f64 - self.onset) / self.rate_hz
    }

    /// The platform's samples within a span given in widths, each with its time.
    fn within(&self, [from, to]: [f64; 2]) -> impl Iterator<Item = (f64, f64)> {
        let timed =
            self.latest.platform.iter().enumerate().map(|(n, &sample)| (self.time_s(n), sample));
        timed.filter(move |sample| (from..=to).contains(&(sample.0 / self.pulse.width_s)))
    }

    fn measure(&self) -> PulseMeasures {
        let deviations: Vec<f64> =
            self.within(JUDGED).map(|(time_s, sample)| sample - self.pulse.at(time_s)).collect();
        PulseMeasures {
            peak_m_s2: peak(&self.latest.platform),
            velocity_change_m_s: self.within(SUMMED).map(|sample| sample.1 / self.rate_hz).sum(),
            deviation: peak(&deviations) / self.pulse.peak_m_s2.abs(),
            response_peaks_m_s2: self.latest.responses.iter().map(|it| peak(&it.1)).collect(),
        }
    }

    fn plots(&self, tolerance: f64) -> [TestPlot; 2] {
        let (dof, MeasuredWaveform { platform, responses, .. }) = (self.pulse.dof, &self.latest);
        let times_s: Vec<f64> = (0..platform.len()).map(|n| self.time_s(n)).collect();
        let ideal: Vec<f64> = times_s.iter().map(|&time_s| self.pulse.at(time_s)).collect();
        let shown: Vec<usize> = (0..platform.len())
            .filter(|&n| (JUDGED[0]..=2.0 * JUDGED[1]).contains(&(times_s[n] / self.pulse.width_s)))
            .collect();
        let cut = |values: &[f64]| shown.iter().map(|&n| values[n]).collect::<Vec<_>>();
        let mut shape = TestPlot::new(
            "Pulse",
            format!("pulse_{dof}"),
            [PlotScale::TIME, PlotScale::linear("acceleration", "m/s^2")],
            cut(&times_s),
        );
        for (name, side) in [("tolerance_low", -1.0), ("tolerance_high", 1.0)] {
            let edge = |&n: &usize| match times_s[n] <= JUDGED[1] * self.pulse.width_s {
                true => ideal[n] + side * tolerance * self.pulse.peak_m_s2.abs(),
                false => f64::NAN,
            };
            shape.add(name, SeriesRole::Tolerance, dof, shown.iter().map(edge));
        }

        let frequencies_hz: Vec<f64> =
            SIXTHS.map(|sixth| (f64::from(sixth) / 6.0).exp2()).collect();
        let scales = [PlotScale::FREQUENCY, PlotScale::log("peak response", "m/s^2")];
        let mut spectrum = TestPlot::new(
            "Shock response spectrum",
            format!("srs_{dof}"),
            scales,
            frequencies_hz.clone(),
        );
        let own =
            [("ideal", SeriesRole::Target, &ideal), ("measured", SeriesRole::Measured, platform)];
        let responses = responses.iter().map(|it| (it.0.as_str(), SeriesRole::Response, &it.1));
        for (name, role, samples) in own.into_iter().chain(responses) {
            if samples.len() == platform.len() {
                shape.add(name, role, dof, cut(samples));
                spectrum.add(
                    name,
                    role,
                    dof,
                    shock_response_spectrum(samples, self.rate_hz, &frequencies_hz, Q),
                );
            }
        }
        [shape, spectrum]
    }

    fn report(&self, pairs: &[LocationPair], findings: &mut TestResults) {
        let (dof, last) = (self.pulse.dof, self.measure());
        findings.figure(format!("peak_{dof}"), last.peak_m_s2, "m/s^2");
        findings.figure(format!("velocity_change_{dof}"), last.velocity_change_m_s, "m/s");
        findings.figure(format!("deviation_max_{dof}"), self.worst_deviation, "");
        let scales =
            [PlotScale::linear("pulse", ""), PlotScale::linear("peak acceleration", "m/s^2")];
        let mut peaks =
            TestPlot::new("Peaks", format!("peaks_{dof}"), scales, self.pulses.column(|row| row.0));
        peaks.add("platform", SeriesRole::Measured, dof, self.pulses.column(|row| row.1.peak_m_s2));
        for (index, (location, _)) in self.latest.responses.iter().enumerate() {
            let peak_m_s2 = last.response_peaks_m_s2[index];
            let name = |figure| format!("{}_{dof}", at_location(figure, location));
            findings.figure(name("specimen_peak"), peak_m_s2, "m/s^2");
            findings.figure(name("peak_ratio"), peak_m_s2 / last.peak_m_s2, "");
            let history = self.pulses.column(|row| row.1.response_peaks_m_s2[index]);
            peaks.add(location, SeriesRole::Response, dof, history);
        }
        let peak_at = |location: &str| {
            let index = self.latest.responses.iter().position(|it| it.0 == location)?;
            Some(last.response_peaks_m_s2[index])
        };
        for pair in pairs {
            if let Some((from, to)) = peak_at(&pair.from).zip(peak_at(&pair.to)) {
                findings.figure(format!("peak_ratio_{}_{dof}", pair.name()), to / from, "");
            }
        }
        findings.plots.push(peaks);
    }
}

pub(super) struct ImpulseEvaluator {
    axes: Vec<PulseRecord>,
    between: Vec<LocationPair>,
    tolerance: f64,
    velocity_tolerance: f64,
    count: usize,
}

impl ImpulseEvaluator {
    /// `onset` is the cycle of a repetition on which the pulses begin.
    pub(super) fn new(impulse: &Impulse, setup: &Setup, onset: usize) -> Result<Self, Unsuitable> {
        let axis = |&pulse: &Pulse| {
            let per_cycle = setup.control_sensor(pulse.dof)?.samples_per_cycle as f64;
            Ok(PulseRecord {
                pulse,
                rate_hz: per_cycle * setup.rig.rate_hz(),
                // The drive is corrected on each cycle's mean, which lies in the middle of its samples.
                onset: onset as f64 * per_cycle + (per_cycle - 1.0) / 2.0,
                latest: MeasuredWaveform::default(),
                pulses: PlotHistory::default(),
                worst_deviation: 0.0,
                worst_velocity_error: 0.0,
            })
        };
        let axes = impulse.pulses.iter().map(axis).collect::<Result<_, Unsuitable>>()?;
        Ok(Self {
            axes,
            between: impulse.between.clone(),
            tolerance: impulse.tolerance,
            velocity_tolerance: impulse.velocity_tolerance,
            count: 0,
        })
    }
}

impl ReplicationEvaluator for ImpulseEvaluator {
    fn evaluate(&mut self, captures: Vec<MeasuredWaveform>, is_trial: bool) {
        self.count += usize::from(!is_trial);
        for (axis, capture) in self.axes.iter_mut().zip(captures) {
            axis.latest = capture;
            if !is_trial {
                let measures = axis.measure();
                let velocity_error =
                    (measures.velocity_change_m_s / axis.pulse.velocity_change_m_s() - 1.0).abs();
                axis.worst_deviation = axis.worst_deviation.max(measures.deviation);
                axis.worst_velocity_error = axis.worst_velocity_error.max(velocity_error);
                axis.pulses.push((self.count as f64, measures));
            }
        }
    }

    fn findings(&self) -> TestResults {
        let worst = |of: fn(&PulseRecord) -> f64| self.axes.iter().map(of).fold(0.0, f64::max);
        let (deviation, velocity_error) =
            (worst(|axis| axis.worst_deviation), worst(|axis| axis.worst_velocity_error));
        let [deviation_pc, tolerance_pc, velocity_pc, velocity_tolerance_pc] =
            [deviation, self.tolerance, velocity_error, self.velocity_tolerance]
                .map(|share| 100.0 * share);
        let evidence = format!(
            "the pulses were at worst {deviation_pc:.1} % of the peak from the ideal (±{tolerance_pc:.0} % allowed), \
             and {velocity_pc:.1} % from its velocity change (±{velocity_tolerance_pc:.0} %)"
        );
        let verdict = Verdict::on(
            deviation <= self.tolerance && velocity_error <= self.velocity_tolerance,
            evidence,
        );
        let mut findings = TestResults { verdict, ..TestResults::default() };
        for axis in self.axes.iter().filter(|axis| !axis.latest.platform.is_empty()) {
            findings.plots.extend(axis.plots(self.tolerance));
            if self.count > 0 {
                axis.report(&self.between, &mut findings);
            }
        }
        findings
    }
}
