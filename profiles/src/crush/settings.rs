//! The settings of a crush test, and the keys of its profile.

use shakedown_base::document::{Document, DocumentError};
use shakedown_base::units::{Energy, Force, Length, Positive, Ratio, Speed, Stiffness, Time};
use shakedown_base::written_table;
use shakedown_rig::{CrushFixture, Dof, Rig};

use super::force_curve::ForceCurve;
use crate::kind::{ensure_count, ensure_duration, own_keys};

/// The heel test of ISO 20344: this energy, between these forces.
const HEEL_ENERGY_J: f64 = 20.0;

const HEEL_FORCES_N: [f64; 2] = [50.0, 5000.0];

/// The force may pass its target by this factor if the specimen suddenly turns out to be steel.
pub(super) const OVERSHOOT: f64 = 1.08;

/// A test that follows a curve ends when the force passes the curve's peak by this factor.
pub(super) const CURVE_OVERSHOOT: f64 = 1.3;

/// The speed of the slow loading before a curve, and the most travel, unless the profile gives them.
const CURVE_SPEED_M_S: f64 = 1e-3;
const CURVE_TRAVEL_M: f64 = 0.015;

/// The share of the workspace that the platform may descend through.
const DEPTH_SHARE: f64 = 0.98;

written_table! {
    pub(super) struct CrushFile {
        /// The speed of loading and of unloading. A test without a `curve` needs it.
        speed: Option<Positive<Speed>> as "10 mm/min",
        /// The force to load the specimen to. Give this key or `curve`.
        force: Option<Positive<Force>> as "5 kN" => only_with("curve", &[""]),
        /// One period of a force to follow, as rows of time and force
        curve: Option<Vec<(Time, Force)>> as [["0 s", "0 N"], ["0.2 s", "1 kN"], ["0.5 s", "0 N"], ["1 s", "0 N"]],
        /// The largest rms error of the force against its curve
        curve_tolerance: Positive<Ratio> = "5 %",
        /// The travel to load the specimen to. The force is then only a limit.
        travel: Option<Positive<Length>> as "10 mm" => only_with("curve", &[""]),
        /// The most travel from first contact
        max_travel: Option<Positive<Length>> => otherwise("the workspace, or 15 mm with a curve"),
        /// How long the position is held at the target
        hold: Time = "0 s" => only_with("curve", &[""]),
        /// How many times to load the specimen
        cycles: usize = 1,
        /// The energy is counted from this force upwards
        energy_from: Positive<Force> = "50 N",
        /// The least energy that passes. The heel test of ISO 20344 asks for 20 J. Its range of force and its speed here are not confirmed against the standard.
        required_energy: Option<Energy> => otherwise("20 J in a test from 50 to 5000 N"),
        /// The stiffness of the frame, whose deflection is subtracted from `crush_travel`
        frame_stiffness: Option<Positive<Stiffness>> => otherwise("the rig file's"),
        /// Measures `frame_stiffness` on a steel block, and prints the line for the rig file
        calibrate: bool = false => only_with("curve", &[""]),
    }
}

#[derive(Debug, Clone)]
pub(crate) struct Crush {
    /// The force to follow, after one slow loading to its peak.
    pub(super) curve: Option<ForceCurve>,
    pub(super) speed_m_s: f64,
    /// The target, or with `travel_m` the most that may be applied.
    pub(super) force_n: f64,
    pub(super) travel_m: Option<f64>,
    pub(super) max_travel_m: Option<f64>,
    pub(super) energy_from_n: f64,
    pub(super) required_energy_j: Option<f64>,
    pub(super) hold_s: f64,
    pub(super) cycles: usize,
    pub(super) frame_stiffness_n_m: Option<f64>,
    /// The specimen is a steel block, and what gives is the frame.
    pub(super) calibrate: bool,
}

impl Crush {
    pub(super) fn read(document: &Document) -> Result<Self, DocumentError> {
        let file: CrushFile = own_keys(document)?;
        let read_curve = |rows| ForceCurve::read(document, rows, file.curve_tolerance.si());
        let curve = file.curve.as_deref().map(read_curve).transpose()?;
        for key in ["force", "travel", "hold", "calibrate"] {
            let unused = format!("a test that follows a curve has no `{key}`: remove one of them");
            document.ensure(curve.is_none() || !document.has(key), key, unused)?;
        }
        let missing = |key: &str, example: &str| {
            document
                .error(key, format!("the key `{key}` is missing: add it, as {key} = \"{example}\""))
        };
        let speed_m_s = file.speed.map(|it| it.si()).or(curve.as_ref().map(|_| CURVE_SPEED_M_S));
        let speed_m_s = speed_m_s.ok_or_else(|| missing("speed", "10 mm/min"))?;
        let force_n = file.force.map(|it| it.si()).or(curve.as_ref().map(ForceCurve::peak_n));
        let force_n = force_n.ok_or_else(|| missing("force", "5 kN"))?;
        let energy_from_n = file.energy_from.si();
        let is_heel_test = [energy_from_n, force_n] == HEEL_FORCES_N
            && file.travel.is_none()
            && curve.is_none()
            && !file.calibrate;
        let max_travel_m = file.max_travel.or(file.travel).map(|travel| travel.si());
        let crush = Self {
            speed_m_s,
            force_n,
            travel_m: file.travel.map(|travel| travel.si()),
            max_travel_m: max_travel_m.or(curve.as_ref().map(|_| CURVE_TRAVEL_M)),
            energy_from_n,
            required_energy_j: file
                .required_energy
                .map(Energy::si)
                .or(is_heel_test.then_some(HEEL_ENERGY_J)),
            hold_s: file.hold.si(),
            cycles: file.cycles,
            frame_stiffness_n_m: file.frame_stiffness.map(|stiffness| stiffness.si()),
            calibrate: file.calibrate,
            curve,
        };
        ensure_count(document, "cycles", crush.cycles)?;
        ensure_duration(document, "hold", crush.hold_s)?;
        document.ensure(
            (1e-6..=0.02).contains(&crush.speed_m_s),
            "speed",
            "write a speed from 0.06 mm/min to 20 mm/s",
        )?;
        document.ensure(
            force_n >= 200.0,
            if crush.curve.is_some() { "curve" } else { "force" },
            "write at least 200 N: less cannot be told from first contact",
        )?;
        document.ensure(
            energy_from_n <= force_n / 2.0,
            "energy_from",
            "write at most half of `force`",
        )?;
        document.ensure(
            crush.travel_m <= crush.max_travel_m,
            "travel",
            "this is beyond `max_travel`: shorten it",
        )?;
        Ok(crush)
    }

    /// The highest speed, at a given force, from which bare steel would not overload the rig.
    ///
    /// The force then rises at the frame's stiffness. With a reaction time of four times the
    /// drives' lag, it approaches its target critically damped.
    pub(super) fn safe_speed_m_s(&self, rig: &Rig, fixture: &CrushFixture, force_n: f64) -> f64 {
        let reaction_s = 4.0 * (rig.drivetrain.lag_s + rig.drivetrain.delay_s);
        (OVERSHOOT * self.force_n - force_n).max(0.0) / (fixture.frame_stiffness_n_m * reaction_s)
    }
}

/// How far below home the platform may go.
pub(super) fn depth_m(rig: &Rig) -> f64 {
    DEPTH_SHARE * rig.workspace[Dof::Z.index()]
}
