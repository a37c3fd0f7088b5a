//! `shakedown floater`: a floater's equilibrium, periods and mooring.

use serde::{Serialize, Serializer};
use shakedown_base::document::Document;
use shakedown_base::units::significant;
use shakedown_sea::{FLOATERS, Floater, MOTIONS, Vector6};

use super::print_either;
use crate::{Error, Exit};

#[derive(Debug, clap::Args)]
pub(super) struct FloaterArgs {
    /// The floater: a file, or a name from `shakedown list`
    floater: String,
}

/// A floater in still water and still air.
#[derive(Serialize)]
struct FloaterStatics<'a> {
    name: &'a str,
    /// An infinite period becomes null.
    #[serde(serialize_with = "by_motion")]
    periods_s: Vector6,
    #[serde(serialize_with = "by_motion")]
    equilibrium: Vector6,
    fairlead_tension_n: Vec<f64>,
    equilibrium_tension_n: Vec<f64>,
    mooring_stiffness: [[f64; 6]; 6],
}

fn by_motion<S: Serializer>(values: &Vector6, serializer: S) -> Result<S::Ok, S::Error> {
    serializer.collect_map(MOTIONS.into_iter().zip(values))
}

pub(super) fn run(args: &FloaterArgs, json: bool) -> Result<Exit, Error> {
    let floater = Floater::read(&Document::open(&args.floater, FLOATERS)?)?;
    let equilibrium = floater.equilibrium(&Vector6::zeros()).map_err(Error::refused)?;
    let unsolved = || floater.document().error("mooring", "a line has no solution: check its ends");
    let statics = FloaterStatics {
        name: floater.name(),
        periods_s: floater.periods_s(),
        equilibrium,
        fairlead_tension_n: floater.tensions_n(&Vector6::zeros()).ok_or_else(unsolved)?,
        equilibrium_tension_n: floater.tensions_n(&equilibrium).ok_or_else(unsolved)?,
        mooring_stiffness: floater.mooring_stiffness().ok_or_else(unsolved)?.transpose().data.0,
    };
    print_either(json, &statics, statics.as_text());
    Ok(Exit::Done)
}

impl FloaterStatics<'_> {
    fn as_text(&self) -> String {
        let mut lines = vec![
            self.name.to_owned(),
            format!("\n{:8}{:>12}{:>14}{:>26}", "", "period", "equilibrium", "mooring stiffness"),
        ];
        for (motion, name) in MOTIONS.iter().enumerate() {
            let period = match self.periods_s[motion] {
                f64::INFINITY => "none".to_owned(),
                period_s => format!("{} s", significant(period_s, 4)),
            };
            let (at, stiffness) =
                (self.equilibrium[motion], self.mooring_stiffness[motion][motion]);
            let (at, stiffness) = match motion {
                0..3 => (format!("{at:.3} m"), format!("{:.2} kN/m", stiffness / 1e3)),
                _ => {
                    (format!("{:.3}°", at.to_degrees()), format!("{:.1} kN·m/rad", stiffness / 1e3))
                }
            };
            lines.push(format!("{name:8}{period:>12}{at:>14}{stiffness:>26}"));
        }
        if !self.fairlead_tension_n.is_empty() {
            lines.push(format!("\n{:8}{:>14}{:>17}", "tension", "undisplaced", "at equilibrium"));
        }
        for (line, both) in
            (1..).zip(self.fairlead_tension_n.iter().zip(&self.equilibrium_tension_n))
        {
            lines.push(format!("line {line:<3}{:>11.2} kN{:>14.2} kN", both.0 / 1e3, both.1 / 1e3));
        }
        lines.join("\n")
    }
}
