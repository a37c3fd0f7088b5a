//! Averages the platform's spectra at one level and judges them, allowing for their scatter.
//!
//! A line of an average with ν degrees of freedom scatters as χ²/ν even under perfect control, so
//! a test fails only with more lines outside the tolerance than that explains.

use shakedown_base::grouped;
use shakedown_base::units::{readable, significant};
use shakedown_dsp::{Segmentation, Welch};
use shakedown_rig::{Dof, Sensor};
use statrs::distribution::{Binomial, ChiSquared, ContinuousCDF, DiscreteCDF};

use super::equaliser::DriveMatrix;
use super::settings::{PSD_UNIT, Random, RandomAxis};
use crate::{PlotScale, SeriesRole, Setup, TestPlot, TestResults, Unsuitable, Verdict};

/// A perfect controller passes with this probability.
const CONFIDENCE: f64 = 0.999;

/// A line aborts the test only if statistical scatter would put it there less often than this.
const ABORT_CHANCE: f64 = 1e-9;

/// If statistical scatter alone puts more than this share of the lines outside the tolerance, the
/// verdict is inconclusive.
const MAX_CHANCE_OUTSIDE: f64 = 0.05;

const RMS_TOLERANCE: f64 = 0.10;

/// The window smears a band's edge, or a tone, over this many lines either side.
const SMEAR_LINES: f64 = 1.9;

/// Below this gain, as at the start of a fade, scaling to full level would mostly magnify noise.
const MIN_SHOWN_GAIN: f64 = 0.015;

/// One channel at the present level.
struct ControlChannel {
    sensor: Sensor,
    spectrum: Welch,
    /// The spectrum of all levels so far, each scaled to full level. It is shown, but never judged.
    of_all_levels: Welch,
    /// The count of samples, and the sums of their squares and fourth powers.
    moments: [f64; 3],
}

/// One axis's spectrum beside its target, from the first line of its band to the last.
struct SpectrumComparison {
    lines_hz: Vec<f64>,
    measured: Vec<f64>,
    /// NaN on lines that are not judged.
    target: Vec<f64>,
    rms: f64,
    target_rms: f64,
    freedom: f64,
}

impl SpectrumComparison {
    /// Each judged line's frequency, and its power over the target's.
    fn ratios(&self) -> impl Iterator<Item = (f64, f64)> {
        let lines = self.lines_hz.iter().zip(self.measured.iter().zip(&self.target));
        lines
            .filter(|line| line.1.1.is_finite())
            .map(|(&hz, (measured, target))| (hz, measured / target))
    }

    /// The first and the last line that are judged, in words.
    fn judged_band(&self) -> Option<String> {
        let (low_hz, high_hz) = (self.ratios().next()?.0, self.ratios().last()?.0);
        Some(format!("from {} to {} Hz", significant(low_hz, 4), significant(high_hz, 4)))
    }
}

/// The chance that a perfectly controlled line is below `ratio`, and that it is above.
fn tails(freedom: f64, ratio: f64) -> [f64; 2] {
    ChiSquared::new(freedom)
        .map_or([1.0; 2], |chi| [chi.cdf(ratio * freedom), chi.sf(ratio * freedom)])
}

/// The chance that a perfectly controlled line is outside a tolerance.
fn chance_outside(freedom: f64, tolerance_db: f64) -> f64 {
    tails(freedom, power_ratio(-tolerance_db))[0] + tails(freedom, power_ratio(tolerance_db))[1]
}

/// The shortest time at one level that gives a verdict other than inconclusive.
pub(super) fn time_to_judge_s(random: &Random) -> f64 {
    /// The correlation between the spectra of two Hann segments that overlap by half.
    const CORRELATION: f64 = 1.0 / 36.0;
    const MAX_SEGMENTS: u32 = 1 << 24;
    let segment_s = 1.0 / random.resolution_hz;
    // No segment spans two bursts, so each burst has only so many.
    let per_burst =
        random.burst.map_or(f64::INFINITY, |it| (2.0 * it.on_s / segment_s).floor() - 1.0);
    let bursts = |count: f64| (count / per_burst).ceil().max(1.0);
    let is_too_few = |count: u32| {
        let count = f64::from(count);
        let freedom = 2.0 * count * count / (count + 2.0 * CORRELATION * (count - bursts(count)));
        chance_outside(freedom, random.bands.tolerance_db) > MAX_CHANCE_OUTSIDE
    };
    let (mut too_few, mut enough) = (0, 1);
    while enough < MAX_SEGMENTS && is_too_few(enough) {
        (too_few, enough) = (enough, 2 * enough);
    }
    while enough - too_few > 1 {
        let middle = u32::midpoint(too_few, enough);
        *(if is_too_few(middle) { &mut too_few } else { &mut enough }) = middle;
    }
    let count = f64::from(enough);
    let (whole_bursts, left) = match random.burst {
        Some(burst) => {
            (burst.on_s * (bursts(count) - 1.0), count - per_burst * (bursts(count) - 1.0))
        }
        None => (0.0, count),
    };
    (whole_bursts + (left + 1.0) * segment_s / 2.0).ceil()
}

pub(super) struct RandomEvaluator {
    random: Random,
    /// The control accelerometers, then the notches' channels.
    channels: Vec<ControlChannel>,
    gain: f64,
}

impl RandomEvaluator {
    pub(super) fn new(random: &Random, setup: &Setup) -> Result<Self, Unsuitable> {
        let controls = random.axes.iter().map(|axis| setup.control_sensor(axis.dof));
        let notched = random.notches.iter().map(|notch| setup.require_sensor(&notch.channel));
        let channel = |sensor: Result<&Sensor, Unsuitable>| {
            let sensor = sensor?.clone();
            let length = setup.rig.cycles(1.0 / random.resolution_hz) * sensor.samples_per_cycle;
            let rate_hz = setup.rig.rate_hz() * sensor.samples_per_cycle as f64;
            let spectrum = Welch::new(1, rate_hz, Segmentation::hann(length)?)
                .up_to_hz(1.5 * random.band_hz()[1] + 8.0);
            Ok(ControlChannel {
                sensor,
                of_all_levels: spectrum.clone(),
                spectrum,
                moments: [0.0; 3],
            })
        };
        let channels = controls.chain(notched).map(channel);
        Ok(Self {
            random: random.clone(),
            channels: channels.collect::<Result<_, Unsuitable>>()?,
            gain: 0.0,
        })
    }

    /// The gain at which it is averaging.
    pub(super) fn gain(&self) -> f64 {
        self.gain
    }

    pub(super) fn restart(&mut self, gain: f64) {
        self.gain = gain;
        for channel in &mut self.channels {
            channel.spectrum.reset();
            channel.moments = [0.0; 3];
        }
    }

    /// Marks a gap in the samples, so that no segment spans it.
    pub(super) fn interrupt(&mut self) {
        self.channels.iter_mut().for_each(|channel| channel.spectrum.break_segment());
    }

    pub(super) fn averages(&self) -> usize {
        self.channels[0].spectrum.averages()
    }

    pub(super) fn push(&mut self, samples: &[f64]) {
        for ControlChannel { sensor, spectrum, moments, .. } in &mut self.channels {
            spectrum.push(&[&samples[sensor.range()]]);
            for square in samples[sensor.range()].iter().map(|sample| sample * sample) {
                *moments = [moments[0] + 1.0, moments[1] + square, moments[2] + square * square];
            }
        }
    }

    /// Takes samples that were played at `gain`, whether or not that is steady. A step up is shorter
    /// than one spectrum, so only an average across the levels can be shown during it.
    pub(super) fn push_at_any_level(&mut self, gain: f64, samples: &[f64]) {
        for ControlChannel { sensor, of_all_levels, .. } in &mut self.channels {
            if gain < MIN_SHOWN_GAIN {
                of_all_levels.break_segment();
            } else {
                let scaled: Vec<_> = samples[sensor.range()].iter().map(|it| it / gain).collect();
                of_all_levels.push(&[&scaled]);
            }
        }
    }

    /// A channel's PSD at the present level. Until that has been averaged once, it is the PSD of
    /// all levels, scaled to this one.
    fn psd(&self, index: usize) -> Vec<f64> {
        let ControlChannel { spectrum, of_all_levels, .. } = &self.channels[index];
        match spectrum.averages() {
            0 => of_all_levels.psd(0).iter().map(|level| level * self.gain * self.gain).collect(),
            _ => spectrum.psd(0),
        }
    }

    /// The kurtosis of an axis at this level so far.
    pub(super) fn kurtosis(&self, axis: usize) -> f64 {
        let [count, squares, fourths] = self.channels[axis].moments;
        count * fourths / (squares * squares)
    }

    fn compare(&self, index: usize, correction: &DriveMatrix) -> SpectrumComparison {
        let (RandomAxis { spectrum: wanted, tones, .. }, spectrum) =
            (&self.random.axes[index], &self.channels[index].spectrum);
        let (spacing_hz, [low_hz, high_hz]) = (spectrum.resolution_hz(), wanted.band_hz());
        let smear_hz = SMEAR_LINES * spacing_hz.max(1.0 / self.random.block_s());
        let shown = |line: &(f64, f64)| {
            line.0 > 0.0 && (low_hz - smear_hz..=high_hz + smear_hz).contains(&line.0)
        };
        let (lines_hz, measured): (Vec<f64>, Vec<f64>) =
            spectrum.frequencies_hz().into_iter().zip(self.psd(index)).filter(shown).unzip();

        let scale = |hz: f64| self.gain * self.gain * correction.notch(index, hz);
        let is_judged = |hz: f64| {
            (low_hz + smear_hz..=high_hz - smear_hz).contains(&hz)
                && tones.iter().all(|tone| (tone.hz - hz).abs() > 2.0 * smear_hz)
        };
        let noise_power = lines_hz
            .iter()
            .map(|&hz| scale(hz) * wanted.area(hz - spacing_hz / 2.0, hz + spacing_hz / 2.0));
        let tone_power = tones.iter().map(|tone| (self.gain * tone.peak_m_s2).powi(2) / 2.0);
        SpectrumComparison {
            target: lines_hz
                .iter()
                .map(|&hz| if is_judged(hz) { scale(hz) * wanted.at(hz) } else { f64::NAN })
                .collect(),
            target_rms: noise_power.chain(tone_power).sum::<f64>().sqrt(),
            rms: (measured.iter().sum::<f64>() * spacing_hz).sqrt(),
            freedom: spectrum.degrees_of_freedom(),
            lines_hz,
            measured,
        }
    }

    fn comparisons(
        &self,
        correction: &DriveMatrix,
    ) -> impl Iterator<Item = (Dof, SpectrumComparison)> {
        self.random
            .axes
            .iter()
            .enumerate()
            .map(|(index, axis)| (axis.dof, self.compare(index, correction)))
    }

    /// The reason to abort, if a line is outside the abort band by more than statistical scatter
    /// explains.
    pub(super) fn abort(&self, correction: &DriveMatrix) -> Option<String> {
        let abort_db = self.random.bands.abort_db;
        self.comparisons(correction).find_map(|(dof, comparison)| {
            let is_wild = |&(_, ratio): &(f64, f64)| {
                power_db(ratio).abs() > abort_db && tails(comparison.freedom, ratio).iter().any(|&chance| chance < ABORT_CHANCE)
            };
            let (hz, ratio) = comparison.ratios().find(is_wild)?;
            Some(format!(
                "{dof} is {:+.1} dB from its target at {}, beyond the abort band of ±{abort_db} dB. Possible causes are a rattle, a loose part, a sharp resonance or noise on the sensor",
                power_db(ratio),
                readable(hz, "Hz"),
            ))
        })
    }

    /// The verdict on what has been averaged at this level.
    pub(super) fn verdict(&self, correction: &DriveMatrix) -> Verdict {
        if self.averages() == 0 {
            let segment = readable(1.0 / self.random.resolution_hz, "s");
            return Verdict::Inconclusive(format!(
                "a level lasted less than the {segment} that one spectrum takes"
            ));
        }
        let tolerance_db = self.random.bands.tolerance_db;
        let tolerance = power_ratio(tolerance_db);
        let (mut lines, mut outside, mut chance, mut freedom, mut rms_error) =
            (0, 0, 0.0, 0.0, 0f64);
        for (dof, comparison) in self.comparisons(correction) {
            let count = comparison.ratios().count();
            outside += comparison
                .ratios()
                .filter(|line| !(1.0 / tolerance..=tolerance).contains(&line.1))
                .count();
            chance = chance_outside(comparison.freedom, tolerance_db);
            (lines, freedom) = (lines + count, comparison.freedom);
            let error = comparison.rms / comparison.target_rms - 1.0;
            // Three standard deviations of an rms over these lines, of which every second is independent.
            if error.is_nan()
                || error.abs() > RMS_TOLERANCE + 3.0 / (freedom * count.max(1) as f64).sqrt()
            {
                return Verdict::out_of_tolerance(format!(
                    "the rms in {dof} is {:+.1} % from its target; the tolerance is ±{:.0} %",
                    100.0 * error,
                    100.0 * RMS_TOLERANCE
                ));
            }
            rms_error = rms_error.max(error.abs());
        }
        let by_chance = Binomial::new(chance.min(1.0), lines as u64);
        let allowed = by_chance.map_or(0, |count| {
            (0..lines).find(|&most| count.cdf(most as u64) >= CONFIDENCE).unwrap_or(lines)
        });
        let judged = self.judged_lines(correction);
        let evidence = format!(
            "{} of {lines} lines within ±{tolerance_db} dB at {freedom:.0} degrees of freedom, and each rms within {:.1} %; {judged}",
            lines - outside,
            (1000.0 * rms_error).ceil() / 10.0,
        );
        match outside <= allowed {
            true if chance > MAX_CHANCE_OUTSIDE => {
                Verdict::Inconclusive(format!("too short to judge: {evidence}"))
            }
            true => Verdict::Pass(evidence),
            false => Verdict::out_of_tolerance(format!(
                "{outside} of {lines} lines are outside ±{tolerance_db} dB, and statistical scatter \
                 explains at most {allowed} at {freedom:.0} degrees of freedom; {judged}"
            )),
        }
    }

    /// Says which lines the verdict rests on.
    fn judged_lines(&self, correction: &DriveMatrix) -> String {
        let bands = self.comparisons(correction);
        let bands = bands.filter_map(|(dof, comparison)| Some((comparison.judged_band()?, dof)));
        let band = |(band, alike): (String, Vec<(String, Dof)>)| {
            let axes: Vec<_> = alike.iter().map(|(_, dof)| dof.name()).collect();
            format!("{band} in {}", axes.join(", "))
        };
        let bands: Vec<_> = grouped(bands, |band| band.0.clone()).into_iter().map(band).collect();
        let has_tones = self.random.axes.iter().any(|axis| !axis.tones.is_empty());
        let exception = if has_tones { ", except those beside a tone" } else { "" };
        match bands.is_empty() {
            true => "the band is too narrow for any line to be judged".to_owned(),
            false => format!("the lines were judged {}{exception}", bands.join(" and ")),
        }
    }

    pub(super) fn report(&self, correction: &DriveMatrix, findings: &mut TestResults) {
        let has_data = self.averages() > 0;
        for (index, (dof, comparison)) in self.comparisons(correction).enumerate() {
            let scales = [PlotScale::FREQUENCY, PlotScale::log("PSD", PSD_UNIT)];
            let mut plot = TestPlot::new("PSD", format!("psd_{dof}"), scales, comparison.lines_hz);
            self.random.bands.draw(&mut plot, dof, comparison.target, power_ratio);
            if has_data || self.channels[index].of_all_levels.averages() > 0 {
                plot.add("measured", SeriesRole::Measured, dof, comparison.measured);
                findings.figure(format!("rms_{dof}"), comparison.rms, "m/s^2");
                findings.figure(format!("target_rms_{dof}"), comparison.target_rms, "m/s^2");
            }
            if has_data {
                findings.figure(format!("kurtosis_{dof}"), self.kurtosis(index), "");
            }
            findings.plots.push(plot);
        }
        if has_data {
            findings.figure(
                "degrees_of_freedom",
                self.channels[0].spectrum.degrees_of_freedom(),
                "",
            );
        }
        self.report_notches(findings);
    }

    fn report_notches(&self, findings: &mut TestResults) {
        let responses = self.random.notches.iter().zip(self.random.axes.len()..);
        for (number, (notch, index)) in (1..).zip(responses) {
            let channel = &self.channels[index];
            let in_band = |line: &(f64, f64)| notch.limit.at(line.0) > 0.0;
            let (lines_hz, measured): (Vec<f64>, Vec<f64>) = channel
                .spectrum
                .frequencies_hz()
                .into_iter()
                .zip(self.psd(index))
                .filter(in_band)
                .unzip();
            let dof = Dof::LINEAR
                .into_iter()
                .find(|dof| notch.channel.ends_with(dof.name()))
                .unwrap_or(Dof::Z);
            let limit: Vec<f64> =
                lines_hz.iter().map(|&hz| self.gain * self.gain * notch.limit.at(hz)).collect();
            let mut plot = TestPlot::new(
                "Notches",
                format!("notch_{number}"),
                [PlotScale::FREQUENCY, PlotScale::log("PSD", notch.psd_unit)],
                lines_hz,
            );
            plot.add("limit", SeriesRole::Target, dof, limit);
            plot.add(&notch.channel, SeriesRole::Measured, dof, measured);
            findings.plots.push(plot);
        }
    }
}

fn power_db(ratio: f64) -> f64 {
    10.0 * ratio.log10()
}

fn power_ratio(db: f64) -> f64 {
    10f64.powf(db / 10.0)
}

#[cfg(test)]
mod tests {
    use approx::assert_abs_diff_eq;

    use super::*;

    #[test]
    fn perfect_control_has_the_textbook_share_of_lines_within_1_db() {
        for (freedom, within) in [(80.0, 0.85), (200.0, 0.98)] {
            let outside = chance_outside(freedom, 1.0);
            assert_abs_diff_eq!(1.0 - outside, within, epsilon = 0.005);
        }
    }
}
