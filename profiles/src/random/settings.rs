//! The settings of a random test, and the keys of its profile.

use shakedown_base::document::{Document, DocumentError};
use shakedown_base::units::{Acceleration, Decibels, Frequency, Positive, Time};
use shakedown_base::written_table;
use shakedown_rig::{ByDof, Dof};

use super::spectrum::{self, Breakpoints};
use crate::control::{LocationPair, LogLogCurve, ToleranceBands};
use crate::kind::{ensure_axes, ensure_duration, own_keys};

written_table! {
    pub(super) struct RandomFile {
        /// The time at full level
        duration: Option<Positive<Time>> as "10 min",
        /// The target of each driven axis: give `band` with `rms`, or `spectrum` with `unit`
        axis: ByDof<AxisTable> = {},
        /// The spacing of the spectral lines
        resolution: Positive<Frequency> = "0.25 Hz",
        /// How far each line may be from the target for the test to pass
        tolerance: Positive<Decibels> = "3 dB",
        /// How far a line may be from the target before the test is aborted
        abort: Option<Positive<Decibels>> => otherwise("6 dB, or the tolerance if that is wider"),
        /// How often high peaks occur, from 3 (Gaussian noise) to 10
        kurtosis: f64 = 3,
        /// The highest peak divided by the RMS
        peak_factor: Option<f64> => otherwise("4, plus half the kurtosis above 3"),
        /// Levels to play in turn, which take the place of `duration`
        step: Vec<StepTable> = [],
        /// Plays the test in bursts. The rests do not count towards the duration.
        burst: Option<BurstTable>,
        /// Lowers the drive at the frequencies where a channel would exceed a limit
        notch: Vec<NotchTable> = [],
        /// Also measures from one location to another
        between: Vec<LocationPair> = [],
    }
}

written_table! {
    struct AxisTable {
        /// The lowest and the highest frequency of a flat spectrum
        band: Option<[Positive<Frequency>; 2]> as ["2 Hz", "30 Hz"],
        /// The RMS of a flat spectrum. With breakpoints it is optional, and scales them to this RMS.
        rms: Option<Positive<Acceleration>> as "0.5 m/s^2",
        /// The breakpoints, as rows of frequency in Hz and PSD. Straight lines join them on logarithmic axes.
        spectrum: Option<Breakpoints> as [[2, 0.01], [30, 0.01]],
        /// The unit of the spectrum's levels, which may also be `g^2/Hz`
        unit: Option<String> as "(m/s^2)^2/Hz",
        /// Sines to add to the noise, as rows of frequency and peak acceleration. They must lie within the band.
        tones: Vec<(Positive<Frequency>, Positive<Acceleration>)> = [] as [["24 Hz", "0.4 m/s^2"]],
    }
}

written_table! {
    struct StepTable {
        /// The level of this step, from -24 dB to 0 dB
        level: Decibels as "-6 dB",
        /// The time at this level
        duration: Positive<Time> as "1 min",
    }
}

written_table! {
    struct BurstTable {
        /// The length of a burst
        on: Positive<Time> as "30 s",
        /// The rest between two bursts
        off: Positive<Time> as "5 s",
    }
}

written_table! {
    struct NotchTable {
        /// The channel to protect
        channel: String as "accel_specimen_z",
        /// The channel's limit, as rows of frequency in Hz and PSD
        spectrum: Breakpoints as [[2, 0.1], [20, 0.1]],
        /// The unit of those levels, for an acceleration or a force
        unit: Option<String> as "(m/s^2)^2/Hz",
    }
}

pub(super) const PSD_UNIT: &str = "(m/s^2)^2/Hz";

#[derive(Debug, Clone, Copy)]
pub(super) struct SineTone {
    pub(super) hz: f64,
    pub(super) peak_m_s2: f64,
}

#[derive(Debug, Clone)]
pub(super) struct RandomAxis {
    pub(super) dof: Dof,
    pub(super) spectrum: LogLogCurve,
    pub(super) tones: Vec<SineTone>,
}

/// A response that caps the drive.
#[derive(Debug, Clone)]
pub(super) struct Notch {
    pub(super) channel: String,
    pub(super) unit: &'static str,
    pub(super) psd_unit: &'static str,
    pub(super) limit: LogLogCurve,
}

#[derive(Debug, Clone, Copy)]
pub(super) struct LevelStep {
    pub(super) db: f64,
    pub(super) duration_s: f64,
}

#[derive(Debug, Clone, Copy)]
pub(super) struct Burst {
    pub(super) on_s: f64,
    pub(super) off_s: f64,
}

#[derive(Debug, Clone)]
pub(crate) struct Random {
    pub(super) axes: Vec<RandomAxis>,
    pub(super) levels: Vec<LevelStep>,
    pub(super) burst: Option<Burst>,
    pub(super) notches: Vec<Notch>,
    pub(super) between: Vec<LocationPair>,
    pub(super) resolution_hz: f64,
    pub(super) bands: ToleranceBands,
    pub(super) kurtosis: f64,
    /// The largest acceleration, in multiples of the rms.
    pub(super) peak_factor: f64,
}

impl Random {
    /// From the lowest frequency of any axis to the highest.
    pub(super) fn band_hz(&self) -> [f64; 2] {
        let bands = self.axes.iter().map(|axis| axis.spectrum.band_hz());
        bands.fold([f64::INFINITY, 0.0], |all, band| [all[0].min(band[0]), all[1].max(band[1])])
    }

    /// The length of a block of noise. Twice a segment keeps the band's edges sharper than a line.
    pub(super) fn block_s(&self) -> f64 {
        (2.0 / self.resolution_hz).clamp(4.0, 16.0)
    }

    /// The length of the segments in which the rig's response is measured.
    pub(super) fn equaliser_segment_s(&self) -> f64 {
        (1.0 / self.resolution_hz).clamp(1.0, 4.0)
    }

    pub(super) fn fade_s(&self) -> f64 {
        (1.0 / self.band_hz()[0]).max(1.0)
    }

    pub(super) fn read(document: &Document) -> Result<Self, DocumentError> {
        let file: RandomFile = own_keys(document)?;
        let resolution_hz = file.resolution.si();
        document.ensure(
            (0.02..=4.0).contains(&resolution_hz),
            "resolution",
            "write a resolution from 0.02 to 4 Hz",
        )?;
        let kurtosis = file.kurtosis;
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
        Ok(Self {
            levels: levels(document, file.duration, &file.step)?,
            bands: ToleranceBands::read(document, file.tolerance, file.abort)?,
            notches: notches.collect::<Result<_, _>>()?,
            between: LocationPair::checked(document, file.between)?,
            resolution_hz,
            kurtosis,
            peak_factor,
            burst,
            axes,
        })
    }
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
    let tones: Vec<SineTone> = table
        .tones
        .iter()
        .map(|(hz, peak)| SineTone { hz: hz.si(), peak_m_s2: peak.si() })
        .collect();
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
