//! The acceleration at a response location over the platform's: how it is measured and how it is shown.

use num_complex::Complex64;
use shakedown_base::channel::{ChannelTable, at_location};
use shakedown_dsp::{Segmentation, Welch, fit_base_excited, h1};
use shakedown_rig::{Dof, Sensor};

use crate::{PlotScale, SeriesRole, Setup, TestPlot, TestResults};

const GROUP: &str = "Transmissibility";

/// Lines of lower coherence are left out of the fit of a resonance.
const MIN_COHERENCE: f64 = 0.5;

/// One location's transmissibility in each driven direction, on one set of frequencies.
pub(crate) struct TransmissibilityCurves {
    location: String,
    magnitude: TestPlot,
    phase: TestPlot,
}

impl TransmissibilityCurves {
    pub(crate) fn at(location: &str, frequencies_hz: &[f64]) -> Self {
        let plot = |name, y| {
            TestPlot::new(
                GROUP,
                at_location(name, location),
                [PlotScale::FREQUENCY, y],
                frequencies_hz.to_vec(),
            )
        };
        Self {
            location: location.to_owned(),
            magnitude: plot("transmissibility", PlotScale::log("transmissibility", "")),
            phase: plot("transmissibility_phase", PlotScale::linear("phase", "deg")),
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

    /// The name of one of this location's figures, such as `natural_frequency_knee_z`.
    pub(crate) fn figure_name(&self, figure: &str, dof: Dof) -> String {
        format!("{}_{dof}", at_location(figure, &self.location))
    }

    /// Reports the resonance in one direction, if the band holds one.
    pub(crate) fn fit(
        &self,
        dof: Dof,
        frequencies_hz: &[f64],
        response: &[Complex64],
        weights: &[f64],
        findings: &mut TestResults,
    ) {
        if let Some(mode) = fit_base_excited(frequencies_hz, response, weights) {
            findings.figure(self.figure_name("natural_frequency", dof), mode.natural_hz, "Hz");
            findings.figure(self.figure_name("damping_ratio", dof), mode.damping_ratio, "");
        }
    }

    pub(crate) fn report(self, findings: &mut TestResults) {
        if !self.magnitude.series.is_empty() {
            findings.plots.extend([self.magnitude, self.phase]);
        }
    }
}

/// Estimates one location's whole matrix by H1 from broadband motion.
pub(crate) struct TransmissibilityMeter {
    location: String,
    /// The driven directions, each with its band.
    inputs: Vec<(Dof, [f64; 2])>,
    outputs: Vec<Dof>,
    /// The platform's sensors for the inputs, then the location's for the outputs.
    sensors: Vec<Sensor>,
    spectra: Welch,
}

impl TransmissibilityMeter {
    /// Leaves out a location whose accelerometers have another rate than the platform's.
    pub(crate) fn for_each_location(
        setup: &Setup,
        inputs: &[(Dof, [f64; 2])],
        segment_cycles: usize,
    ) -> Vec<Self> {
        let locations = setup.sensors.response_locations().into_iter();
        locations.filter_map(|it| Self::new(setup, it, inputs.to_vec(), segment_cycles)).collect()
    }

    fn new(
        setup: &Setup,
        location: String,
        inputs: Vec<(Dof, [f64; 2])>,
        segment_cycles: usize,
    ) -> Option<Self> {
        let platform = inputs.iter().map(|input| setup.sensors.control(input.0).cloned());
        let mut sensors: Vec<Sensor> = platform.collect::<Option<_>>()?;
        let per_cycle = sensors.first()?.samples_per_cycle;
        let response = |dof: Dof| Some((dof, setup.sensors.response(&location, dof)?.clone()));
        let (outputs, responses): (Vec<_>, Vec<_>) =
            Dof::LINEAR.into_iter().filter_map(response).unzip();
        sensors.extend(responses);
        if outputs.is_empty() || sensors.iter().any(|sensor| sensor.samples_per_cycle != per_cycle)
        {
            return None;
        }
        let segmentation = Segmentation::hann(segment_cycles * per_cycle).ok()?;
        let top_hz = inputs.iter().map(|input| input.1[1]).fold(0.0, f64::max);
        let rate_hz = setup.rig.rate_hz() * per_cycle as f64;
        let spectra = Welch::new(sensors.len(), rate_hz, segmentation).up_to_hz(top_hz);
        Some(Self { location, inputs, outputs, sensors, spectra })
    }

    pub(crate) fn push(&mut self, samples: &[f64]) {
        let mut chunks: [&[f64]; 6] = [&[]; 6];
        for (chunk, sensor) in chunks.iter_mut().zip(&self.sensors) {
            *chunk = &samples[sensor.range()];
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
        let (dof, band_hz) = self.inputs[0];
        let mut curves = TransmissibilityCurves::at(&self.location, &band_hz);
        curves.add(dof, dof, &[Complex64::new(f64::NAN, f64::NAN); 2]);
        curves.report(findings);
        let scales = [PlotScale::FREQUENCY, PlotScale::linear("coherence", "")];
        let name = at_location("coherence", &self.location);
        let coherence = TestPlot::new(GROUP, name, scales, band_hz.to_vec());
        findings.plots.push(coherence.with_curve(dof.name(), vec![f64::NAN; 2]));
    }

    pub(crate) fn report(&self, findings: &mut TestResults) {
        if self.spectra.averages() <= self.inputs.len() {
            return self.report_empty_plots(findings);
        }
        let all_hz = self.spectra.frequencies_hz();
        let lowest_hz = self.inputs.iter().map(|input| input.1[0]).fold(f64::INFINITY, f64::min);
        let first = all_hz.partition_point(|&hz| hz < lowest_hz);
        let lines_hz = &all_hz[first..];
        let mut curves = TransmissibilityCurves::at(&self.location, lines_hz);
        let scales = [PlotScale::FREQUENCY, PlotScale::linear("coherence", "")];
        let name = at_location("coherence", &self.location);
        let mut coherence = TestPlot::new(GROUP, name, scales, lines_hz.to_vec());

        let input_channels: Vec<usize> = (0..self.inputs.len()).collect();
        for (index, &output) in self.outputs.iter().enumerate() {
            let frf = h1(&self.spectra, &input_channels, self.inputs.len() + index);
            for (channel, &(input, [low_hz, high_hz])) in self.inputs.iter().enumerate() {
                // Outside an input's band there is only noise to divide by.
                let mask = |hz: &f64| if (low_hz..=high_hz).contains(hz) { 1.0 } else { f64::NAN };
                let masked = |values: &[f64]| -> Vec<f64> {
                    values[first..]
                        .iter()
                        .zip(lines_hz)
                        .map(|(value, hz)| value * mask(hz))
                        .collect()
                };
                let response: Vec<_> = frf.response[channel][first..]
                    .iter()
                    .zip(lines_hz)
                    .map(|(h, hz)| h * mask(hz))
                    .collect();
                curves.add(output, input, &response);
                if output == input {
                    let radius = masked(&frf.radius95[channel]);
                    for (edge, sign) in [("low", -1.0), ("high", 1.0)] {
                        let values = response
                            .iter()
                            .zip(&radius)
                            .map(|(h, r)| (h.norm() + sign * r).clamp(0.0, f64::INFINITY));
                        curves.magnitude.add(
                            format!("{output}_{edge}"),
                            SeriesRole::Confidence,
                            output,
                            values,
                        );
                    }
                    let weights = masked(&frf.coherence);
                    let trusted: Vec<_> =
                        weights.iter().map(|&c| if c >= MIN_COHERENCE { c } else { 0.0 }).collect();
                    curves.fit(output, lines_hz, &response, &trusted, findings);
                    coherence.add(output.name(), SeriesRole::Measured, output, weights);
                }
            }
        }
        curves.report(findings);
        findings.plots.extend(Some(coherence).filter(|plot| !plot.series.is_empty()));
    }
}
