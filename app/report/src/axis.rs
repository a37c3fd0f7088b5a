//! One axis of a chart: its range, its ticks, and where a value falls on it.

use shakedown_base::units::significant;

use crate::format;

/// A logarithmic axis shows at most this many decades below its largest value.
const MOST_DECADES: f64 = 8.0;
/// One that spans fewer decades than this has evenly stepped ticks.
const LEAST_DECADES: f64 = 0.7;
/// A linear axis has about this many steps.
const STEPS: f64 = 6.0;

pub(super) struct Axis {
    pub label: String,
    is_log: bool,
    /// Shown units in one stored unit.
    factor: f64,
    /// The ends, in shown units or their logarithms.
    low: f64,
    high: f64,
}

/// A grid line, as its share of the way along the axis and its label, if it has one.
pub(super) type Tick = (f64, Option<String>);

impl Axis {
    /// An axis that spans `values`, with the share `margin` to spare at each end.
    pub(super) fn new(
        quantity: &str,
        unit: &str,
        is_log: bool,
        values: &[f64],
        margin: f64,
    ) -> Self {
        let largest = values.iter().filter(|v| v.is_finite()).fold(0.0, |a: f64, v| a.max(v.abs()));
        let (unit, factor) = match unit {
            "m" if largest < 0.5 => ("mm", 1e3),
            "s" if largest < 0.5 => ("ms", 1e3),
            "N" if largest >= 1e4 => ("kN", 1e-3),
            "N/m" if largest >= 1e4 => ("kN/m", 1e-3),
            "rad" => ("deg", 1f64.to_degrees()),
            _ => (unit, 1.0),
        };
        let label = match (format::heading(quantity), format::unit(unit)) {
            (quantity, unit) if quantity.is_empty() || unit.is_empty() => quantity + &unit,
            (quantity, unit) => format!("{quantity} [{unit}]"),
        };
        let mut axis = Self { label, is_log, factor, low: 0.0, high: 1.0 };
        let placed = values.iter().map(|&value| axis.scaled(value)).filter(|v| v.abs() < 1e300);
        let (low, high) =
            placed.fold((f64::INFINITY, f64::NEG_INFINITY), |(a, b), v| (a.min(v), b.max(v)));
        if low <= high {
            let low = if is_log { low.max(high - MOST_DECADES) } else { low };
            let least = if is_log { 0.4 } else { (1e-3 * high.abs()).max(1e-12) };
            let spare = (margin * (high - low)).max(0.5 * (least - (high - low)));
            (axis.low, axis.high) = (low - spare, high + spare);
        }
        axis
    }

    fn scaled(&self, value: f64) -> f64 {
        if self.is_log { (value * self.factor).log10() } else { value * self.factor }
    }

    /// From 0 at the low end to 1 at the high end. Not finite for a value that cannot be shown.
    pub(super) fn share(&self, value: f64) -> f64 {
        (self.scaled(value) - self.low) / (self.high - self.low)
    }

    pub(super) fn ticks(&self) -> Vec<Tick> {
        let span = self.high - self.low;
        let tick = |shown: f64, is_labelled: bool| {
            (self.share(shown / self.factor), is_labelled.then(|| significant(shown, 6)))
        };
        let ticks: Vec<Tick> = if self.is_log && span > LEAST_DECADES {
            let labelled: &[u8] = match span {
                ..1.0 => &[1, 2, 3, 4, 5, 6, 8],
                ..2.6 => &[1, 2, 5],
                _ => &[1],
            };
            let digits = (1..=9).filter(|&digit| span < 5.0 || digit == 1);
            let decade = |power: i32| {
                digits
                    .clone()
                    .map(move |d| tick(f64::from(d) * 10f64.powi(power), labelled.contains(&d)))
            };
            (self.low.floor() as i32..=self.high.ceil() as i32).flat_map(decade).collect()
        } else {
            let [low, high] =
                [self.low, self.high].map(|end| if self.is_log { 10f64.powf(end) } else { end });
            let span = high - low;
            let decade = 10f64.powf((span / STEPS).log10().floor());
            let steps = [1.0, 2.0, 5.0].map(|digit| digit * decade);
            let step =
                steps.into_iter().find(|step| span / step <= STEPS + 1.0).unwrap_or(10.0 * decade);
            (0..=STEPS as i32 + 2)
                .map(|n| tick(((low / step).floor() + f64::from(n)) * step, true))
                .collect()
        };
        ticks.into_iter().filter(|(share, _)| (-1e-9..=1.0 + 1e-9).contains(share)).collect()
    }
}
