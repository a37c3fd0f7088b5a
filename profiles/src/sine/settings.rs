//! The settings of a sine test, and the keys of its profile.

use std::f64::consts::TAU;
use std::fmt;

use num_complex::Complex64;
use serde::de::{self, SeqAccess, Visitor, value};
use serde::{Deserialize, Deserializer};
use shakedown_base::document::{Document, DocumentError, ValueShape, Written};
use shakedown_base::units::{Angle, Decibels, Frequency, Positive, Quantity, Time};
use shakedown_base::written_table;
use shakedown_rig::{ByDof, Dof};

use super::schedule::{FrequencySpacing, SineSchedule};
use crate::control::{LocationPair, LogLogCurve, ToleranceBands};
use crate::kind::{ensure_axes, ensure_duration, own_keys};

const MAX_STEPS: usize = 2000;

written_table! {
    pub(super) struct SineFile {
        /// The rate of a sweep, in `oct/min` or `Hz/s`. It excludes `step`, `frequency` and `frequencies`.
        sweep: Option<Quantity> as "1 oct/min",
        /// The distance between steps, in `oct` or `Hz`
        step: Option<Quantity> as "0.25 oct",
        /// One fixed frequency
        frequency: Option<Positive<Frequency>> as "10 Hz",
        /// The frequencies to play, one after the other
        frequencies: Option<Vec<Positive<Frequency>>> as ["5 Hz", "12 Hz"],
        /// The frequency at which the sweep or the steps start
        from: Option<Positive<Frequency>> => otherwise("the level table's first row"),
        /// The frequency at which the sweep or the steps end. It may be below the start.
        to: Option<Positive<Frequency>> => otherwise("the level table's last row"),
        /// The number of sweeps. Every second one goes back the other way.
        sweeps: usize = 1,
        /// The time at each step, or at the fixed frequency
        duration: Option<Positive<Time>> as "5 s",
        /// The target of each driven axis
        axis: ByDof<AxisTable> = {},
        /// How far the level may be from the target for the test to pass
        tolerance: Positive<Decibels> = "1 dB",
        /// How far the level may be from the target before the test is aborted
        abort: Option<Positive<Decibels>> => otherwise("6 dB, or the tolerance if that is wider"),
        /// After the sweep or the steps, the test goes to the resonance and follows it by its phase
        dwell: Option<DwellTable>,
        /// Also measures from one location to another
        between: Vec<LocationPair> = [],
    }
}

written_table! {
    struct DwellTable {
        /// The time on the resonance
        duration: Positive<Time> as "1 min",
        /// The axis whose resonance is followed
        axis: Option<Dof> => otherwise("the last driven axis"),
    }
}

written_table! {
    struct AxisTable {
        /// A peak displacement, velocity or acceleration: one value, or rows of frequency and value
        level: WrittenLevels as [["2 Hz", "6 mm"], ["30 Hz", "0.1 g"]],
        /// The phase relative to the other axes
        phase: Angle = "0 deg",
    }
}

/// One peak value for all frequencies, or a table of them.
enum WrittenLevels {
    One(Quantity),
    Table(Vec<(Positive<Frequency>, Quantity)>),
}

impl Written for WrittenLevels {
    const SHAPE: ValueShape = ValueShape::Either(&[Quantity::SHAPE, <Vec<[Quantity; 2]>>::SHAPE]);
}

impl<'de> Deserialize<'de> for WrittenLevels {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        struct Either;

        impl<'de> Visitor<'de> for Either {
            type Value = WrittenLevels;

            fn expecting(&self, f: &mut fmt::Formatter) -> fmt::Result {
                f.write_str("a peak value such as \"0.1 g\", or rows such as [\"5 Hz\", \"0.1 g\"]")
            }

            fn visit_str<E: de::Error>(self, text: &str) -> Result<WrittenLevels, E> {
                text.parse().map(WrittenLevels::One).map_err(E::custom)
            }

            fn visit_seq<A: SeqAccess<'de>>(self, rows: A) -> Result<WrittenLevels, A::Error> {
                Deserialize::deserialize(value::SeqAccessDeserializer::new(rows))
                    .map(WrittenLevels::Table)
            }
        }

        deserializer.deserialize_any(Either)
    }
}

#[derive(Debug, Clone)]
pub(super) struct SineAxis {
    pub(super) dof: Dof,
    /// Peak acceleration against frequency.
    pub(super) levels: LogLogCurve,
    pub(super) phase_rad: f64,
}

impl SineAxis {
    /// The position that gives this axis its level, as the complex amplitude of the test's phase.
    pub(super) fn position(&self, hz: f64) -> Complex64 {
        Complex64::from_polar(self.levels.near(hz) / -(TAU * hz).powi(2), self.phase_rad)
    }
}

#[derive(Debug, Clone, Copy)]
pub(super) struct Dwell {
    /// The index of the axis whose resonance is followed.
    pub(super) axis: usize,
    pub(super) duration_s: f64,
}

#[derive(Debug, Clone)]
pub(crate) struct Sine {
    pub(super) axes: Vec<SineAxis>,
    pub(super) schedule: SineSchedule,
    pub(super) dwell: Option<Dwell>,
    pub(super) bands: ToleranceBands,
    pub(super) between: Vec<LocationPair>,
}

impl Sine {
    pub(super) fn fade_s(&self) -> f64 {
        (2.0 / self.schedule.band_hz()[0]).max(1.0)
    }

    pub(super) fn read(document: &Document) -> Result<Self, DocumentError> {
        let mut file: SineFile = own_keys(document)?;
        let tables = std::mem::take(&mut file.axis).tables();
        ensure_axes(document, &tables)?;
        let tabled = tables.iter().find_map(|(_, table)| match &table.level {
            WrittenLevels::Table(rows) => Some([rows.first()?.0.si(), rows.last()?.0.si()]),
            WrittenLevels::One(_) => None,
        });
        let schedule = schedule(document, &file, tabled)?;
        let band_hz = schedule.band_hz();
        document.ensure(
            band_hz[0] >= 0.5,
            "axis",
            "accelerometers cannot control below 0.5 Hz: start there, or use an oscillation",
        )?;
        ensure_duration(document, "", schedule.duration_s())?;
        let axes = tables
            .into_iter()
            .map(|(dof, table)| axis(document, dof, table, band_hz))
            .collect::<Result<Vec<_>, _>>()?;

        let dwell = |table: DwellTable| {
            ensure_duration(document, "dwell.duration", table.duration.si())?;
            document.ensure(
                band_hz[0] < band_hz[1],
                "dwell",
                "a dwell finds its resonance by a sweep or by steps: add them",
            )?;
            let axis = axes.iter().rposition(|axis| table.axis.is_none_or(|dof| dof == axis.dof));
            let axis = axis.ok_or_else(|| {
                document.error("dwell.axis", "this axis is not driven: name one that is")
            })?;
            Ok(Dwell { axis, duration_s: table.duration.si() })
        };
        let dwell = file.dwell.map(dwell).transpose()?;
        Ok(Self {
            bands: ToleranceBands::read(document, file.tolerance, file.abort)?,
            between: LocationPair::checked(document, file.between)?,
            schedule,
            dwell,
            axes,
        })
    }
}

fn schedule(
    document: &Document,
    file: &SineFile,
    tabled_hz: Option<[f64; 2]>,
) -> Result<SineSchedule, DocumentError> {
    let range_hz = || {
        let end = |given: Option<Positive<Frequency>>, index: usize| {
            given.map(|hz| hz.si()).or(tabled_hz.map(|ends| ends[index]))
        };
        let ends = end(file.from, 0).zip(end(file.to, 1)).filter(|(from, to)| from != to);
        ends.map(<[f64; 2]>::from).ok_or_else(|| {
            document.error("from", "there is no range: give `from` and `to`, or a table of levels")
        })
    };
    let hold_s = || {
        let missing = || {
            document.error("", "the key `duration`, the time at each frequency, is missing: add it")
        };
        file.duration.map(|duration| duration.si()).ok_or_else(missing)
    };
    let spacing = |key: &str, quantity: &Quantity, per: &str, example: &str| {
        let octaves = quantity.value_in(&format!("oct{per}")).map(FrequencySpacing::Octaves);
        let spacing =
            octaves.or(quantity.value_in(&format!("Hz{per}")).map(FrequencySpacing::Hertz));
        spacing
            .filter(|spacing| spacing.size() > 0.0)
            .ok_or_else(|| document.error(key, format!("write a positive {key} such as {example}")))
    };
    document.ensure(
        (1..=MAX_STEPS).contains(&file.sweeps),
        "sweeps",
        format!("write from 1 to {MAX_STEPS}"),
    )?;
    document.ensure(
        file.sweeps == 1 || file.sweep.is_some(),
        "sweeps",
        "only a `sweep` can be repeated: remove this",
    )?;
    let is_ranged = file.sweep.is_some() || file.step.is_some();
    let unused = if file.from.is_some() { "from" } else { "to" };
    document.ensure(
        is_ranged || (file.from.is_none() && file.to.is_none()),
        unused,
        "only a `sweep` or a `step` has a range: remove this",
    )?;
    match (&file.sweep, &file.step, &file.frequencies, file.frequency) {
        (Some(rate), None, None, None) => {
            document.ensure(
                file.duration.is_none(),
                "duration",
                "a sweep's rate sets its duration: remove this",
            )?;
            Ok(SineSchedule::sweeps(
                range_hz()?,
                spacing("sweep", rate, "/s", "\"1 oct/min\" or \"0.1 Hz/s\"")?,
                file.sweeps,
            ))
        }
        (None, Some(step), None, None) => {
            let (step, range_hz) =
                (spacing("step", step, "", "\"0.25 oct\" or \"1 Hz\"")?, range_hz()?);
            document.ensure(
                step.count(range_hz) < MAX_STEPS as f64,
                "step",
                format!("this makes over {MAX_STEPS} steps: widen it"),
            )?;
            Ok(SineSchedule::steps(&step.grid(range_hz), hold_s()?))
        }
        (None, None, Some(list), None) if (1..=MAX_STEPS).contains(&list.len()) => {
            Ok(SineSchedule::steps(&list.iter().map(|hz| hz.si()).collect::<Vec<_>>(), hold_s()?))
        }
        (None, None, None, Some(hz)) => Ok(SineSchedule::steps(&[hz.si()], hold_s()?)),
        _ => Err(document
            .error("sweep", "give exactly one of `sweep`, `step`, `frequencies` and `frequency`")),
    }
}

fn axis(
    document: &Document,
    dof: Dof,
    table: AxisTable,
    band_hz: [f64; 2],
) -> Result<SineAxis, DocumentError> {
    let key = format!("axis.{dof}.level");
    let rows = match table.level {
        WrittenLevels::One(level) => {
            vec![(band_hz[0] / 2.0, level.clone()), (band_hz[1] * 2.0, level)]
        }
        WrittenLevels::Table(rows) => {
            rows.into_iter().map(|(hz, level)| (hz.si(), level)).collect()
        }
    };
    let mut levels: Vec<[f64; 2]> = Vec::new();
    for (index, (hz, level)) in rows.iter().enumerate() {
        let (key, omega) = (format!("{key}.{index}"), TAU * hz);
        let kinds = [("m", omega * omega), ("m/s", omega), ("m/s^2", 1.0)];
        let peak = kinds
            .iter()
            .find_map(|(unit, factor)| Some(level.value_in(unit)? * factor))
            .filter(|&peak| peak > 0.0);
        let wrong = || {
            document.error(&key, format!("\"{level}\" is no level: write a positive displacement, velocity or acceleration, such as \"0.1 g\""))
        };
        document.ensure(
            levels.last().is_none_or(|last| last[0] < *hz),
            &key,
            "list the rows by rising frequency",
        )?;
        levels.push([*hz, peak.ok_or_else(wrong)?]);
    }
    let covers = levels.len() >= 2
        && levels[0][0] <= band_hz[0]
        && band_hz[1] <= levels[levels.len() - 1][0] * (1.0 + 1e-12);
    document.ensure(
        covers,
        &key,
        format!(
            "the rows must cover {} to {} Hz: add one, or give a single level",
            band_hz[0], band_hz[1]
        ),
    )?;
    Ok(SineAxis { dof, levels: LogLogCurve::new(levels), phase_rad: table.phase.si() })
}
