//! What a reader of a sea's results should know about how they were computed.

use std::f64::consts::TAU;

use super::SeaScenario;
use crate::frame::{attitude, turned};
use crate::{MOTIONS, Vector6};

/// The words that mark the tensions of quasi-static lines.
pub const QUASI_STATIC_CAVEAT: &str = "the line tensions are quasi-static. Without the lines' inertia and drag they \
     can swing several times too little, so they are unfit for fatigue: set `dynamic = true` under [mooring]";

/// A held motion is named if it would change a tension by more than this share.
const TENSION_SHARE: f64 = 0.005;

impl SeaScenario {
    /// What looks wrong in the files, and what the results cannot be used for.
    pub fn caveats(&self) -> Vec<String> {
        let (floater, conditions) = (self.floater(), &self.conditions);
        let mut caveats = floater.warnings().to_vec();
        if floater.line_count() > 0 && !floater.has_dynamic_lines() {
            caveats.push(QUASI_STATIC_CAVEAT.to_owned());
        }
        let held: Vec<_> = (0..6)
            .filter(|&motion| {
                !conditions.free[motion] && self.changes_tension(motion) == Some(true)
            })
            .map(|motion| MOTIONS[motion])
            .collect();
        if !held.is_empty() {
            caveats.push(format!(
                "{} would move if it were free, and holding it changes the line tensions",
                held.join(" or ")
            ));
        }
        let unmodelled = conditions.controller.unmodelled();
        if conditions.rotor_in_wind().is_some() && !unmodelled.is_empty() {
            caveats.push(format!(
                "the built-in controller leaves out what ROSCO's {} switches on",
                unmodelled.join(" and ")
            ));
        }
        if let Some((waves, drift)) = conditions.waves.as_ref().zip(conditions.drift()) {
            let table = drift.mean.towards(waves.heading_rad);
            if let Some(table) =
                table.filter(|table| waves.variance.quantile_rad_s(0.05) < 0.999 * table.start())
            {
                let (file, period_s) = (&drift.file, TAU / table.start());
                caveats.push(format!("{file} ends at waves of {period_s:.1} s, and longer waves get the drift loads of those"));
            }
            if waves
                .headings_rad
                .iter()
                .any(|&heading_rad| drift.mean.towards(heading_rad).is_none())
            {
                caveats.push(format!("{} lacks some directions of the spread waves, which get the drift loads of the main heading", drift.file));
            }
        }
        caveats
    }

    /// Whether a held motion would go far enough to matter: under the steady loads, with a thrust
    /// coefficient of about a half, and as a free mass in the median wave.
    fn changes_tension(&self, motion: usize) -> Option<bool> {
        let (floater, conditions) = (self.floater(), &self.conditions);
        let thrust = conditions
            .rotor_in_wind()
            .map_or(Vector6::zeros(), |(rotor, wind)| rotor.typical_thrust(wind));
        let load = |at: &Vector6| turned(&attitude(at), &thrust) + conditions.steady_load(at);
        let rest = |free| floater.settle(floater.rest, free, load).ok();
        let held = rest(conditions.free)?;
        let mut moved =
            rest(std::array::from_fn(|other| conditions.free[other] || other == motion))?;
        if let Some(waves) = &conditions.waves {
            let (omega, amplitude_m) =
                (waves.variance.quantile_rad_s(0.5), 2.0 * waves.variance.total_m2().sqrt());
            let loads = waves
                .headings_rad
                .iter()
                .map(|&heading_rad| floater.wave_loads(heading_rad)(omega).0[motion].norm());
            let swing = amplitude_m * loads.fold(0.0, f64::max)
                / (floater.mass()[(motion, motion)] * omega * omega);
            moved[motion] += swing.copysign(moved[motion] - held[motion]);
        }
        let [before, after] =
            [held, moved].map(|at| floater.mooring.at_rest(&at).map(|state| state.tensions_n));
        Some(
            before?
                .iter()
                .zip(after?)
                .any(|(before, after)| (after - before).abs() > TENSION_SHARE * before),
        )
    }
}
