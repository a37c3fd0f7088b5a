//! `shakedown floater`: a floater's equilibrium, periods and mooring.

use std::io::Write;
use std::path::{Path, PathBuf};

use serde::{Serialize, Serializer};
use shakedown_base::document::Document;
use shakedown_base::units::significant;
use shakedown_sea::{FLOATERS, Floater, MOTIONS, Vector6, deck_as_floater_file};

use super::{print_aside, print_either};
use crate::{Error, Exit};

#[derive(Debug, clap::Args)]
pub(super) struct FloaterArgs {
    /// The floater: a file, an OpenFAST deck (.fst), or a name from `shakedown list`
    floater: String,
    /// Write a deck as a floater file, which must not exist
    #[arg(long, value_name = "FILE.toml")]
    out: Option<PathBuf>,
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
    /// Of every line, with the floater undisplaced and at its equilibrium.
    line_tension_n: Vec<[f64; 2]>,
    mooring_stiffness: [[f64; 6]; 6],
    mooring_model: &'static str,
    mass_kg: f64,
    centre_of_gravity_m: [f64; 3],
    inertia_kg_m2: [[f64; 3]; 3],
    warnings: &'a [String],
    left_out: &'a [String],
}

fn by_motion<S: Serializer>(values: &Vector6, serializer: S) -> Result<S::Ok, S::Error> {
    serializer.collect_map(MOTIONS.into_iter().zip(values))
}

/// Writes the deck `document` as a floater file at `path`.
fn write_deck(document: &Document, path: &Path) -> Result<(), Error> {
    let text = deck_as_floater_file(document, path.parent().unwrap_or(Path::new("")))?;
    let text = text.ok_or_else(|| {
        Error::refused(
            "--out writes an OpenFAST deck as a floater file, and this is no deck: leave it out",
        )
    })?;
    let file = std::fs::File::create_new(path)
        .map_err(|cause| Error::refused(format!("cannot write {}: {cause}", path.display())));
    file?
        .write_all(text.as_bytes())
        .map_err(|cause| Error::failed(format!("cannot write {}: {cause}", path.display())))
}

pub(super) fn run(args: &FloaterArgs, json: bool) -> Result<Exit, Error> {
    let document = Document::open(&args.floater, FLOATERS)?;
    // The file is written first, since it is where a deck that does not float can be mended.
    args.out.iter().try_for_each(|path| write_deck(&document, path))?;
    let floater = Floater::read(&document)?;
    floater.warnings().iter().for_each(|warning| print_aside(format_args!("warning: {warning}")));
    let equilibrium = floater.equilibrium(&Vector6::zeros()).map_err(Error::refused)?;
    let unsolved = || floater.document().error("mooring", "a line has no solution: check its ends");
    let [undisplaced, at_rest] =
        [Vector6::zeros(), equilibrium].map(|pose| floater.tensions_n(&pose));
    let (undisplaced, at_rest) = undisplaced.zip(at_rest).ok_or_else(unsolved)?;
    let at_fairleads = |tensions_n: &[f64]| {
        floater.fairlead_lines().iter().map(|&line| tensions_n[line]).collect()
    };
    let (mass_kg, centre_m, inertia_kg_m2) = floater.mass_properties();
    let statics = FloaterStatics {
        name: floater.name(),
        periods_s: floater.periods_s(),
        equilibrium,
        fairlead_tension_n: at_fairleads(&undisplaced),
        equilibrium_tension_n: at_fairleads(&at_rest),
        line_tension_n: undisplaced.iter().zip(&at_rest).map(|(a, b)| [*a, *b]).collect(),
        mooring_model: if floater.has_dynamic_lines() { "lumped-mass" } else { "quasi-static" },
        mass_kg,
        centre_of_gravity_m: centre_m.into(),
        inertia_kg_m2: inertia_kg_m2.into(),
        warnings: floater.warnings(),
        left_out: floater.omissions(),
        mooring_stiffness: floater.mooring_stiffness().ok_or_else(unsolved)?.transpose().data.0,
    };
    print_either(json, &statics, statics.as_text());
    Ok(Exit::Done)
}

impl FloaterStatics<'_> {
    fn as_text(&self) -> String {
        let [x, y, z] = self.centre_of_gravity_m;
        let mut lines = vec![
            self.name.to_owned(),
            format!(
                "{:.1} t, with the centre of gravity at ({x:.3}, {y:.3}, {z:.3}) m",
                self.mass_kg / 1e3
            ),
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
        if !self.line_tension_n.is_empty() {
            lines.push(format!("\n{:8}{:>14}{:>17}", "tension", "undisplaced", "at equilibrium"));
            for (line, [first, second]) in (1..).zip(&self.line_tension_n) {
                lines.push(format!(
                    "line {line:<3}{:>11.2} kN{:>14.2} kN",
                    first / 1e3,
                    second / 1e3
                ));
            }
            lines.push(format!("In a test the lines are {}.", self.mooring_model));
        }
        if !self.left_out.is_empty() {
            lines.push("\nLeft out of the deck:".to_owned());
            lines.extend(self.left_out.iter().map(|omission| format!("- {omission}")));
        }
        lines.join("\n")
    }
}
