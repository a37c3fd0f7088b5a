//! Reads a scenario from a profile, and checks that its parts fit each other.

use std::f64::consts::TAU;
use std::sync::Arc;

use shakedown_base::document::{Document, DocumentError, Key};
use shakedown_base::units::{Angle, Length, Positive, Speed, Time};
use shakedown_base::{written_choice, written_table};

use super::{ModelScale, ScenarioConditions, SeaScenario, StartReference};
use crate::dynamics::longest_substep_s;
use crate::files::AttachedFiles;
use crate::loads::LoadsTable;
use crate::turbine::ControllerTable;
use crate::waves::{DriftMethod, Waves, WavesTable};
use crate::wind::WindTable;
use crate::{FLOATERS, Floater, MOTIONS, Vector3, Vector6};

/// A floater that needs shorter steps than this cannot be at full scale, and is refused.
const MIN_SUBSTEP_S: f64 = 1e-3;
const MAX_DURATION_S: f64 = 30.0 * 86_400.0;
/// The share of the waves' variance that must lie within the floater's table of loads.
const COVERED: f64 = 0.95;

written_table! {
    struct ScenarioFile {
        /// A floater file, an OpenFAST deck, or the name of a built-in floater
        floater: String as "oc3-spar",
        /// The length of the test, which includes the waves' ramp
        duration: Positive<Time> as "1 h",
        /// Full scale over model. Times scale by length / velocity, and forces by (length × velocity)².
        scale: Option<ModelScale>,
        /// Give one of `spectrum`, `components`, `record` and `ndbc`
        waves: Option<WavesTable> => otherwise("a calm"),
        /// The wind on the floater's rotor, or on the specimen's
        wind: Option<WindTable> => otherwise("the specimen's wind, or still air"),
        /// The turbine's controller. Each key takes the place of the same key under the floater's `[turbine.controller]`.
        controller: Option<ControllerTable>,
        /// The free motions. The others stay where they start.
        free: Option<Vec<MotionName>> as ["surge", "pitch"] => otherwise("all six"),
        /// Where the floater is released, at rest
        start: StartTable = {},
        /// A current that is the same at every depth
        current: Option<CurrentTable>,
        /// A mooring line that breaks during the test
        line_break: Vec<BreakTable> = [],
        /// Loads that are replayed from a file, in the floater's axes
        loads: Option<LoadsTable>,
    }
}

written_choice! {
    enum MotionName {
        Surge = "surge", Sway = "sway", Heave = "heave", Roll = "roll", Pitch = "pitch", Yaw = "yaw",
    }
}

written_table! {
    struct StartTable {
        /// What the offsets are added to: the equilibrium under rotor, current and first recorded load, or the origin
        from: StartReference = "equilibrium",
        /// The offset along x
        surge: Length = "0 m",
        /// The offset along y
        sway: Length = "0 m",
        /// The offset along z
        heave: Length = "0 m",
        /// The offset about x
        roll: Angle = "0 deg",
        /// The offset about y
        pitch: Angle = "0 deg",
        /// The offset about z
        yaw: Angle = "0 deg",
    }
}

written_table! {
    struct CurrentTable {
        /// The water's speed
        speed: Speed as "0.5 m/s",
        /// The direction of flow, from +x towards +y
        heading: Angle = "0 deg",
    }
}

written_table! {
    struct BreakTable {
        /// The line's number, from 1
        line: usize as 1,
        /// The line carries nothing from this time on
        at: Time as "10 min",
    }
}

impl ScenarioFile {
    fn free(&self, document: &Document, offset: &Vector6) -> Result<[bool; 6], DocumentError> {
        let is_free =
            |index| self.free.as_ref().is_none_or(|f| f.iter().any(|&m| m as usize == index));
        let free: [bool; 6] = std::array::from_fn(is_free);
        document.ensure(free.contains(&true), "free", "no motion is free: name at least one")?;
        for (index, name) in MOTIONS.iter().enumerate().skip(3) {
            let cause = "the floater would start capsized: write at most 45 deg";
            let is_upright = offset[index].to_degrees().abs() <= 45.001;
            document.ensure(is_upright, &format!("start.{name}"), cause)?;
        }
        Ok(free)
    }

    fn breaks_s(&self, document: &Document, lines: usize) -> Result<Vec<f64>, DocumentError> {
        let mut breaks_s = vec![f64::INFINITY; lines];
        for (index, BreakTable { line, at }) in self.line_break.iter().enumerate() {
            let key = |name| format!("line_break.{index}.{name}");
            let unbroken = breaks_s.get_mut(line.wrapping_sub(1)).filter(|s| s.is_infinite());
            *unbroken.ok_or_else(|| {
                let fix = format!("the floater has {lines}, counted from 1, and each breaks once");
                document.error(&key("line"), format!("there is no line {line} to break: {fix}"))
            })? = at.si();
            let cause = "the line would not break during the test: write a time within `duration`";
            document.ensure((0.0..self.duration.si()).contains(&at.si()), &key("at"), cause)?;
        }
        Ok(breaks_s)
    }

    fn current_m_s(
        &self,
        document: &Document,
        floater: &Floater,
    ) -> Result<Vector3, DocumentError> {
        let Some(CurrentTable { speed, heading }) = self.current else {
            return Ok(Vector3::zeros());
        };
        document.ensure(
            !floater.strips.is_empty() || floater.quadratic_damping.amax() > 0.0,
            "current",
            "the floater would not feel a current: give it a column or `quadratic_damping`",
        )?;
        Ok(Vector3::new(heading.si().cos(), heading.si().sin(), 0.0) * speed.si())
    }
}

/// Refuses waves that the floater's tables say nothing about, or that the water cannot carry.
fn check_waves(document: &Document, waves: &Waves, floater: &Floater) -> Result<(), DocumentError> {
    document.ensure(
        4.0 * waves.variance.total_m2().sqrt() < floater.water.depth_m,
        "waves.height",
        "the waves are higher than the water is deep: lower them, or check `water_depth`",
    )?;
    let unknown_heading = |key, lacking: &str, fix: &str| {
        document.error(key, format!("{lacking} for this heading: choose another, or {fix}"))
    };
    let symmetry = "give the floater its `symmetry`";
    let ensure_covered = |holds, lacking: &str, limit_rad_s: f64, [side, fix]: [&str; 2]| {
        let cause = format!(
            "{lacking} for waves {side} than {:.2} s: {fix} these, or compute more periods",
            TAU / limit_rad_s
        );
        document.ensure(holds, "waves.period", cause)
    };
    let [longest, shortest] =
        [1.0 - COVERED, COVERED].map(|share| waves.variance.quantile_rad_s(share));
    if let Some(excitation) = &floater.excitation {
        let lacking = "the floater has no loads";
        let table = excitation
            .towards(waves.heading_rad)
            .ok_or_else(|| unknown_heading("waves.heading", lacking, symmetry))?;
        document.ensure(
            waves.headings_rad.iter().all(|&heading_rad| excitation.towards(heading_rad).is_some()),
            "waves.spreading",
            format!(
                "{lacking} for some directions of these waves: compute more headings, or {symmetry}"
            ),
        )?;
        ensure_covered(
            shortest <= 1.001 * table.end(),
            lacking,
            table.end(),
            ["shorter", "lengthen"],
        )?;
        ensure_covered(
            longest >= 0.999 * table.start(),
            lacking,
            table.start(),
            ["longer", "shorten"],
        )?;
    }
    if let Some(drift) = floater.drift.as_ref().filter(|_| waves.drift != DriftMethod::None) {
        let lacking = format!("{} has no drift loads", drift.file);
        let fix = format!(
            "add it to that file, or write drift = \"none\" under [waves], or {symmetry} if its hull has one"
        );
        let table = drift
            .mean
            .towards(waves.heading_rad)
            .ok_or_else(|| unknown_heading("waves.heading", &lacking, &fix))?;
        ensure_covered(
            shortest <= 1.001 * table.end(),
            &lacking,
            table.end(),
            ["shorter", "lengthen"],
        )?;
    }
    Ok(())
}

impl SeaScenario {
    /// The keys that [`Self::read`] reads.
    pub const KEYS: &[Key] = ScenarioFile::KEYS;

    /// Reads a sea profile, leaving out the top-level keys `others`, which another reader owns.
    pub fn read(document: &Document, others: &[&str]) -> Result<Self, DocumentError> {
        let file: ScenarioFile = document.section("", others)?;
        let duration_s = file.duration.si();
        document.ensure(
            duration_s <= MAX_DURATION_S,
            "duration",
            "the test is too long: keep to 30 days",
        )?;
        if let Some(ModelScale { length, velocity }) = file.scale {
            for (key, ratio) in [("scale.length", length), ("scale.velocity", velocity)] {
                let fix = "write how many times the model's the real one is, from 0.1 to 1000";
                document.ensure((0.1..=1000.0).contains(&ratio), key, fix)?;
            }
            let cause =
                "the model would be slower than the real thing: keep `velocity` to `length`";
            document.ensure(velocity <= length, "scale.velocity", cause)?;
        }
        let floater = Floater::read(&document.open_at("floater", &file.floater, FLOATERS)?)?;
        floater.document().ensure(
            longest_substep_s(&floater) >= MIN_SUBSTEP_S,
            "body",
            "the floater moves too quickly to follow: check its inertia, stiffness and damping",
        )?;
        let mut files = AttachedFiles::beside(document);
        let waves = file.waves.as_ref().map(|table| table.read(&mut files, duration_s));
        let waves = waves.transpose()?.flatten();
        waves.iter().try_for_each(|waves| check_waves(document, waves, &floater))?;
        let loads = file.loads.as_ref().map(|table| table.read(&mut files, duration_s));
        let StartTable { from, surge, sway, heave, roll, pitch, yaw } = file.start;
        let offset = Vector6::new(surge.0, sway.0, heave.0, roll.0, pitch.0, yaw.0);
        let controller = floater.turbine.controller.clone().amended(
            file.controller.as_ref(),
            "controller",
            &mut files,
        )?;
        let conditions = ScenarioConditions {
            duration_s,
            free: file.free(document, &offset)?,
            waves,
            wind: file.wind.as_ref().map(|table| table.read(document, duration_s)).transpose()?,
            rotor: floater.turbine.rotor.clone(),
            controller,
            current_m_s: file.current_m_s(document, &floater)?,
            breaks_s: file.breaks_s(document, floater.line_count())?,
            loads: loads.transpose()?.flatten(),
            datum: from,
            offset,
            attachments: [floater.attachments(), &files.opened].concat(),
            floater,
        };
        Ok(Self { scale: file.scale, conditions: Arc::new(conditions) })
    }
}
