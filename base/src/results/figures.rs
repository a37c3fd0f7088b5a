//! How single results are shown: their labels, their units, and the groups that they are listed in.
//!
//! All of this follows from a result's stored name, so it holds for old recordings too.

use super::Figure;
use crate::channel::{BALANCE_CHANNELS, SPECIMEN};
use crate::units::{display_unit, readable, significant};
use crate::{Dof, format, grouped};

/// The results that each response location has, with the longer of two similar names first.
const LOCATED: [&str; 10] = [
    "natural_frequency",
    "damping_ratio",
    "peak_frequency",
    "peak_transmissibility",
    "peak_phase",
    "peak_ratio",
    "specimen_peak",
    "transmissibility_phase",
    "transmissibility",
    "coherence",
];

/// The endings of a signal's statistics, with their headings.
const STATISTICS: [(&str, &str); 8] = [
    ("_mean", "Mean"),
    ("_std", "Standard deviation"),
    ("_rms", "RMS"),
    ("_min", "Minimum"),
    ("_max", "Maximum"),
    ("_crest_factor", "Crest factor"),
    ("_skewness", "Skewness"),
    ("_kurtosis", "Kurtosis"),
];

/// A ratio whose name has one of these words is shown in per cent.
const SHARES: [&str; 9] =
    ["damping", "distortion", "error", "loss", "drift", "deviation", "residual", "share", "gain"];

/// The starts of names that would be unclear as they are stored, and what is shown for each.
const CLEARER: [(&str, &str); 16] = [
    ("degrees_of_freedom", "statistical degrees of freedom"),
    ("guarded_share", "time at the workspace limit"),
    ("wave_height", "significant wave height"),
    ("specimen_peak", "peak response"),
    ("distortion_max", "largest distortion"),
    ("deviation_max", "largest deviation"),
    ("residual", "residual of the fit"),
    ("dose_rms", "weighted RMS"),
    ("dose_vdv", "VDV"),
    ("dose_mtvv", "MTVV"),
    ("dose_today_a8", "A(8) today"),
    ("dose_today_vdv", "VDV today"),
    ("cycle_compute", "computing time per cycle,"),
    ("cycle_lateness", "late start of a cycle,"),
    ("accelerometer_gain", "accelerometer against encoders"),
    ("load_cell_gain", "load cell against motor torque"),
];

/// What a group of results is about. The groups are listed in this order.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
#[non_exhaustive]
pub enum FigureTopic {
    /// Whatever the test or the analysis was run to find.
    Main,
    /// How the specimen responds, at each location and in each direction.
    Response,
    /// What the load cells under the specimen have measured.
    ForcePlate,
    /// The statistics of signals, such as a floater's motions.
    Statistics,
    /// The loads of the wind on a model.
    WindLoads,
    /// What a person on the platform has received.
    Dose,
    /// How well the rig followed the profile.
    Control,
    /// The checks of the sensors, and the computer's timing.
    Diagnostics,
}

impl FigureTopic {
    /// The heading of its group.
    pub const fn title(self) -> &'static str {
        match self {
            Self::Main => "Main results",
            Self::Response => "Response",
            Self::ForcePlate => "Force plate",
            Self::Statistics => "Statistics",
            Self::WindLoads => "Wind loads",
            Self::Dose => "Vibration dose",
            Self::Control => "Control",
            Self::Diagnostics => "Diagnostics",
        }
    }
}

impl Figure {
    /// Its name in words, such as "Natural frequency z".
    pub fn label(&self) -> String {
        let clearer = |(start, words): &(&str, &str)| {
            Some(format!("{words}{}", self.name.strip_prefix(start)?))
        };
        let name = CLEARER.iter().find_map(clearer).unwrap_or_else(|| self.name.clone());
        let ranks = [("_p50", " median"), ("_p999", " 99.9 %"), ("_p99", " 99 %")];
        format::heading(&ranks.iter().fold(name, |name, (rank, words)| name.replace(rank, words)))
    }

    /// Its value with its unit. The window, the terminal and the reports all write it this way.
    pub fn text(&self) -> String {
        self.text_of(self.value)
    }

    /// Another value of the same quantity, such as a mean over several runs, in the same form.
    pub fn text_of(&self, value: f64) -> String {
        let has_word = |words: &[&str]| self.name.split('_').any(|word| words.contains(&word));
        match &*self.unit {
            _ if !value.is_finite() => "–".to_owned(),
            "" if has_word(&SHARES) => readable(100.0 * value, "%"),
            "" if has_word(&["transmissibility"]) || self.name.starts_with("peak_ratio") => {
                readable(value, "g/g")
            }
            "" if value.fract() == 0.0 => format!("{value}"),
            "s" if self.is_timing() => readable(1e6 * value, "µs"),
            unit => format::unit(&readable(value, unit)),
        }
    }

    /// Its text in a table's `row`, where all the values of one quantity share a unit.
    pub fn text_in_row(&self, row: &[Option<&Self>]) -> String {
        let alike = row.iter().flatten().filter(|other| other.unit == self.unit);
        let size = alike.map(|other| other.value.abs()).fold(0.0, f64::max);
        match display_unit(&self.unit, size) {
            own if own == display_unit(&self.unit, self.value.abs()) || !self.value.is_finite() => {
                self.text()
            }
            (unit, factor) => {
                format!("{} {}", significant(self.value * factor, 3), format::unit(unit))
            }
        }
    }

    /// Whether it is about the computer's timing, and not about the test.
    pub fn is_timing(&self) -> bool {
        self.starts_with_any(&["cycle_compute_", "cycle_lateness_", "cycles_missed", "frames_lost"])
    }

    fn starts_with_any(&self, starts: &[&str]) -> bool {
        starts.iter().any(|start| self.name.starts_with(start))
    }

    fn topic(&self, all: &[Self]) -> FigureTopic {
        let checks = ["accelerometer_gain", "load_cell_", "mass_on_platform", "offset_"];
        let plate = ["apparent_mass_", "centre_of_pressure_", "sway_x", "sway_y"];
        let control = [
            "rms_",
            "target_",
            "kurtosis_",
            "degrees_of_freedom",
            "distortion_",
            "deviation_",
            "following_error_",
            "guarded_share",
            "amplitude_",
            "phase_error_",
            "corner_time_",
            "arrival_error_",
        ];
        let has_mean = |(signal, _): (&str, &str)| {
            all.iter().any(|other| other.name.strip_suffix("_mean") == Some(signal))
        };
        match () {
            () if self.is_timing() || self.starts_with_any(&checks) => FigureTopic::Diagnostics,
            () if self.name.starts_with("dose_") => FigureTopic::Dose,
            () if self.starts_with_any(&plate) => FigureTopic::ForcePlate,
            () if self.as_response().is_some() => FigureTopic::Response,
            () if self.as_statistic().is_some_and(has_mean) => FigureTopic::Statistics,
            () if self.as_wind_load().is_some() => FigureTopic::WindLoads,
            () if self.starts_with_any(&control) => FigureTopic::Control,
            () => FigureTopic::Main,
        }
    }

    /// The place, such as "knee z", and the quantity.
    fn as_response(&self) -> Option<(String, String)> {
        let (result, direction) = self.name.rsplit_once('_')?;
        let (quantity, location) = split_location(result)?;
        let place = format!("{location} {}", Dof::from_name(direction)?);
        Some((place, Self::new(quantity, 0.0, "").label()))
    }

    /// The load, such as `force_x`, and the quantity, such as "Damping by pitch".
    fn as_wind_load(&self) -> Option<(String, String)> {
        let (quantity, rest) = self.name.split_once('_')?;
        let load = BALANCE_CHANNELS.into_iter().find(|load| rest.starts_with(load))?;
        let is_of_wind = ["mean", "coefficient", "stiffness", "damping"].contains(&quantity);
        is_of_wind
            .then(|| (load.to_owned(), format::heading(&[quantity, &rest[load.len()..]].concat())))
    }

    /// The signal, and the heading of the statistic.
    fn as_statistic(&self) -> Option<(&str, &'static str)> {
        STATISTICS
            .iter()
            .find_map(|&(ending, heading)| Some((self.name.strip_suffix(ending)?, heading)))
    }
}

/// The quantity and the location of a result that each response location has. This undoes
/// [`at_location`](crate::channel::at_location).
pub fn split_location(name: &str) -> Option<(&'static str, &str)> {
    LOCATED.into_iter().find_map(|quantity| match name.strip_prefix(quantity)? {
        "" => Some((quantity, SPECIMEN)),
        rest => Some((quantity, rest.strip_prefix('_')?)),
    })
}

/// The results that share a topic.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct FigureGroup<'a> {
    /// What they are about.
    pub topic: FigureTopic,
    /// The results, in their own order.
    pub figures: Vec<&'a Figure>,
}

/// Results in rows and columns, such as motions by statistics.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct FigureTable<'a> {
    /// The heading of each column.
    pub columns: Vec<String>,
    /// Each row's heading, and its result in each column.
    pub rows: Vec<(String, Vec<Option<&'a Figure>>)>,
}

impl<'a> FigureGroup<'a> {
    /// The groups of `figures`, with the most important first.
    pub fn of(figures: &'a [Figure]) -> Vec<Self> {
        let mut groups = Self::as_they_come(figures);
        groups.sort_by_key(|group| group.topic);
        groups
    }

    /// The same groups in the order of their first results, so that a new group displaces none.
    pub fn as_they_come(figures: &'a [Figure]) -> Vec<Self> {
        let groups = grouped(figures, |figure| figure.topic(figures)).into_iter();
        groups.map(|(topic, figures)| Self { topic, figures }).collect()
    }

    /// The group as a table, if its topic has rows and columns.
    pub fn table(&self) -> Option<FigureTable<'a>> {
        let cell = |&figure: &&'a Figure| {
            let (row, column) = match self.topic {
                FigureTopic::Response => figure.as_response()?,
                FigureTopic::WindLoads => figure.as_wind_load()?,
                FigureTopic::Statistics => {
                    figure.as_statistic().map(|(row, column)| (row.into(), column.into()))?
                }
                _ => return None,
            };
            // A mooring line is stored as `line1`.
            let row = match row.strip_prefix("line") {
                Some(rest) if rest.starts_with(char::is_numeric) => format!("line {rest}"),
                _ => row,
            };
            Some((format::heading(&row), column, figure))
        };
        let cells = self.figures.iter().map(cell).collect::<Option<Vec<_>>>()?;
        let columns: Vec<String> =
            grouped(&cells, |cell| cell.1.clone()).into_iter().map(|column| column.0).collect();
        let rows = grouped(&cells, |cell| cell.0.clone()).into_iter().map(|(heading, own)| {
            let at = |column: &String| own.iter().find(|cell| cell.1 == *column).map(|cell| cell.2);
            (heading, columns.iter().map(at).collect())
        });
        Some(FigureTable { rows: rows.collect(), columns })
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn named(names: &[&str]) -> Vec<Figure> {
        names.iter().map(|name| Figure::new(*name, 1.0, "m")).collect()
    }

    #[test]
    fn each_quantity_has_one_form_with_its_unit() {
        for (name, value, unit, text) in [
            ("damping_ratio", 0.124, "", "12.4 %"),
            ("damping_ratio_knee_z", 0.124, "", "12.4 %"),
            ("damping_force_x_by_x", 0.124, "N s/m", "0.124 N s/m"),
            ("peak_transmissibility_z", 4.2, "", "4.2 g/g"),
            ("cycle_compute_p999", 31e-6, "s", "31 µs"),
            ("frames_lost", 12_345.0, "", "12345"),
        ] {
            assert_eq!(Figure::new(name, value, unit).text(), text);
        }
    }

    #[test]
    fn a_row_of_a_table_has_one_unit() {
        let [mean, deviation] = [24.0, 0.709].map(|value| Figure::new("surge", value, "m"));
        assert_eq!(deviation.text_in_row(&[Some(&mean), Some(&deviation)]), "0.709 m");
    }

    #[test]
    fn the_main_results_come_first_and_the_timing_last() {
        let figures = named(&["cycle_compute_max", "rms_z", "natural_frequency_z", "peak_force"]);
        let firsts: Vec<_> =
            FigureGroup::of(&figures).iter().map(|group| group.figures[0].label()).collect();
        let timing = "Computing time per cycle, max";
        assert_eq!(firsts, ["Peak force", "Natural frequency z", "RMS z", timing]);
    }

    #[test]
    fn motions_are_tabled_by_statistic_and_locations_by_quantity() {
        let figures = named(&[
            "surge_mean",
            "surge_std",
            "line1_tension_mean",
            "peak_ratio_z",
            "peak_ratio_left_knee_z",
        ]);
        let groups = FigureGroup::of(&figures);
        let [response, motions] = [0, 1].map(|index| groups[index].table().unwrap());
        assert_eq!([&response.rows[0].0, &response.rows[1].0], ["Specimen z", "Left knee z"]);
        assert_eq!(motions.columns, ["Mean", "Standard deviation"]);
        assert_eq!(motions.rows[1], ("Line 1 tension".to_owned(), vec![Some(&figures[2]), None]));
    }
}
