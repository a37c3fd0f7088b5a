//! Transmissibility and apparent mass: how they are measured from random motion, and how they are shown.

use num_complex::Complex64;
use shakedown_dsp::{Segmentation, Welch, broad_peak, fit_base_excited, h1};
use shakedown_rig::{Dof, Sensor};

use super::{LocationPair, ResponseKind};
use crate::{PlotScale, SeriesRole, Setup, TestPlot, TestResults};

/// Lines of lower coherence are left out of the search for a resonance.
const MIN_COHERENCE: f64 = 0.5;

/// A transmissibility that stays lower than this has no resonance.
pub(crate) const MIN_PEAK: f64 = 1.1;

/// One ratio in each driven direction, on one set of frequencies.
pub(crate) struct TransmissibilityCurves<'a> {
    kind: &'a ResponseKind,
    magnitude: TestPlot,
    phase: TestPlot,
    coherence: TestPlot,
}

impl<'a> TransmissibilityCurves<'a> {
    pub(crate) fn of(kind: &'a ResponseKind, frequencies_hz: &[f64]) -> Self {
        let (group, y) = match kind {
            ResponseKind::ApparentMass { .. } => {
                ("Apparent mass", PlotScale::log("apparent mass", "kg"))
            }
            _ => ("Transmissibility", PlotScale::log("transmissibility", "")),
        };
        let plot = |name, y| {
            let scales = [PlotScale::FREQUENCY, y];
            TestPlot::new(group, kind.result_name(name), scales, frequencies_hz.to_vec())
        };
        Self {
            kind,
            magnitude: plot("transmissibility", y),
            phase: plot("transmissibility_phase", PlotScale::linear("phase", "deg")),
            coherence: plot("coherence", PlotScale::linear("coherence", "")),
        }
    }

    /// Adds one term of the matrix: `z` on the diagonal, `z_from_x` off it.
    pub(crate) fn add(&mut self, output: Dof, input: Dof, response: &[Complex64]) {
        let (name, role) = match output == input {
            true => (output.to_string(), SeriesRole::Measured),
            false => (format!("{output}_from_{input}"), SeriesRole::Detail),
        };
        self.magnitude.add(&name, role, output, response.iter().map(|h| h.norm()));
        self.phase.add(name, role, output, response.iter().map(|h| h.arg().to_degrees()));
    }

    pub(crate) fn add_coherence(&mut self, dof: Dof, coherence: Vec<f64>) {
        self.coherence.add(dof.name(), SeriesRole::Measured, dof, coherence);
    }

    /// Adds one of this ratio's figures, such as `natural_frequency_knee_z`.
    fn figure(&self, name: &str, dof: Dof, value: f64, unit: &'static str, to: &mut TestResults) {
        to.figure(format!("{}_{dof}", self.kind.result_name(name)), value, unit);
    }

    /// Reports the resonance of a transmissibility in one direction, if the band holds one.
    pub(crate) fn fit(
        &self,
        dof: Dof,
        frequencies_hz: &[f64],
        response: &[Complex64],
        weights: &[f64],
        findings: &mut TestResults,
    ) {
        if !matches!(self.kind, ResponseKind::ApparentMass { .. })
            && let Some(mode) = fit_base_excited(frequencies_hz, response, weights)
        {
            self.figure("natural_frequency", dof, mode.natural_hz, "Hz", findings);
            self.figure("damping_ratio", dof, mode.damping_ratio, "", findings);
        }
    }

    /// Reports the highest point of the curve in one direction, unless it is no resonance.
    pub(crate) fn peak(&self, dof: Dof, hz: f64, response: Complex64, findings: &mut TestResults) {
        let (at_rest, unit) = match *self.kind {
            ResponseKind::ApparentMass { specimen_kg, .. } => (specimen_kg, "kg"),
            _ => (1.0, ""),
        };
        if response.norm() >= MIN_PEAK * at_rest {
            self.figure("peak_frequency", dof, hz, "Hz", findings);
            self.figure("peak_transmissibility", dof, response.norm(), unit, findings);
            self.figure("peak_phase", dof, response.arg(), "rad", findings);
        }
    }

    pub(crate) fn report(self, findings: &mut TestResults) {
        let normalised = match *self.kind {
            ResponseKind::ApparentMass { specimen_kg, .. } => {
                let mut plot = self.magnitude.clone();
                plot.name += "_normalised";
                plot.y = PlotScale::linear("apparent mass over static mass", "");
                let values = plot.series.iter_mut().flat_map(|series| &mut series.values);
                values.for_each(|value| *value /= specimen_kg);
                Some(plot)
            }
            _ => None,
        };
        let plots = [self.magnitude, self.phase, self.coherence].into_iter().chain(normalised);
        findings.plots.extend(plots.filter(|plot| !plot.series.is_empty()));
    }
}

/// Estimates one ratio's whole matrix by H1 from broadband motion.
pub(crate) struct TransmissibilityMeter {
    kind: ResponseKind,
    /// The driven directions that have an input sensor, each with its band.
    inputs: Vec<(Dof, [f64; 2])>,
    outputs: Vec<Dof>,
    /// The sensors of the inputs, and then those of the outputs.
    sensors: Vec<Sensor>,
    /// Whether the sensors differ in rate, so that only each cycle's mean can be compared.
    uses_means: bool,
    spectra: Welch,
}

impl TransmissibilityMeter {
    /// A meter for each ratio that the rig has the sensors for.
    pub(crate) fn all(
        setup: &Setup,
        pairs: &[LocationPair],
        driven: &[(Dof, [f64; 2])],
        segment_cycles: usize,
    ) -> Vec<Self> {
        let kinds = ResponseKind::all(setup, pairs).into_iter();
        kinds.filter_map(|kind| Self::new(setup, kind, driven, segment_cycles)).collect()
    }

    fn new(
        setup: &Setup,
        kind: ResponseKind,
        driven: &[(Dof, [f64; 2])],
        segment_cycles: usize,
    ) -> Option<Self> {
        let input = |&axis: &(Dof, _)| Some((axis, kind.input(setup, axis.0)?.clone()));
        let (inputs, mut sensors): (Vec<_>, Vec<_>) = driven.iter().filter_map(input).unzip();
        let output = |dof| Some((dof, kind.output(setup, dof)?.clone()));
        let (outputs, responses): (Vec<_>, Vec<_>) =
            Dof::LINEAR.into_iter().filter_map(output).unzip();
        let per_cycle = sensors.first().filter(|_| !outputs.is_empty())?.samples_per_cycle;
        sensors.extend(responses);
        let uses_means = sensors.iter().any(|sensor| sensor.samples_per_cycle != per_cycle);
        let per_cycle = if uses_means { 1 } else { per_cycle };
        let segmentation = Segmentation::hann(segment_cycles * per_cycle).ok()?;
        let top_hz = inputs.iter().map(|input| input.1[1]).fold(0.0, f64::max);
        let rate_hz = setup.rig.rate_hz() * per_cycle as f64;
        let spectra = Welch::new(sensors.len(), rate_hz, segmentation).up_to_hz(top_hz);
        Some(Self { kind, inputs, outputs, sensors, uses_means, spectra })
    }

    pub(crate) fn push(&mut self, samples: &[f64]) {
        let (mut chunks, mut means): ([&[f64]; 6], _) = ([&[]; 6], [[0.0]; 6]);
        for ((chunk, mean), sensor) in chunks.iter_mut().zip(&mut means).zip(&self.sensors) {
            *chunk = &samples[sensor.range()];
            if self.uses_means {
                *mean = [sensor.mean(samples)];
                *chunk = mean;
            }
        }
        self.spectra.push(&chunks[..self.sensors.len()]);
    }

    /// Marks a gap in the samples, so that no segment spans it.
    pub(crate) fn interrupt(&mut self) {
        self.spectra.break_segment();
    }

    pub(crate) fn restart(&mut self) {
        self.spectra.reset();
    }

    /// The plots without values, which keep their places in the window until they are measured.
    fn report_empty_plots(&self, findings: &mut TestResults) {
        let mut curves = TransmissibilityCurves::of(&self.kind, &self.inputs[0].1);
        for &(dof, _) in self.inputs.iter().filter(|input| self.outputs.contains(&input.0)) {
            curves.add(dof, dof, &[Complex64::new(f64::NAN, f64::NAN); 2]);
            curves.add_coherence(dof, vec![f64::NAN; 2]);
        }
        curves.report(findings);
    }

    pub(crate) fn report(&self, findings: &mut TestResults) {
        if self.spectra.averages() <= self.inputs.len() {
            return self.report_empty_plots(findings);
        }
        let all_hz = self.spectra.frequencies_hz();
        let lowest_hz = self.inputs.iter().map(|input| input.1[0]).fold(f64::INFINITY, f64::min);
        let first = all_hz.partition_point(|&hz| hz < lowest_hz);
        let lines_hz = &all_hz[first..];
        let mut curves = TransmissibilityCurves::of(&self.kind, lines_hz);

        let input_channels: Vec<usize> = (0..self.inputs.len()).collect();
        for (index, &output) in self.outputs.iter().enumerate() {
            let frf = h1(&self.spectra, &input_channels, self.inputs.len() + index);
            for (channel, &(input, [low_hz, high_hz])) in self.inputs.iter().enumerate() {
                // Outside an input's band there is only noise to divide by.
                let mask = |hz: &f64| if (low_hz..=high_hz).contains(hz) { 1.0 } else { f64::NAN };
                let masked = |values: &[f64]| -> Vec<f64> {
                    values[first..].iter().zip(lines_hz).map(|(it, hz)| it * mask(hz)).collect()
                };
                let offset = if output == input { self.kind.offset() } else { 0.0 };
                let lines = frf.response[channel][first..].iter().zip(lines_hz);
                let response: Vec<_> = lines.map(|(h, hz)| (h - offset) * mask(hz)).collect();
                curves.add(output, input, &response);
                if output != input {
                    continue;
                }
                let radius = masked(&frf.radius95[channel]);
                for (edge, sign) in [("low", -1.0), ("high", 1.0)] {
                    let values = (response.iter().zip(&radius))
                        .map(|(h, r)| (h.norm() + sign * r).clamp(0.0, f64::INFINITY));
                    let name = format!("{output}_{edge}");
                    curves.magnitude.add(name, SeriesRole::Confidence, output, values);
                }
                let coherence = masked(&frf.coherence);
                let trusted: Vec<_> =
                    coherence.iter().map(|&c| if c >= MIN_COHERENCE { c } else { 0.0 }).collect();
                curves.fit(output, lines_hz, &response, &trusted, findings);
                if let Some((hz, highest)) = peak_among(lines_hz, &response, &trusted) {
                    curves.peak(output, hz, highest, findings);
                }
                curves.add_coherence(output, coherence);
            }
        }
        curves.report(findings);
    }
}

/// The frequency of the highest peak among the lines that have a weight, and the response there.
fn peak_among(
    lines_hz: &[f64],
    response: &[Complex64],
    weights: &[f64],
) -> Option<(f64, Complex64)> {
    let lines = (0..lines_hz.len()).filter(|&line| weights[line] > 0.0);
    let (trusted_hz, heights): (Vec<_>, Vec<_>) =
        lines.map(|line| (lines_hz[line], response[line].norm())).unzip();
    let (hz, height) = broad_peak(&trusted_hz, &heights)?;
    let above = lines_hz.partition_point(|&line_hz| line_hz < hz).clamp(1, lines_hz.len() - 1);
    let share = (hz - lines_hz[above - 1]) / (lines_hz[above] - lines_hz[above - 1]);
    let between = response[above - 1] + share * (response[above] - response[above - 1]);
    Some((hz, Complex64::from_polar(height, between.arg())))
}
