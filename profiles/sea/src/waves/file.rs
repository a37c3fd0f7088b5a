//! The `[waves]` table of a sea profile.

use std::f64::consts::TAU;

use num_complex::Complex64;
use realfft::RealFftPlanner;
use shakedown_base::document::{Document, DocumentError, TextTable, Written};
use shakedown_base::units::{Angle, Frequency, Length, Positive, Time};
use shakedown_base::{written_choice, written_table};

use super::surface::synthesise;
use super::{DriftMethod, VarianceDistribution, WaveSource, Waves, ndbc, spectrum, spreading};
use crate::files::{AttachedFiles, column, sampling_s};
use crate::numeric::Curve;

/// Summing more than this takes too long to keep ahead of a running test.
const MAX_COMPONENTS: usize = 20_000;
/// The default ramp, in median periods.
const RAMP_PERIODS: f64 = 3.0;

written_choice! {
    enum SpectrumName {
        Calm = "calm",
        Regular = "regular",
        Jonswap = "jonswap",
        PiersonMoskowitz = "pierson-moskowitz",
        WhiteNoise = "white-noise",
    }
}

written_table! {
    pub(crate) struct WavesTable {
        /// A standard sea
        spectrum: Option<SpectrumName>,
        /// The significant height, or for regular waves the height from trough to crest
        height: Option<Positive<Length>> as "6 m"
            => only_with("spectrum", &["regular", "jonswap", "pierson-moskowitz", "white-noise"]),
        /// The peak period
        period: Option<Positive<Time>> as "10 s"
            => only_with("spectrum", &["regular", "jonswap", "pierson-moskowitz"]),
        /// The peak enhancement factor
        gamma: f64 = 3.3 => only_with("spectrum", &["jonswap"]),
        /// The lowest and the highest frequency
        band: Option<Vec<Positive<Frequency>>> as ["0.05 Hz", "0.25 Hz"]
            => shaped(<[Frequency; 2]>::SHAPE).only_with("spectrum", &["white-noise"]),
        /// A table of up to 20 000 rows of `omega`, `frequency` or `period`, with `amplitude` and
        /// `phase`. The elevation is the sum of a cos(ωt + φ).
        components: Option<String> as "components.csv" => only_with("spectrum", &[""]),
        /// A table of the elevation at the origin. Its mean is removed.
        record: Option<String> as "elevation.csv" => only_with("spectrum", &[""]),
        /// The column of `record` to read
        column: String = "elevation" => only_with("spectrum", &[""]),
        /// An NDBC file of spectral wave density
        ndbc: Option<String> as "46042w2018.txt" => only_with("spectrum", &[""]),
        /// The row of `ndbc` to read
        time: Option<String> as "2018-01-01 12:40" => only_with("spectrum", &[""]),
        /// The direction of travel, from +x towards +y
        heading: Angle = "0 deg",
        /// The exponent s of the spreading function cos²ˢ θ, over 90° to each side of the heading
        spreading: Option<f64> as 2 => otherwise("long-crested waves"),
        /// The floater's drift loads: all that its file has, Newman's approximation of them, or none
        drift: DriftMethod = "full",
        /// The time in which the waves reach their full height
        ramp: Option<Time> => otherwise("three median periods"),
    }
}

fn needed<T>(document: &Document, name: &str, value: Option<T>) -> Result<T, DocumentError> {
    let missing = format!("these waves need the key `{name}`: add it");
    value.ok_or_else(|| document.error("waves", missing))
}

/// Refuses the keys that belong to other kinds of waves.
fn only(document: &Document, keys: &[&str]) -> Result<(), DocumentError> {
    let all = ["height", "period", "gamma", "band", "column", "time"];
    all.into_iter().filter(|name| !keys.contains(name)).try_for_each(|name| {
        let key = format!("waves.{name}");
        document.ensure(
            !document.has(&key),
            &key,
            format!("these waves have no `{name}`: remove it"),
        )
    })
}

fn of_spectrum(density: Option<Curve<f64>>) -> Option<(VarianceDistribution, WaveSource)> {
    density
        .map(|density| (VarianceDistribution::of_spectrum(&density), WaveSource::Spectrum(density)))
}

fn of_components(components: Vec<(f64, Complex64)>) -> Option<(VarianceDistribution, WaveSource)> {
    Some((VarianceDistribution::of_components(&components), WaveSource::Components(components)))
}

impl WavesTable {
    /// There are no waves if the sea is calm.
    pub(crate) fn read(
        &self,
        files: &mut AttachedFiles,
        duration_s: f64,
    ) -> Result<Option<Waves>, DocumentError> {
        let document = files.document;
        let sea = match (self.spectrum, &self.components, &self.record, &self.ndbc) {
            (Some(SpectrumName::Calm), None, None, None) => {
                return only(document, &[]).map(|()| None);
            }
            (Some(shape), None, None, None) => self.standard(document, shape)?,
            (None, Some(file), None, None) => {
                only(document, &[])?;
                of_components(components(&files.open("waves.components", file)?)?)
            }
            (None, None, Some(file), None) => {
                only(document, &["column"])?;
                record(&files.open("waves.record", file)?, &self.column, duration_s)?
            }
            (None, None, None, Some(file)) => {
                only(document, &["time"])?;
                let about_time = |cause| document.error("waves.time", cause);
                let file = files.open("waves.ndbc", file)?;
                of_spectrum(ndbc::read(&file, self.time.as_deref(), about_time)?)
            }
            _ => {
                let fix =
                    "give one, and only one, of `spectrum`, `components`, `record` and `ndbc`";
                return Err(document.error("waves", fix));
            }
        };
        let (variance, source) = sea.filter(|sea| sea.0.total_m2() > 0.0).ok_or_else(|| {
            document
                .error("waves", "these waves have no height: for none, write spectrum = \"calm\"")
        })?;
        let period_s = TAU / variance.quantile_rad_s(0.5);
        document.ensure(
            (0.2..=1000.0).contains(&period_s) && variance.grid_s() > 1e-3,
            "waves",
            format!("waves of {period_s:.3} s are no sea: give them at full scale, 0.2 to 1000 s"),
        )?;
        let ramp_s = self.ramp.map_or(RAMP_PERIODS * period_s, Time::si);
        document.ensure(ramp_s >= 0.0, "waves.ramp", "the ramp is negative: write 0 s or more")?;
        let grid_s = match source {
            WaveSource::Record { grid_s, .. } => grid_s,
            _ => variance.grid_s(),
        };
        let (heading_rad, mut headings_rad) = (self.heading.si(), vec![self.heading.si()]);
        if let Some(exponent) = self.spreading {
            let cause = "only the waves of a spectrum can be spread: remove `spreading`";
            document.ensure(matches!(source, WaveSource::Spectrum(_)), "waves.spreading", cause)?;
            let fix = "write an exponent from 0.5 to 100";
            document.ensure((0.5..=100.0).contains(&exponent), "waves.spreading", fix)?;
            headings_rad =
                spreading::offsets_rad(exponent).map(|offset| heading_rad + offset).into();
        }
        Ok(Some(Waves {
            source,
            variance,
            grid_s,
            heading_rad,
            headings_rad,
            ramp_s,
            drift: self.drift,
        }))
    }

    fn standard(
        &self,
        document: &Document,
        shape: SpectrumName,
    ) -> Result<Option<(VarianceDistribution, WaveSource)>, DocumentError> {
        let height_m = needed(document, "height", self.height)?.si();
        if shape == SpectrumName::WhiteNoise {
            only(document, &["height", "band"])?;
            return match needed(document, "band", self.band.as_deref())? {
                [low, high] if high.si() >= 1.1 * low.si() => {
                    Ok(of_spectrum(spectrum::white(height_m, [low.si() * TAU, high.si() * TAU])))
                }
                _ => Err(document.error(
                    "waves.band",
                    "write a low and a clearly higher frequency, such as [\"0.05 Hz\", \"0.25 Hz\"]",
                )),
            };
        }
        let period_s = needed(document, "period", self.period)?.si();
        let gamma = if shape == SpectrumName::Jonswap {
            only(document, &["height", "period", "gamma"])?;
            self.gamma
        } else {
            only(document, &["height", "period"])?;
            1.0
        };
        let fix = "gamma is out of range: write a number from 1 to 20";
        document.ensure((1.0..=20.0).contains(&gamma), "waves.gamma", fix)?;
        Ok(match shape {
            SpectrumName::Regular => of_components(vec![(TAU / period_s, (height_m / 2.0).into())]),
            _ => of_spectrum(spectrum::jonswap(height_m, period_s, gamma)),
        })
    }
}

/// Reads a table of `omega`, `frequency` or `period`, with `amplitude` and `phase`.
fn components(document: &Document) -> Result<Vec<(f64, Complex64)>, DocumentError> {
    let table = TextTable::read(document, "amplitude")?;
    let omegas: Vec<f64> = if table.find("omega").is_some() {
        column(&table, "omega", "rad/s")?
    } else if table.find("period").is_some() {
        column(&table, "period", "s")?.iter().map(|period_s| TAU / period_s).collect()
    } else {
        column(&table, "frequency", "Hz")?.iter().map(|hz| TAU * hz).collect()
    };
    let (amplitudes_m, phases_rad) =
        (column(&table, "amplitude", "m")?, column(&table, "phase", "rad")?);
    if omegas.len() > MAX_COMPONENTS {
        let cause = format!("there are over {MAX_COMPONENTS} components: give a `record` instead");
        return Err(document.error_in_file(cause));
    }
    let component = |row: usize| {
        if omegas[row].is_finite() && omegas[row] >= 0.0 && amplitudes_m[row] >= 0.0 {
            Ok((omegas[row], Complex64::from_polar(amplitudes_m[row], phases_rad[row])))
        } else {
            Err(table
                .error_in_row(row, "this is no wave: write a positive frequency and amplitude"))
        }
    };
    (0..omegas.len()).map(component).collect()
}

/// Reads a measured elevation, takes its mean out and resamples it through its spectrum.
fn record(
    document: &Document,
    name: &str,
    duration_s: f64,
) -> Result<Option<(VarianceDistribution, WaveSource)>, DocumentError> {
    let table = TextTable::read(document, name)?;
    let mut samples_m = column(&table, name, "m")?;
    let step_s = sampling_s(&table, duration_s)?;
    let mean_m = samples_m.iter().sum::<f64>() / samples_m.len() as f64;
    samples_m.iter_mut().for_each(|sample_m| *sample_m -= mean_m);
    // Followed by its mirror image, the record joins up with itself without a jump.
    samples_m.extend(samples_m.clone().iter().rev());
    let (count, span_s) = (samples_m.len(), samples_m.len() as f64 * step_s);
    let transform = RealFftPlanner::new().plan_fft_forward(count);
    let mut lines = transform.make_output_vec();
    let done = transform.process(&mut samples_m, &mut lines);
    debug_assert!(done.is_ok(), "the buffers are the plan's own size");
    let component =
        |(n, line): (usize, &Complex64)| (TAU * n as f64 / span_s, line * (2.0 / count as f64));
    let components: Vec<_> = lines.iter().enumerate().map(component).collect();
    let variance = VarianceDistribution::of_components(&components);
    let points = ((span_s / variance.grid_s()).ceil() as usize).max(4);
    let amplitude = |n: usize| components.get(n).map_or(Complex64::ZERO, |c| c.1);
    let samples_m = synthesise(points, amplitude);
    Ok(Some((variance, WaveSource::Record { samples_m, grid_s: span_s / points as f64 })))
}
