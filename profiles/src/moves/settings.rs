//! The settings of a `move` test, and the keys of its profile.

use shakedown_base::document::{Document, DocumentError};
use shakedown_base::units::{Angle, Length, Positive, Time};
use shakedown_base::{written_choice, written_table};
use shakedown_rig::{ByDof, Dof, Pose, Rig, VibrationMode};

use crate::kind::{ensure_duration, own_keys};
use crate::motion::{EXPONENTS, MIN_GAP, MotionLaw};

/// The least wait after a move, in which the drives catch up.
pub(super) const MIN_DWELL_S: f64 = 0.2;

written_choice! {
    enum LawName {
        ConstantAcceleration = "constant-acceleration",
        Cubic = "cubic",
        Cycloidal = "cycloidal",
        RealExponent = "real-exponent",
    }
}

written_table! {
    pub(super) struct MoveFile {
        /// The moves, in order from home
        r#move: Vec<MoveTable>,
        /// The law of motion
        law: Option<LawName> => otherwise("real-exponent where there are modes, else cycloidal"),
        /// The exponents of the real-exponent law: from 2.5 to 12, and at least 0.5 apart
        exponents: Option<[f64; 3]> as [3, 4, 5] => otherwise("optimised for the modes"),
        /// A mode of the specimen, which adds to those of the rig file
        mode: Vec<VibrationMode> = [],
    }
}

written_table! {
    struct MoveTable {
        /// The goal. A coordinate that is not given goes to zero.
        to: ByDof<Length, Angle> as { z = "5 mm" },
        /// The time that the move takes
        duration: Positive<Time> as "4 s",
        /// The wait at the goal, which is never shorter than 0.2 s
        dwell: Time = "0 s",
    }
}

#[derive(Debug, Clone, Copy)]
pub(super) struct Move {
    pub(super) from: Pose,
    pub(super) to: Pose,
    pub(super) duration_s: f64,
    pub(super) dwell_s: f64,
    pub(super) law: MotionLaw,
}

impl Move {
    pub(super) fn cycles(&self, rig: &Rig) -> usize {
        rig.cycles(self.duration_s + self.dwell_s)
    }

    pub(super) fn pose(&self, time_s: f64) -> Pose {
        self.from.lerp(&self.to, self.law.position(time_s / self.duration_s))
    }
}

#[derive(Debug)]
pub(crate) struct Moves {
    pub(super) moves: Vec<Move>,
    /// Whether the exponents are to be fitted to the modes.
    pub(super) tuned: bool,
    /// Whether the file names no law. The law is then tuned if there are modes, and cycloidal
    /// otherwise.
    pub(super) any_law: bool,
    /// Modes of the specimen, beside those of the rig.
    pub(super) modes: Vec<VibrationMode>,
}

impl Moves {
    pub(super) fn read(document: &Document) -> Result<Self, DocumentError> {
        let file: MoveFile = own_keys(document)?;
        let exponents = file.exponents.unwrap_or(MotionLaw::POLYNOMIAL);
        let in_order = exponents[0] >= EXPONENTS[0]
            && exponents[2] <= EXPONENTS[1]
            && exponents.array_windows().all(|[low, high]| high - low >= MIN_GAP);
        let spacing = format!(
            "write rising exponents from {} to {}, at least {MIN_GAP} apart",
            EXPONENTS[0], EXPONENTS[1]
        );
        let real = MotionLaw::real_exponent(exponents)
            .filter(|_| in_order)
            .ok_or_else(|| document.error("exponents", spacing))?;
        let is_real = file.law == Some(LawName::RealExponent);
        document.ensure(
            is_real || file.exponents.is_none(),
            "exponents",
            "only law = \"real-exponent\" has exponents",
        )?;
        let law = file.law.map_or(real, |name| {
            [MotionLaw::ConstantAcceleration, MotionLaw::Cubic, MotionLaw::Cycloidal, real]
                [name as usize]
        });

        document.ensure(
            !file.r#move.is_empty(),
            "move",
            "there is no move: add a [[move]] table",
        )?;
        let mut moves: Vec<Move> = Vec::new();
        for (index, table) in file.r#move.into_iter().enumerate() {
            let (duration_s, dwell_s) = (table.duration.si(), table.dwell.si());
            ensure_duration(document, &format!("move.{index}.duration"), duration_s)?;
            ensure_duration(document, &format!("move.{index}.dwell"), dwell_s)?;
            let from = moves.last().map_or(Pose::zeros(), |last| last.to);
            moves.push(Move {
                from,
                to: table.to.pose(),
                duration_s,
                dwell_s: dwell_s.max(MIN_DWELL_S),
                law,
            });
        }
        Ok(Self {
            moves,
            tuned: is_real && file.exponents.is_none(),
            any_law: file.law.is_none(),
            modes: file.mode,
        })
    }
}

/// The coordinates that any of the moves changes.
pub(super) fn moved(moves: &[Move]) -> impl Iterator<Item = Dof> {
    Dof::ALL.into_iter().filter(|dof| moves.iter().any(|step| step.to[dof.index()] != 0.0))
}
