//! The keys of a random profile.

use serde::Deserialize;
use shakedown_base::document::{Document, DocumentError};
use shakedown_base::units::{Acceleration, Decibels, Frequency, Positive, Time};
use shakedown_rig::{ByDof, Dof};

use super::spectrum::{self, Breakpoints};
use super::{Burst, LevelStep, Notch, PSD_UNIT, Random, RandomAxis, Tone};
use crate::control::ToleranceBands;
use crate::profile::{ensure_axes, ensure_duration, own_keys};

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct RandomFile {
    duration: Option<Positive<Time>>,
    resolution: Option<Positive<Frequency>>,
    tolerance: Option<Positive<Decibels>>,
    abort: Option<Positive<Decibels>>,
    kurtosis: Option<f64>,
    peak_factor: Option<f64>,
    burst: Option<BurstTable>,
    #[serde(default)]
    step: Vec<StepTable>,
    #[serde(default)]
    notch: Vec<NotchTable>,
    #[serde(default)]
    axis: ByDof<AxisTable>,
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct AxisTable {
    unit: Option<String>,
    spectrum: Option<Breakpoints>,
    band: Option<[Positive<Frequency>; 2]>,
    rms: Option<Positive<Acceleration>>,
    #[serde(default)]
    tones: Vec<(Positive<Frequency>, Positive<Acceleration>)>,
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct StepTable {
    level: Decibels,
    duration: Positive<Time>,
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct BurstTable {
    on: Positive<Time>,
    off: Positive<Time>,
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct NotchTable {
    channel: String,
    unit: Option<String>,
    spectrum: Breakpoints,
}

pub(super) fn read(document: &Document) -> Result<Random, DocumentError> {
    let file: RandomFile = own_keys(document)?;
    let resolution_hz = file.resolution.map_or(0.25, |resolution| resolution.si());
    document.ensure(
        (0.02..=4.0).contains(&resolution_hz),
        "resolution",
        "write a resolution from 0.02 to 4 Hz",
    )?;
    let kurtosis = file.kurtosis.unwrap_or(3.0);
    document.ensure(
        (3.0..=10.0).contains(&kurtosis),
        "kurtosis",
        "write a kurtosis from 3 (Gaussian) to 10",
    )?;
    // Heavy tails need room.
    let min_peak = 3.0 + 0.5 * (kurtosis - 3.0);
    let peak_factor = file.peak_factor.unwrap_or(min_peak + 1.0);
    document.ensure(
        (min_peak..=12.0).contains(&peak_factor),
        "peak_factor",
        format!("write a peak factor from {min_peak} to 12"),
    )?;

    let burst = file.burst.map(|table| Burst { on_s: table.on.si(), off_s: table.off.si() });
    if let Some(Burst { on_s, off_s }) = burst {
        ensure_duration(document, "burst", on_s + off_s)?;
        let too_short =
            "a burst must last one over the resolution: lengthen it, or coarsen the resolution";
        document.ensure(on_s * resolution_hz >= 1.0, "burst.on", too_short)?;
    }
    let axes = file
        .axis
        .tables()
        .into_iter()
        .map(|(dof, table)| axis(document, dof, table, resolution_hz));
    let axes = axes.collect::<Result<Vec<_>, _>>()?;
    ensure_axes(document, &axes)?;
    let notches =
        file.notch.into_iter().enumerate().map(|(index, table)| notch(document, index, table));
    Ok(Random {
        levels: levels(document, file.duration, &file.step)?,
        bands: ToleranceBands::read(document, file.tolerance, file.abort, 3.0)?,
        notches: notches.collect::<Result<_, _>>()?,
        resolution_hz,
        kurtosis,
        peak_factor,
        burst,
        axes,
    })
}

fn levels(
    document: &Document,
    duration: Option<Positive<Time>>,
    steps: &[StepTable],
) -> Result<Vec<LevelStep>, DocumentError> {
    let levels = match (duration, steps) {
        (Some(duration), []) => vec![LevelStep { db: 0.0, duration_s: duration.si() }],
        (None, [_, ..]) => steps
            .iter()
            .map(|step| LevelStep { db: step.level.si(), duration_s: step.duration.si() })
            .collect(),
        (None, []) => return Err(document.error("", "the key `duration` is missing: add it")),
        (Some(_), _) => {
            return Err(
                document.error("duration", "each [[step]] has its own duration: remove this one")
            );
        }
    };
    for (index, level) in levels.iter().enumerate() {
        let within = "write a level from -24 dB to 0 dB: the spectrum is the test's highest level";
        document.ensure(
            (-24.0..=0.0).contains(&level.db),
            &format!("step.{index}.level"),
            within,
        )?;
    }
    let key = if steps.is_empty() { "duration" } else { "step" };
    ensure_duration(document, key, levels.iter().map(|level| level.duration_s).sum())?;
    Ok(levels)
}

fn axis(
    document: &Document,
    dof: Dof,
    table: AxisTable,
    resolution_hz: f64,
) -> Result<RandomAxis, DocumentError> {
    let key = format!("axis.{dof}");
    let spectrum = match (table.spectrum, table.band, table.rms) {
        (Some(points), None, rms) => {
            let spectrum = spectrum::read(document, &key, points, table.unit.as_deref(), PSD_UNIT)?;
            rms.map_or(spectrum.clone(), |rms| {
                spectrum.scaled((rms.si() / spectrum::rms(&spectrum)).powi(2))
            })
        }
        (None, Some(band), Some(rms)) => spectrum::flat(band.map(|hz| hz.si()), rms.si()),
        _ => {
            return Err(document
                .error(&key, "give either `spectrum` with its `unit`, or `band` with `rms`"));
        }
    };
    let [low_hz, high_hz] = spectrum.band_hz();
    let band_key = format!("{key}.{}", if table.band.is_some() { "band" } else { "spectrum" });
    document.ensure(low_hz < high_hz, &band_key, "write the lower frequency first")?;
    document.ensure(
        low_hz >= 0.5,
        &band_key,
        "accelerometers cannot control below 0.5 Hz: start the band there",
    )?;
    let finest_hz = (low_hz / 2.0).min((high_hz - low_hz) / 6.0);
    document.ensure(
        resolution_hz <= finest_hz,
        &band_key,
        format!(
            "this band needs a finer resolution: write resolution = \"{}\"",
            crate::check::at_most(finest_hz, "Hz")
        ),
    )?;
    let tones: Vec<Tone> =
        table.tones.iter().map(|(hz, peak)| Tone { hz: hz.si(), peak_m_s2: peak.si() }).collect();
    let inside = tones.iter().all(|tone| (low_hz..=high_hz).contains(&tone.hz));
    document.ensure(
        inside,
        &format!("{key}.tones"),
        format!("keep the tones within the band, {low_hz} to {high_hz} Hz"),
    )?;
    Ok(RandomAxis { dof, spectrum, tones })
}

fn notch(document: &Document, index: usize, table: NotchTable) -> Result<Notch, DocumentError> {
    let is_force = table.unit.as_deref().is_some_and(|unit| unit.contains('N'));
    let (unit, psd_unit) = if is_force { ("N", "N^2/Hz") } else { ("m/s^2", PSD_UNIT) };
    let limit = spectrum::read(
        document,
        &format!("notch.{index}"),
        table.spectrum,
        table.unit.as_deref(),
        psd_unit,
    )?;
    Ok(Notch { channel: table.channel, unit, psd_unit, limit })
}
