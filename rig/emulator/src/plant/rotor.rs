//! A model turbine's rotor as it truly is: its blades in the wind, its speed, and its two drives.

use std::f64::consts::{PI, TAU};

use nalgebra::Vector3;
use serde::Deserialize;
use shakedown_base::document::{Document, DocumentError};
use shakedown_base::rotor_table::{ROTOR_TABLES, RotorTable};
use shakedown_base::units::{Inertia, Positive, Speed, Time};
use shakedown_rig::{ModelRotor, thrust_curve};

/// Each blade is loaded at the two Gauss points of its span, as shares of the radius. A blade that
/// tapers as 1/r answers a change of the wind equally at every radius.
const STATIONS: [f64; 2] = [0.211_324_865, 0.788_675_135];
const BLADES: usize = 3;
const POINTS: usize = BLADES * STATIONS.len();

/// The generator's current loop, and the fastest that the blades pitch; both assumed.
const TORQUE_LAG_S: f64 = 0.5e-3;
const PITCH_RATE_RAD_S: f64 = 6.0;

/// The keys of a turbine's `[emulation]` table.
#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
pub(super) struct TurbineTable {
    thrust_curve: Option<Vec<(Speed, f64)>>,
    performance: Option<String>,
    rotor_inertia: Option<Positive<Inertia>>,
    pitch_lag: Option<Time>,
    #[serde(default)]
    shear: f64,
}

/// What the bus asks of the rotor's drives, or what they give.
#[derive(Debug, Clone, Copy, Default)]
pub(crate) struct RotorDrives {
    pub torque_nm: f64,
    pub pitch_rad: f64,
}

#[derive(Debug, Clone)]
enum BladeLaw {
    /// The thrust coefficient against the wind along the shaft.
    Thrust(Vec<[f64; 2]>),
    Driven {
        table: RotorTable,
        inertia_kg_m2: f64,
        pitch_lag_s: f64,
    },
}

#[derive(Debug, Clone)]
pub(super) struct EmulatedRotor {
    law: BladeLaw,
    pub hub_m: Vector3<f64>,
    radius_m: f64,
    shaft: Vector3<f64>,
    /// From the hub, in the model's axes.
    points_m: [Vector3<f64>; POINTS],
    /// The exponent of the wind's growth with height.
    pub shear: f64,
    pub speed_rad_s: f64,
    pub drives: RotorDrives,
    pub demand: RotorDrives,
}

/// The value at `x` of a function that is known at `count` rising places, and held beyond them.
fn interpolated(
    count: usize,
    place: impl Fn(usize) -> f64,
    x: f64,
    value: impl Fn(usize) -> f64,
) -> f64 {
    match (0..count).find(|&n| place(n) > x) {
        None => value(count - 1),
        Some(0) => value(0),
        Some(n) => {
            value(n - 1)
                + (value(n) - value(n - 1)) * (x - place(n - 1)) / (place(n) - place(n - 1))
        }
    }
}

impl TurbineTable {
    /// The stated rotor, with the true values of this table in place of its own.
    pub(super) fn rotor(&self, document: &Document) -> Result<EmulatedRotor, DocumentError> {
        let stated = ModelRotor::read(document)?;
        let stated = stated.ok_or_else(|| {
            document.error("emulation.kind", "a turbine needs a [rotor] table: add it")
        })?;
        document.ensure(
            (-0.5..=1.0).contains(&self.shear),
            "emulation.shear",
            "write an exponent from -0.5 to 1",
        )?;
        let has_drive_keys =
            self.performance.is_some() || self.rotor_inertia.is_some() || self.pitch_lag.is_some();
        let law = match (stated.drive, &self.thrust_curve) {
            (Some(drive), None) => {
                let file = self
                    .performance
                    .as_ref()
                    .map(|it| document.open_at("emulation.performance", it, ROTOR_TABLES));
                BladeLaw::Driven {
                    table: file.map_or(Ok(drive.performance), |file| RotorTable::read(&file?))?,
                    inertia_kg_m2: self
                        .rotor_inertia
                        .map_or(drive.inertia_kg_m2, |inertia| inertia.si()),
                    pitch_lag_s: self.pitch_lag.map_or(drive.pitch_lag_s, Time::si),
                }
            }
            (None, Some(rows)) if !has_drive_keys => {
                BladeLaw::Thrust(thrust_curve(document, "emulation.thrust_curve", rows)?)
            }
            (None, None) if !has_drive_keys => BladeLaw::Thrust(stated.thrust_curve),
            _ => {
                let cause = "`performance`, `rotor_inertia` and `pitch_lag` go with a [rotor] that has a `performance`, and `thrust_curve` with one that has none";
                return Err(document.error("emulation", cause));
            }
        };
        let (sin, cos) = stated.tilt_rad.sin_cos();
        let point = |n: usize| {
            let (side, up) =
                (TAU * (n % BLADES) as f64 / BLADES as f64 + PI * (n / BLADES) as f64).sin_cos();
            Vector3::new(up * sin, side, up * cos) * STATIONS[n / BLADES] * stated.radius_m
        };
        Ok(EmulatedRotor {
            law,
            hub_m: stated.hub_m,
            radius_m: stated.radius_m,
            shaft: Vector3::new(cos, 0.0, -sin),
            points_m: std::array::from_fn(point),
            shear: self.shear,
            speed_rad_s: 0.0,
            drives: RotorDrives::default(),
            demand: RotorDrives::default(),
        })
    }
}

impl EmulatedRotor {
    /// The coefficients of thrust and torque in a wind along the shaft.
    fn coefficients(&self, wind_m_s: f64) -> [f64; 2] {
        match &self.law {
            BladeLaw::Thrust(curve) => {
                [interpolated(curve.len(), |n| curve[n][0], wind_m_s, |n| curve[n][1]), 0.0]
            }
            BladeLaw::Driven { table, .. } => {
                let (ratios, pitches) = (&table.speed_ratios, &table.pitches_rad);
                let ratio = self.speed_rad_s * self.radius_m / wind_m_s.abs().max(1e-6);
                [&table.thrust, &table.torque].map(|rows| {
                    let in_row = |row: usize| {
                        interpolated(
                            pitches.len(),
                            |n| pitches[n],
                            self.drives.pitch_rad,
                            |n| rows[row][n],
                        )
                    };
                    interpolated(ratios.len(), |n| ratios[n], ratio, in_row)
                })
            }
        }
    }

    /// Advances by one step. Returns the force and the couple at the hub, in the model's axes.
    /// `flow` gives the air's velocity past a point, from that point's offset from the hub.
    pub(super) fn step(
        &mut self,
        flow: impl Fn(&Vector3<f64>) -> Vector3<f64>,
        turning_rad_s: &Vector3<f64>,
        density_kg_m3: f64,
        step_s: f64,
    ) -> (Vector3<f64>, Vector3<f64>) {
        let (mut thrust_n, mut couple_nm, mut torque_nm) = (0.0, Vector3::zeros(), 0.0);
        for at_m in &self.points_m {
            let wind_m_s = flow(at_m).dot(&self.shaft);
            let share_n = density_kg_m3 * PI * self.radius_m.powi(2) * wind_m_s * wind_m_s.abs()
                / (2 * POINTS) as f64;
            let [thrust, torque] = self.coefficients(wind_m_s);
            thrust_n += thrust * share_n;
            couple_nm += at_m.cross(&self.shaft) * thrust * share_n;
            torque_nm += torque * share_n * self.radius_m;
        }
        if let BladeLaw::Driven { inertia_kg_m2, pitch_lag_s, .. } = self.law {
            let most_rad = PITCH_RATE_RAD_S * step_s;
            let pitching_rad =
                (self.demand.pitch_rad - self.drives.pitch_rad) * step_s / pitch_lag_s.max(step_s);
            self.drives.pitch_rad += pitching_rad.clamp(-most_rad, most_rad);
            self.drives.torque_nm +=
                (self.demand.torque_nm - self.drives.torque_nm) * (step_s / TORQUE_LAG_S).min(1.0);
            // The generator brakes the rotor, but does not turn it backwards.
            let speed_rad_s = (self.speed_rad_s
                + (torque_nm - self.drives.torque_nm) / inertia_kg_m2 * step_s)
                .max(0.0);
            let spin_up_nm = inertia_kg_m2
                * (speed_rad_s - std::mem::replace(&mut self.speed_rad_s, speed_rad_s))
                / step_s;
            couple_nm += self.shaft * (torque_nm - spin_up_nm)
                - turning_rad_s.cross(&self.shaft) * inertia_kg_m2 * speed_rad_s;
        }
        (self.shaft * thrust_n, couple_nm)
    }
}
