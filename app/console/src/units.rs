//! The operator's choice between m/s² and g. It changes only what is written on the screen.

use eframe::egui::{Context, Id};
use serde::{Deserialize, Serialize};
use shakedown_base::ChartAxis;
use shakedown_base::units::{GRAVITY_M_S2, readable};

use super::format;

#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub(super) enum DisplayUnits {
    #[default]
    Si,
    G,
}

impl DisplayUnits {
    /// The choice is kept with the window's context, as its theme is.
    pub(super) fn of(context: &Context) -> Self {
        context.data(|data| data.get_temp(Id::NULL)).unwrap_or_default()
    }

    pub(super) fn choose(self, context: &Context) {
        context.data_mut(|data| data.insert_temp(Id::NULL, self));
    }

    /// The unit to show in place of `unit`, and how many of it make one of that.
    pub(super) fn instead_of(self, unit: &str) -> (&str, f64) {
        match (self, unit) {
            (Self::G, "m/s^2") => ("g", GRAVITY_M_S2.recip()),
            (Self::G, "(m/s^2)^2/Hz") => ("g^2/Hz", GRAVITY_M_S2.powi(-2)),
            _ => (unit, 1.0),
        }
    }

    /// The same axis, with its numbers in these units.
    pub(super) fn relabel(self, axis: &ChartAxis) -> ChartAxis {
        axis.relabelled(|unit| self.instead_of(unit))
    }

    /// An SI value with its unit.
    pub(super) fn readable(self, value: f64, unit: &str) -> String {
        let (unit, factor) = self.instead_of(unit);
        format::unit(&readable(value * factor, unit))
    }
}
