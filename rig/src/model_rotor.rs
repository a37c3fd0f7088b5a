//! A specimen file's `[rotor]` table: the model's rotor, as the engineer expects it to be.

use nalgebra::Vector3;
use serde::Deserialize;
use shakedown_base::document::{Document, DocumentError};
use shakedown_base::rotor_table::{ROTOR_TABLES, RotorTable};
use shakedown_base::units::{Angle, Inertia, Length, Positive, Speed, Time};

/// A pitch drive that trails by more than this cannot be led.
const MAX_PITCH_LAG_S: f64 = 0.05;

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
pub(crate) struct RotorKeys {
    hub_height: Positive<Length>,
    #[serde(default)]
    overhang: Length,
    pub(crate) diameter: Positive<Length>,
    #[serde(default)]
    shaft_tilt: Angle,
    thrust_coefficient: Option<f64>,
    thrust_curve: Option<Vec<(Speed, f64)>>,
    performance: Option<String>,
    inertia: Option<Positive<Inertia>>,
    #[serde(default)]
    pitch_lag: Time,
    pub(crate) wind: Option<Speed>,
}

/// Checks the rows of wind speed and thrust coefficient at `key`.
pub fn thrust_curve(
    document: &Document,
    key: &str,
    rows: &[(Speed, f64)],
) -> Result<Vec<[f64; 2]>, DocumentError> {
    let curve: Vec<_> = rows.iter().map(|&(wind, coefficient)| [wind.si(), coefficient]).collect();
    let is_curve = !curve.is_empty()
        && curve.is_sorted_by(|a, b| a[0] < b[0])
        && curve.iter().all(|row| (0.0..=3.0).contains(&row[1]));
    document.ensure(is_curve, key, "write rows such as [\"3.8 m/s\", 0.7], by rising wind")?;
    Ok(curve)
}

impl RotorKeys {
    pub(crate) fn hub_m(&self) -> Vector3<f64> {
        Vector3::new(-self.overhang.si(), 0.0, self.hub_height.si())
    }

    /// The thrust coefficient against the wind. It is empty for a rotor with a performance table.
    pub(crate) fn thrust_curve(&self, document: &Document) -> Result<Vec<[f64; 2]>, DocumentError> {
        let is_coefficient = self.thrust_coefficient.is_none_or(|it| (0.0..=3.0).contains(&it));
        document.ensure(
            is_coefficient,
            "rotor.thrust_coefficient",
            "write a coefficient from 0 to 3",
        )?;
        match (&self.performance, &self.thrust_curve, self.thrust_coefficient) {
            (Some(_), None, _) => Ok(Vec::new()),
            (None, Some(rows), _) => thrust_curve(document, "rotor.thrust_curve", rows),
            (None, None, Some(coefficient)) => Ok(vec![[0.0, coefficient]]),
            _ => Err(document.error(
                "rotor",
                "give one of `thrust_coefficient`, `thrust_curve` and `performance`",
            )),
        }
    }

    /// One coefficient that stands for the rotor in the wind of its test.
    pub(crate) fn typical_coefficient(
        &self,
        document: &Document,
        wind_m_s: f64,
    ) -> Result<f64, DocumentError> {
        let distance = |row: &[f64; 2]| (row[0] - wind_m_s).abs();
        let nearest = self
            .thrust_curve(document)?
            .into_iter()
            .min_by(|a, b| distance(a).total_cmp(&distance(b)));
        Ok(nearest.map(|row| row[1]).or(self.thrust_coefficient).unwrap_or_default())
    }
}

/// The rotor of a model turbine, in the platform's axes and at model scale.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct ModelRotor {
    /// The hub.
    pub hub_m: Vector3<f64>,
    /// The radius of the swept disc.
    pub radius_m: f64,
    /// Positive where the upwind end of the shaft is the higher.
    pub tilt_rad: f64,
    /// Pairs of the wind along the shaft and the thrust coefficient, for a rotor without control.
    pub thrust_curve: Vec<[f64; 2]>,
    /// What a rotor has that takes demands for its torque and its pitch.
    pub drive: Option<RotorDrive>,
}

/// The part of a [`ModelRotor`] that a controller acts on.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct RotorDrive {
    /// Its thrust and torque.
    pub performance: RotorTable,
    /// The file that they come from.
    pub file: Document,
    /// Of all that turns, at the rotor's speed.
    pub inertia_kg_m2: f64,
    /// The time by which the blades trail their demand.
    pub pitch_lag_s: f64,
}

impl ModelRotor {
    /// The rotor of the specimen file `document`, if it has one.
    pub fn read(document: &Document) -> Result<Option<Self>, DocumentError> {
        if !document.has("rotor") {
            return Ok(None);
        }
        let keys: RotorKeys = document.section("rotor", &[])?;
        document.ensure(
            keys.shaft_tilt.si().abs() < 0.5,
            "rotor.shaft_tilt",
            "write a tilt of at most 28 deg",
        )?;
        let is_lag = (0.0..=MAX_PITCH_LAG_S).contains(&keys.pitch_lag.si());
        document.ensure(is_lag, "rotor.pitch_lag", "write a time from 0 to 50 ms")?;
        let drive = |reference: &String| {
            let file = document.open_at("rotor.performance", reference, ROTOR_TABLES)?;
            let inertia = keys.inertia.ok_or_else(|| {
                document
                    .error("rotor.performance", "a rotor that turns needs its `inertia`: add it")
            })?;
            Ok::<_, DocumentError>(RotorDrive {
                performance: RotorTable::read(&file)?,
                file,
                inertia_kg_m2: inertia.si(),
                pitch_lag_s: keys.pitch_lag.si(),
            })
        };
        Ok(Some(Self {
            hub_m: keys.hub_m(),
            radius_m: keys.diameter.si() / 2.0,
            tilt_rad: keys.shaft_tilt.si(),
            thrust_curve: keys.thrust_curve(document)?,
            drive: keys.performance.as_ref().map(drive).transpose()?,
        }))
    }
}
