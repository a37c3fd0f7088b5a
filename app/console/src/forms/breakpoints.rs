//! The target of one axis as breakpoints: their slopes, their totals, and moving one of them.

use std::f64::consts::TAU;

use shakedown_base::units::{Quantity, Unit, significant};
use shakedown_profiles::LogLogCurve;

use super::editing::{KeyEdit, TomlTree, array_of_rows};
use super::key_in;

pub(crate) const PSD_UNIT: &str = "(m/s^2)^2/Hz";

/// The peaks of random motion are quoted at this many standard deviations.
const PEAK_SIGMAS: f64 = 3.0;

#[derive(Debug, Clone, PartialEq)]
enum TargetLevels {
    /// A PSD in this unit, and the SI size of that unit.
    Density(String, f64),
    /// Peak values, each row in a unit of its own.
    Peaks,
}

/// A random test's spectrum, or a sine test's table of levels.
#[derive(Debug, Clone, PartialEq)]
pub(crate) struct TargetCurve {
    /// The key of the axis's table.
    pub table: String,
    levels: TargetLevels,
    /// Frequencies in Hz, each with its PSD or its peak acceleration in SI.
    pub points: Vec<[f64; 2]>,
    /// The same as they are written.
    rows: Vec<Vec<String>>,
}

fn value_in(text: &str, unit: &str) -> Option<f64> {
    text.parse::<Quantity>().ok()?.value_in(unit)
}

/// The peak acceleration of a sine with this peak displacement, velocity or acceleration.
fn acceleration(level: &str, hz: f64) -> Option<f64> {
    let units = [("m", 2), ("m/s", 1), ("m/s^2", 0)];
    units.iter().find_map(|&(unit, power)| Some(value_in(level, unit)? * (TAU * hz).powi(power)))
}

/// The mean square of a PSD's integral, where `order` is 0 for itself, 1 for velocity and 2 for
/// displacement.
fn mean_square(points: &[[f64; 2]], order: i32) -> f64 {
    let integrated = |&[hz, level]: &[f64; 2]| [hz, level / (TAU * hz).powi(2 * order)];
    LogLogCurve::new(points.iter().map(integrated).collect()).area(0.0, f64::INFINITY)
}

impl TargetCurve {
    /// The curve of each axis whose values are all valid.
    pub(crate) fn all(tree: &TomlTree) -> Vec<Self> {
        tree.keys("axis").iter().filter_map(|dof| Self::of(tree, &key_in("axis", dof))).collect()
    }

    pub(crate) fn of(tree: &TomlTree, table: &str) -> Option<Self> {
        let curve = match &*tree.text("kind") {
            "random" => Self::of_spectrum(tree, table)?,
            "sine" => Self::of_levels(tree, table)?,
            _ => return None,
        };
        let points = &curve.points;
        let is_valid = points.len() >= 2
            && points.iter().flatten().all(|value| value.is_normal() && *value > 0.0)
            && points.is_sorted_by(|a, b| a[0] < b[0]);
        is_valid.then_some(curve)
    }

    /// A flat band, or a spectrum that `rms` rescales, gets the rows that stand for the same PSD.
    fn of_spectrum(tree: &TomlTree, table: &str) -> Option<Self> {
        let text = |key: &str| tree.text(&key_in(table, key));
        let is_flat = tree.has(&key_in(table, "band"));
        let unit = if is_flat { PSD_UNIT.to_owned() } else { text("unit") };
        let size = unit.parse::<Unit>().ok()?.in_units_of(PSD_UNIT)?;
        let mut rows = tree.rows(&key_in(table, "spectrum"));
        let point = |row: &Vec<String>| {
            Some([row.first()?.parse().ok()?, size * row.get(1)?.parse::<f64>().ok()?])
        };
        let mut points: Vec<[f64; 2]> = match is_flat {
            true => vec![
                [value_in(&text("band.0"), "Hz")?, 1.0],
                [value_in(&text("band.1"), "Hz")?, 1.0],
            ],
            false => rows.iter().map(point).collect::<Option<_>>()?,
        };
        if is_flat || tree.has(&key_in(table, "rms")) {
            let factor = value_in(&text("rms"), "m/s^2")?.powi(2) / mean_square(&points, 0);
            points.iter_mut().for_each(|point| point[1] *= factor);
            let row =
                |&[hz, level]: &[f64; 2]| vec![significant(hz, 6), significant(level / size, 4)];
            rows = points.iter().map(row).collect();
        }
        Some(Self {
            table: table.to_owned(),
            levels: TargetLevels::Density(unit, size),
            points,
            rows,
        })
    }

    fn of_levels(tree: &TomlTree, table: &str) -> Option<Self> {
        let rows = tree.rows(&key_in(table, "level"));
        let point = |row: &Vec<String>| {
            let hz = value_in(row.first()?, "Hz")?;
            Some([hz, acceleration(row.get(1)?, hz)?])
        };
        let points = rows.iter().map(point).collect::<Option<_>>()?;
        Some(Self { table: table.to_owned(), levels: TargetLevels::Peaks, points, rows })
    }

    pub(crate) fn is_spectrum(&self) -> bool {
        self.levels != TargetLevels::Peaks
    }

    fn decibels_per_decade(&self) -> f64 {
        if self.is_spectrum() { 10.0 } else { 20.0 }
    }

    /// The slope in dB per octave from the point before `index`.
    pub(crate) fn slope(&self, index: usize) -> Option<f64> {
        let (before, point) = (self.points.get(index.checked_sub(1)?)?, self.points.get(index)?);
        Some(
            self.decibels_per_decade() * (point[1] / before[1]).log10()
                / (point[0] / before[0]).log2(),
        )
    }

    /// Changes the level at `index`, so that the line to it has this slope.
    pub(crate) fn with_slope(&self, index: usize, db_per_octave: f64) -> Vec<KeyEdit> {
        let ([from_hz, level], [hz, _]) = (self.points[index - 1], self.points[index]);
        let rise_db = db_per_octave * (hz / from_hz).log2();
        self.with_point(index, [hz, level * 10f64.powf(rise_db / self.decibels_per_decade())], 5)
    }

    /// Moves a point, and writes it with this many digits in the units that it had.
    pub(crate) fn with_point(
        &self,
        index: usize,
        [hz, level]: [f64; 2],
        digits: usize,
    ) -> Vec<KeyEdit> {
        let (mut rows, hz_text) = (self.rows.clone(), significant(hz, digits));
        rows[index] = match &self.levels {
            TargetLevels::Density(_, size) => vec![hz_text, significant(level / size, digits)],
            TargetLevels::Peaks => {
                let is_of_number = |it: char| it.is_ascii_digit() || ".,+-eE ".contains(it);
                let unit = self.rows[index][1].trim_start_matches(is_of_number);
                let size = acceleration(&format!("1 {unit}"), hz).unwrap_or(f64::NAN);
                vec![
                    format!("{hz_text} Hz"),
                    format!("{} {unit}", significant(level / size, digits)),
                ]
            }
        };
        self.written(&rows)
    }

    /// The edits that write the same curve as breakpoints.
    pub(crate) fn as_breakpoints(&self) -> Vec<KeyEdit> {
        self.written(&self.rows)
    }

    /// The edits that replace a spectrum by a flat one of the same band and rms.
    pub(crate) fn as_flat_band(&self) -> Vec<KeyEdit> {
        let ends = [&self.points[0], &self.points[self.points.len() - 1]];
        let band = ends.iter().map(|point| format!("{} Hz", significant(point[0], 6))).collect();
        let rms = format!("{} m/s^2", significant(mean_square(&self.points, 0).sqrt(), 3));
        self.in_table([
            ("spectrum", None),
            ("unit", None),
            ("band", Some(band)),
            ("rms", Some(rms.into())),
        ])
    }

    fn written(&self, rows: &[Vec<String>]) -> Vec<KeyEdit> {
        let rows = Some(array_of_rows(rows));
        match &self.levels {
            TargetLevels::Peaks => self.in_table([("level", rows)]),
            TargetLevels::Density(unit, _) => self.in_table([
                ("band", None),
                ("rms", None),
                ("unit", Some(unit.into())),
                ("spectrum", rows),
            ]),
        }
    }

    fn in_table<const N: usize>(
        &self,
        edits: [(&str, Option<toml_edit::Value>); N],
    ) -> Vec<KeyEdit> {
        edits.into_iter().map(|(key, value)| (key_in(&self.table, key), value)).collect()
    }

    /// The acceleration, the velocity and the displacement that it needs, as caption, value and unit.
    pub(crate) fn totals(&self) -> [(&'static str, f64, &'static str); 3] {
        let rms = |order| mean_square(&self.points, order).sqrt();
        // Between two breakpoints each of these is a power law, so it is largest at one of them.
        let peak = |order: i32| {
            self.points
                .iter()
                .map(|&[hz, level]| level / (TAU * hz).powi(order))
                .fold(0.0, f64::max)
        };
        match self.is_spectrum() {
            true => [
                ("RMS acceleration", rms(0), "m/s^2"),
                ("Peak velocity (3 × RMS)", PEAK_SIGMAS * rms(1), "m/s"),
                ("Peak displacement (3 × RMS)", PEAK_SIGMAS * rms(2), "m"),
            ],
            false => [
                ("Peak acceleration", peak(0), "m/s^2"),
                ("Peak velocity", peak(1), "m/s"),
                ("Peak displacement", peak(2), "m"),
            ],
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::forms::edited;

    fn curve(text: &str) -> TargetCurve {
        TargetCurve::of(&TomlTree::of(text).unwrap(), "axis.z").unwrap()
    }

    fn assert_near(value: f64, expected: f64) {
        assert!((value / expected - 1.0).abs() < 5e-3, "{value} is not {expected}");
    }

    #[test]
    fn the_navmat_spectrum_has_its_published_slopes_and_rms() {
        let navmat = curve(
            "kind = 'random'\n[axis.z]\nunit = 'g^2/Hz'\n\
             spectrum = [[20, 0.01], [80, 0.04], [350, 0.04], [2000, 0.007]]",
        );
        assert_near(navmat.slope(1).unwrap(), 3.01);
        assert_near(navmat.slope(3).unwrap(), -3.01);
        assert_near(navmat.totals()[0].1, 6.06 * 9.80665);
    }

    #[test]
    fn a_flat_band_has_the_velocity_and_displacement_of_its_integrals() {
        let text = "kind = 'random'\n[axis.z]\nband = ['2 Hz', '27 Hz']\nrms = '5 m/s^2'";
        // The density is 1, and the integrals of 1/ω² and 1/ω⁴ are closed.
        let velocity = (1.0 / 2.0 - 1.0 / 27.0f64).sqrt() / TAU;
        let displacement = ((2f64.powi(-3) - 27f64.powi(-3)) / 3.0).sqrt() / TAU.powi(2);
        let as_breakpoints = edited(text, curve(text).as_breakpoints()).unwrap();
        for text in [text, &as_breakpoints] {
            assert_near(curve(text).totals()[1].1, 3.0 * velocity);
            assert_near(curve(text).totals()[2].1, 3.0 * displacement);
        }
    }

    #[test]
    fn constant_displacement_is_12_db_per_octave_and_a_row_keeps_its_unit() {
        let text = "kind = 'sine'\n[axis.z]\nlevel = [['1 Hz', '6 mm'], ['2 Hz', '6 mm']]";
        assert_near(curve(text).slope(1).unwrap(), 12.04);
        let level = edited(text, curve(text).with_slope(1, 0.0)).unwrap();
        assert!(level.contains("[\"2 Hz\", \"1.5 mm\"]"), "{level}");
    }
}
