//! Builds a table of results with the attributes by which the console and reports draw one.

use shakedown_base::Dof;
use shakedown_recordings::{Column, Table};

/// Curves that have no direction borrow the directions' colours, in this order.
const BORROWED: [Dof; 6] = [Dof::Z, Dof::X, Dof::Y, Dof::Roll, Dof::Pitch, Dof::Yaw];

/// One of a plot's two coordinates.
pub struct Scale {
    quantity: String,
    unit: String,
    spacing: &'static str,
}

impl Scale {
    pub fn linear(quantity: &str, unit: &str) -> Self {
        Self { quantity: quantity.to_owned(), unit: unit.to_owned(), spacing: "linear" }
    }

    pub fn log(quantity: &str, unit: &str) -> Self {
        Self { spacing: "log", ..Self::linear(quantity, unit) }
    }
}

pub struct Plot {
    table: Table,
    unit: String,
    curves: usize,
}

fn texts(pairs: &[(&str, &str)]) -> Vec<(String, String)> {
    pairs.iter().map(|&(name, text)| (name.to_owned(), text.to_owned())).collect()
}

impl Plot {
    pub fn new(name: &str, x: Scale, y: Scale, abscissae: Vec<f64>) -> Self {
        let attributes = texts(&[
            ("group", "Analysis"),
            ("quantity", &y.quantity),
            ("x_scale", x.spacing),
            ("y_scale", y.spacing),
        ]);
        let columns = vec![Column::new(x.quantity, x.unit, abscissae)];
        Self {
            table: Table { name: name.to_owned(), attributes, columns },
            unit: y.unit,
            curves: 0,
        }
    }

    pub fn spectrum(name: &str, y: Scale, frequencies_hz: Vec<f64>) -> Self {
        Self::new(name, Scale::log("frequency", "Hz"), y, frequencies_hz)
    }

    pub fn curve(mut self, name: &str, values: Vec<f64>) -> Self {
        let own = Dof::ALL.into_iter().find(|dof| name.rsplit('_').next() == Some(dof.name()));
        let direction = own.unwrap_or(BORROWED[self.curves % BORROWED.len()]);
        self.curves += 1;
        self.series(name.to_owned(), ["measured", direction.name()], values)
    }

    /// The 95 % band of the curve that was added last.
    pub fn band(self, low: Vec<f64>, high: Vec<f64>) -> Self {
        let Some(curve) = self.table.columns.last() else { return self };
        let (name, direction) =
            (curve.name.clone(), curve.attribute("direction").unwrap_or("z").to_owned());
        self.series(format!("{name}_low"), ["confidence", &direction], low).series(
            format!("{name}_high"),
            ["confidence", &direction],
            high,
        )
    }

    fn series(mut self, name: String, [role, direction]: [&str; 2], values: Vec<f64>) -> Self {
        let attributes = texts(&[("role", role), ("direction", direction)]);
        self.table.columns.push(Column { attributes, ..Column::new(name, &self.unit, values) });
        self
    }
}

impl From<Plot> for Table {
    fn from(plot: Plot) -> Self {
        plot.table
    }
}
