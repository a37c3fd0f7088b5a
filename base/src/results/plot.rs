//! The typed form of a [`Table`] that is drawn as curves, and the names under which it is stored.

use super::{Column, Table};
use crate::Dof;

/// The attributes of a stored plot and of its columns. Recordings hold them, so they never change.
const GROUP: &str = "group";
const QUANTITY: &str = "quantity";
const X_SCALE: &str = "x_scale";
const Y_SCALE: &str = "y_scale";
const ROLE: &str = "role";
const DIRECTION: &str = "direction";

/// Curves that have no direction of their own take the directions' colours, in this order.
const COLOUR_ORDER: [Dof; 6] = [Dof::Z, Dof::X, Dof::Y, Dof::Roll, Dof::Pitch, Dof::Yaw];

/// What a series stands for, which decides how it is drawn.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum SeriesRole {
    /// What was measured.
    Measured,
    /// The specimen's response beside it.
    Response,
    /// What was asked for.
    Target,
    /// An edge of the tolerance band.
    Tolerance,
    /// An edge of the abort band.
    Abort,
    /// An edge of a 95 % confidence band.
    Confidence,
    /// Stored, but not drawn.
    Detail,
}

impl SeriesRole {
    /// The roles that are drawn, from the bottom layer to the top one.
    pub const DRAWN: [Self; 6] = [
        Self::Tolerance,
        Self::Confidence,
        Self::Abort,
        Self::Target,
        Self::Response,
        Self::Measured,
    ];

    /// The word that a recording stores.
    pub const fn name(self) -> &'static str {
        match self {
            Self::Measured => "measured",
            Self::Response => "response",
            Self::Target => "target",
            Self::Tolerance => "tolerance",
            Self::Abort => "abort",
            Self::Confidence => "confidence",
            Self::Detail => "detail",
        }
    }

    /// Whether the area between a series `NAME_low` and its `NAME_high` is filled.
    pub const fn is_filled(self) -> bool {
        matches!(self, Self::Tolerance | Self::Confidence)
    }
}

/// One column of a [`Plot`]. NaN marks a point that has no value.
#[derive(Debug, Clone, PartialEq)]
pub struct Series {
    /// Its name in a recording.
    pub name: String,
    /// What it stands for.
    pub role: SeriesRole,
    /// The direction that it belongs to.
    pub dof: Dof,
    /// One value for each of the plot's abscissae.
    pub values: Vec<f64>,
}

/// One of a plot's two coordinates.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct PlotScale<'a> {
    /// What it measures, such as "frequency".
    pub quantity: &'a str,
    /// Its unit, or nothing for a ratio.
    pub unit: &'a str,
    /// Whether it is best drawn logarithmically.
    pub log: bool,
}

impl<'a> PlotScale<'a> {
    /// Frequency in Hz, drawn logarithmically.
    pub const FREQUENCY: Self = Self::log("frequency", "Hz");
    /// Time in seconds.
    pub const TIME: Self = Self::linear("time", "s");

    /// A coordinate that is drawn linearly.
    pub const fn linear(quantity: &'a str, unit: &'a str) -> Self {
        Self { quantity, unit, log: false }
    }

    /// A coordinate that is drawn logarithmically.
    pub const fn log(quantity: &'a str, unit: &'a str) -> Self {
        Self { quantity, unit, log: true }
    }
}

/// A table of results, with what it takes to draw it.
#[derive(Debug, Clone, PartialEq)]
pub struct Plot<'a> {
    /// Its name in a recording, such as `psd_z`.
    pub name: String,
    /// The heading under which plots are shown together, such as "PSD".
    pub group: &'a str,
    /// The horizontal coordinate.
    pub x: PlotScale<'a>,
    /// The vertical coordinate.
    pub y: PlotScale<'a>,
    /// The horizontal value of each row.
    pub abscissae: Vec<f64>,
    /// The columns.
    pub series: Vec<Series>,
}

impl<'a> Plot<'a> {
    /// A plot that has no series yet.
    pub fn new(
        group: &'a str,
        name: impl Into<String>,
        [x, y]: [PlotScale<'a>; 2],
        abscissae: Vec<f64>,
    ) -> Self {
        Self { name: name.into(), group, x, y, abscissae, series: Vec::new() }
    }

    /// A target that is straight on log-log axes between `points`, in its tolerance band.
    pub fn of_target(
        name: &str,
        y: PlotScale<'a>,
        dof: Dof,
        points: &[[f64; 2]],
        band: f64,
    ) -> Self {
        let [hz, levels] = [0, 1].map(|i| points.iter().map(|point| point[i]).collect::<Vec<_>>());
        let mut plot = Self::new("Target", format!("{name}_{dof}"), [PlotScale::FREQUENCY, y], hz);
        plot.add_band("tolerance", SeriesRole::Tolerance, dof, &levels, band);
        plot.add("target", SeriesRole::Target, dof, levels);
        plot
    }

    /// The plot that a table was stored from, or `None` for a table that is not a plot.
    pub fn of_table(table: &'a Table) -> Option<Self> {
        let has_role = |column: &&Column| column.attribute(ROLE).is_some();
        let abscissa = table.columns.iter().find(|column| !has_role(column))?;
        let unit = &table.columns.iter().find(has_role)?.unit;
        let scale = |quantity, unit, spacing| PlotScale {
            quantity,
            unit,
            log: table.attribute(spacing) == Some("log"),
        };
        let series = |column: &Column| {
            let (role, direction) = (column.attribute(ROLE)?, column.attribute(DIRECTION));
            let role = SeriesRole::DRAWN.into_iter().find(|known| known.name() == role);
            Some(Series {
                name: column.name.clone(),
                role: role.unwrap_or(SeriesRole::Detail),
                dof: direction.and_then(Dof::from_name).unwrap_or(Dof::Z),
                values: column.values.clone(),
            })
        };
        Some(Self {
            name: table.name.clone(),
            group: table.attribute(GROUP)?,
            x: scale(&abscissa.name, &abscissa.unit, X_SCALE),
            y: scale(table.attribute(QUANTITY)?, unit, Y_SCALE),
            abscissae: abscissa.values.clone(),
            series: table.columns.iter().filter_map(series).collect(),
        })
    }

    /// Adds a series.
    pub fn add(
        &mut self,
        name: impl Into<String>,
        role: SeriesRole,
        dof: Dof,
        values: impl IntoIterator<Item = f64>,
    ) {
        let values = values.into_iter().collect();
        self.series.push(Series { name: name.into(), role, dof, values });
    }

    /// Adds `NAME_low` and `NAME_high`: the target divided and multiplied by `factor`.
    pub fn add_band(
        &mut self,
        name: &str,
        role: SeriesRole,
        dof: Dof,
        target: &[f64],
        factor: f64,
    ) {
        self.add(format!("{name}_low"), role, dof, target.iter().map(|level| level / factor));
        self.add(format!("{name}_high"), role, dof, target.iter().map(|level| level * factor));
    }

    /// Adds a measured curve, whose direction is the one that its name ends with, if any.
    pub fn with_curve(mut self, name: &str, values: Vec<f64>) -> Self {
        let curves = self.series.iter().filter(|series| series.role == SeriesRole::Measured);
        let next_colour = COLOUR_ORDER[curves.count() % COLOUR_ORDER.len()];
        let dof = name.rsplit('_').next().and_then(Dof::from_name).unwrap_or(next_colour);
        self.add(name, SeriesRole::Measured, dof, values);
        self
    }

    /// Adds the 95 % band of the curve that was added last.
    pub fn with_confidence(mut self, low: Vec<f64>, high: Vec<f64>) -> Self {
        if let Some((name, dof)) = self.series.last().map(|last| (last.name.clone(), last.dof)) {
            self.add(format!("{name}_low"), SeriesRole::Confidence, dof, low);
            self.add(format!("{name}_high"), SeriesRole::Confidence, dof, high);
        }
        self
    }
}

impl From<Plot<'_>> for Table {
    fn from(Plot { name, group, x, y, abscissae, series }: Plot) -> Self {
        let texts = |pairs: &[(&str, &str)]| {
            pairs.iter().map(|&(name, text)| (name.to_owned(), text.to_owned())).collect()
        };
        let column = |series: Series| Column {
            attributes: texts(&[(ROLE, series.role.name()), (DIRECTION, series.dof.name())]),
            ..Column::new(series.name, y.unit, series.values)
        };
        let spacing = |scale: PlotScale| if scale.log { "log" } else { "linear" };
        let abscissa = Column::new(x.quantity, x.unit, abscissae);
        Self {
            name,
            attributes: texts(&[
                (GROUP, group),
                (QUANTITY, y.quantity),
                (X_SCALE, spacing(x)),
                (Y_SCALE, spacing(y)),
            ]),
            columns: std::iter::once(abscissa).chain(series.into_iter().map(column)).collect(),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_plot_is_stored_under_the_released_names_and_read_back_unchanged() {
        let scales = [PlotScale::FREQUENCY, PlotScale::linear("phase", "deg")];
        let mut plot = Plot::new("Response", "phase_y", scales, vec![1.0, 2.0]);
        for role in SeriesRole::DRAWN.into_iter().chain([SeriesRole::Detail]) {
            plot.add(format!("{role:?}"), role, Dof::Pitch, [3.0, 4.0]);
        }
        let table = Table::from(plot.clone());
        assert_eq!(
            ["group", "quantity", "x_scale", "y_scale"].map(|name| table.attribute(name)),
            ["Response", "phase", "log", "linear"].map(Some)
        );
        let roles: Vec<_> = table.columns.iter().filter_map(|c| c.attribute("role")).collect();
        assert_eq!(roles.join(" "), "tolerance confidence abort target response measured detail");
        assert_eq!(table.columns[1].attribute("direction"), Some("pitch"));
        assert_eq!(Plot::of_table(&table), Some(plot));
    }
}
