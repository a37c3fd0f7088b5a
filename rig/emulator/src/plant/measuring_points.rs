//! The motion at each response location that a specimen's file describes, and a hand calibrator's.

use std::f64::consts::{SQRT_2, TAU};

use nalgebra::Vector3;
use serde::Deserialize;
use shakedown_base::Dof;
use shakedown_base::document::{Document, DocumentError};
use shakedown_base::units::{Acceleration, Frequency, Positive, Ratio};

use super::FASTEST_RAD_S;
use super::sprung_masses::{MassMotion, SprungMasses};

/// The keys of a specimen's `[emulation]` table that are read here.
pub(super) const POINT_KEYS: [&str; 2] = ["point", "calibrator"];

#[derive(Deserialize)]
struct EmulationTable {
    #[serde(default)]
    point: Vec<PointTable>,
    calibrator: Option<CalibratorTable>,
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct PointTable {
    location: String,
    frequency: Positive<Frequency>,
    damping_ratio: Positive<Ratio>,
}

#[derive(Debug, Deserialize)]
#[serde(deny_unknown_fields)]
struct CalibratorTable {
    channel: String,
    /// The rms.
    level: Positive<Acceleration>,
    frequency: Positive<Frequency>,
}

/// What a measuring point is attached to.
#[derive(Debug, Clone, Copy)]
pub(super) enum PointBase {
    Platform,
    /// One of the specimen's sprung masses, counted from the lowest.
    Mass(usize),
    /// An earlier point.
    Point(usize),
}

/// A place for an accelerometer. It has no mass, so it does not load what it is attached to.
#[derive(Debug)]
pub(super) struct MeasuringPoint {
    location: String,
    base: PointBase,
    /// Empty for a point that moves with its base.
    oscillator: SprungMasses,
}

impl MeasuringPoint {
    pub(super) fn fixed(location: &str, base: PointBase) -> Self {
        Self { location: location.to_owned(), base, oscillator: SprungMasses::default() }
    }

    /// A point that moves `(1 + 2jζr) / (1 - r² + 2jζr)` times as much as its base.
    pub(super) fn sprung(location: &str, base: PointBase, hz: f64, damping_ratio: f64) -> Self {
        let omega = TAU * hz;
        let [k, c] = [omega * omega, 2.0 * damping_ratio * omega].map(Vector3::repeat);
        Self { oscillator: SprungMasses::on_sole(1.0, k, c, 0.0), ..Self::fixed(location, base) }
    }
}

#[derive(Debug, Default)]
pub(super) struct MeasuringPoints {
    points: Vec<MeasuringPoint>,
    calibrator: Option<CalibratorTable>,
    time_s: f64,
    /// The calibrator's acceleration, and then each point's in x, y and z.
    accelerations_m_s2: Vec<f64>,
}

impl MeasuringPoints {
    /// The points that a kind of specimen has by itself, and those that its file adds.
    pub(super) fn read(
        document: &Document,
        mut points: Vec<MeasuringPoint>,
    ) -> Result<Self, DocumentError> {
        let table: EmulationTable = document.section("emulation", &[])?;
        for (index, point) in table.point.iter().enumerate() {
            let key = |name: &str| format!("emulation.point.{index}.{name}");
            let is_new = points.iter().all(|other| other.location != point.location);
            let taken = "this location has a point already: choose another name";
            document.ensure(is_new, &key("location"), taken)?;
            let (hz, damping_ratio) = (point.frequency.si(), point.damping_ratio.si());
            let highest_hz = FASTEST_RAD_S / TAU / (2.0 * damping_ratio).max(1.0);
            let too_fast = format!("with this damping, write at most {highest_hz:.0} Hz");
            document.ensure(hz <= highest_hz, &key("frequency"), too_fast)?;
            let base = PointBase::Platform;
            points.push(MeasuringPoint::sprung(&point.location, base, hz, damping_ratio));
        }
        let accelerations_m_s2 = vec![0.0; 1 + 3 * points.len()];
        Ok(Self { points, calibrator: table.calibrator, time_s: 0.0, accelerations_m_s2 })
    }

    /// The place among [`Self::accelerations_m_s2`] of what a sensor feels, if it is there.
    pub(super) fn index_of(&self, channel: &str, place: Option<&(String, Dof)>) -> Option<usize> {
        if self.calibrator.as_ref().is_some_and(|calibrator| calibrator.channel == channel) {
            return Some(0);
        }
        let (location, direction) = place?;
        let point = self.points.iter().position(|point| point.location == *location)?;
        Some(1 + 3 * point + direction.index())
    }

    pub(super) fn accelerations_m_s2(&self) -> &[f64] {
        &self.accelerations_m_s2
    }

    /// Advances the points by `h`. The specimen's `masses` must not have taken this step yet.
    pub(super) fn step(&mut self, platform: MassMotion, masses: &SprungMasses, h: f64) {
        // From the last point to the first, so that each sees its base as it was before the step.
        for index in (0..self.points.len()).rev() {
            let (velocity, acceleration) = self.motion(self.points[index].base, platform, masses);
            self.points[index].oscillator.step(&velocity, &acceleration, h);
        }
        self.time_s += h;
    }

    /// Works out the accelerations, once the platform and the masses have taken the step too.
    pub(super) fn sense(&mut self, platform: MassMotion, masses: &SprungMasses) {
        if let Some(CalibratorTable { level, frequency, .. }) = &self.calibrator {
            let phase_rad = TAU * frequency.si() * self.time_s;
            self.accelerations_m_s2[0] = SQRT_2 * level.si() * phase_rad.sin();
        }
        for index in 0..self.points.len() {
            let (_, acceleration) = self.motion(PointBase::Point(index), platform, masses);
            self.accelerations_m_s2[1 + 3 * index..][..3].copy_from_slice(acceleration.as_slice());
        }
    }

    fn motion(&self, of: PointBase, platform: MassMotion, masses: &SprungMasses) -> MassMotion {
        match of {
            PointBase::Platform => platform,
            PointBase::Mass(index) => masses.motion(index).unwrap_or(platform),
            PointBase::Point(index) => {
                let MeasuringPoint { oscillator, base, .. } = &self.points[index];
                oscillator.motion(0).unwrap_or_else(|| self.motion(*base, platform, masses))
            }
        }
    }
}
