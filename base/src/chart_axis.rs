//! One axis of a chart in the window or in a report: its unit, its range and its ticks.

use std::ops::RangeInclusive;

use crate::format;
use crate::results::PlotScale;
use crate::units::{display_unit, significant};

/// Unless it is told otherwise, a logarithmic axis spans at most this many decades below its top.
const DEFAULT_DECADES: f64 = 6.0;

/// The share of the range that is left free above and below the curves.
const MARGIN: f64 = 0.06;

/// On a linear axis, that room is at least this share of the values themselves.
const MIN_MARGIN: f64 = 0.02;

/// Evenly spaced ticks have longer numbers, and so get this many times the usual room.
const SPREAD: f64 = 1.7;

/// No axis has more ticks than this, however far it is zoomed out.
const MAX_TICKS: usize = 400;

/// A grid line, in drawing coordinates.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Tick {
    /// Where it is drawn.
    pub value: f64,
    /// The distance to the nearest tick that is at least as round. It is labelled if that leaves room.
    pub step_size: f64,
}

/// A linear or logarithmic axis. Its drawing coordinate is the shown value, or the logarithm of that.
#[derive(Debug, Clone)]
pub struct ChartAxis {
    quantity: String,
    /// The unit that is shown, and how many of it make the SI unit.
    unit: String,
    factor: f64,
    /// The factor from the values that place the curves to the numbers that are written at the ticks.
    relabel: f64,
    is_log: bool,
    max_decades: f64,
    /// Whether it counts something, such as pulses, and so has no ticks between whole numbers.
    is_count: bool,
    /// Whether it stays in SI, however small its values are.
    keeps_unit: bool,
    /// In drawing coordinates.
    range: [f64; 2],
}

impl ChartAxis {
    /// An axis from 0 to 1, until [`Self::spanning`] gives it a range.
    pub fn new(scale: PlotScale) -> Self {
        let (quantity, unit, is_log) =
            (scale.quantity.to_owned(), scale.unit.to_owned(), scale.log);
        Self {
            quantity,
            unit,
            factor: 1.0,
            relabel: 1.0,
            is_log,
            max_decades: DEFAULT_DECADES,
            is_count: false,
            keeps_unit: false,
            range: [0.0, 1.0],
        }
    }

    /// Lets a logarithmic axis span this many decades below its largest value.
    pub fn with_decades(self, max_decades: f64) -> Self {
        Self { max_decades, ..self }
    }

    /// Keeps the SI unit whatever the values are, for an axis that several charts share.
    pub fn keeping_unit(self) -> Self {
        Self { keeps_unit: true, ..self }
    }

    /// Takes the display unit and the range for these SI values.
    pub fn spanning(mut self, values: impl Iterator<Item = f64> + Clone) -> Self {
        self.is_count = self.unit.is_empty() && values.clone().all(|value| value.fract() == 0.0);
        let shown = values.filter(|&value| self.place(value).is_finite());
        let Some([low, high]) =
            shown.map(|value| [value; 2]).reduce(|a, b| [a[0].min(b[0]), a[1].max(b[1])])
        else {
            return self;
        };
        // A pulse and its ringing last up to half a second, and are easier to read in milliseconds.
        let size = low.abs().max(high.abs()) * if self.unit == "s" { 0.2 } else { 1.0 };
        let (unit, factor) =
            if self.keeps_unit { (&*self.unit, 1.0) } else { display_unit(&self.unit, size) };
        (self.unit, self.factor) = (unit.to_owned(), factor);
        let [low, high] = [low, high].map(|value| self.place(value));
        self.range = match self.quantity.as_str() {
            "coherence" => [0.0, 1.0],
            _ if self.is_log && high - low < 0.2 => [low - 0.1, high + 0.1],
            _ if self.is_log => [low.max(high - self.max_decades), high],
            _ if high - low > 1e-9 * high.abs() => [low, high],
            _ => [low - 1.0, high + 1.0],
        };
        self
    }

    /// Leaves room round the curves, and keeps a nearly constant value from looking like a trend.
    pub fn with_margin(self) -> Self {
        let [low, high] = self.range;
        let size = if self.is_log { 0.0 } else { low.abs().max(high.abs()) };
        let margin = (MARGIN * (high - low)).max(MIN_MARGIN * size);
        Self { range: [low - margin, high + margin], ..self }
    }

    /// The same axis, with its numbers and ticks in another unit. `instead_of` gives that unit for
    /// the present one, and how many of it make one of the present one.
    pub fn relabelled(&self, instead_of: impl Fn(&str) -> (&str, f64)) -> Self {
        let (unit, relabel) = instead_of(&self.unit);
        Self { unit: unit.to_owned(), relabel, ..self.clone() }
    }

    /// The ends, in drawing coordinates.
    pub fn range(&self) -> RangeInclusive<f64> {
        self.range[0]..=self.range[1]
    }

    /// The same axis over another range, in drawing coordinates.
    pub fn over(&self, range: [f64; 2]) -> Self {
        Self { range, ..self.clone() }
    }

    /// The distance between the ends, in drawing coordinates.
    pub fn width(&self) -> f64 {
        self.range[1] - self.range[0]
    }

    /// Whether it is logarithmic.
    pub fn is_log(&self) -> bool {
        self.is_log
    }

    /// Whether peaks of the quantity are worth marking. Those of a phase or a coherence are not.
    pub fn has_peaks(&self) -> bool {
        !matches!(self.quantity.as_str(), "phase" | "coherence")
    }

    /// Where an SI value is drawn. Not finite if it cannot be.
    pub fn place(&self, value: f64) -> f64 {
        if self.is_log { (value * self.factor).log10() } else { value * self.factor }
    }

    /// Where a band's lower edge is drawn: on a logarithmic axis, zero is far below the frame.
    pub fn place_edge(&self, value: f64) -> f64 {
        if self.is_log && value <= 0.0 {
            self.range[0] - self.max_decades
        } else {
            self.place(value)
        }
    }

    /// Whether a phase wraps round between two places, so that no line should join them.
    pub fn wraps_between(&self, a: f64, b: f64) -> bool {
        self.quantity == "phase" && (a - b).abs() > 270.0
    }

    /// The quantity with its unit.
    pub fn label(&self) -> String {
        let quantity = format::heading(&self.quantity);
        match self.unit.as_str() {
            "" => quantity,
            unit if quantity.is_empty() => format::unit(unit),
            unit => format!("{quantity} [{}]", format::unit(unit)),
        }
    }

    /// The number at a tick.
    pub fn number_at(&self, place: f64) -> String {
        significant(self.value_at(place), 11)
    }

    /// The value under the pointer, with its unit. A narrow range far from zero adds digits.
    pub fn reading_at(&self, place: f64) -> String {
        let more = if self.is_log { 0.0 } else { (place / self.width()).abs().log10().round() };
        self.with_unit(self.value_at(place), 4 + more.clamp(0.0, 8.0) as usize)
    }

    /// How far the value at `to` lies above that at `from`.
    pub fn difference(&self, from: f64, to: f64) -> String {
        self.with_unit(self.value_at(to) - self.value_at(from), 4)
    }

    fn with_unit(&self, value: f64, digits: usize) -> String {
        format!("{} {}", significant(value, digits), format::unit(&self.unit)).trim_end().to_owned()
    }

    fn value_at(&self, place: f64) -> f64 {
        self.relabel * if self.is_log { 10f64.powf(place) } else { place }
    }

    /// The ticks between two places. `room` is the least distance at which two can be labelled.
    pub fn ticks(&self, (low, high): (f64, f64), room: f64) -> Vec<Tick> {
        let (scale, shift) =
            if self.is_log { (1.0, self.relabel.log10()) } else { (self.relabel, 0.0) };
        let ticks = self.round_ticks(low * scale + shift, high * scale + shift, room * scale);
        let placed = |tick: Tick| Tick {
            value: (tick.value - shift) / scale,
            step_size: tick.step_size / scale,
        };
        ticks.into_iter().map(placed).collect()
    }

    /// Works in the numbers that are written, or their logarithms.
    fn round_ticks(&self, low: f64, high: f64, room: f64) -> Vec<Tick> {
        if !self.is_log {
            // A single tick shows no scale, so on a short axis the ticks may stand closer.
            let spread = self.round_step(SPREAD * room);
            let is_enough = multiples(spread, low, high).count() > 1;
            let step_size = if is_enough { spread } else { self.round_step(room) };
            let step_size = step_size.max(if self.is_count { 1.0 } else { 0.0 });
            return multiples(step_size, low, high)
                .map(|value| Tick { value, step_size })
                .collect();
        }
        if high - low < 0.5 {
            // The range is too narrow for ticks at 1, 2 and 5. Use evenly stepped values, with a
            // step that leaves room at the upper end.
            let [first, near_last, last] =
                [low, high - SPREAD * room, high].map(|power| 10f64.powf(power));
            let step = self.round_step(last - near_last);
            let step_size = ((last + step) / last).log10();
            let tick = |value: f64| Tick { value: value.log10(), step_size };
            return multiples(step, first, last).map(tick).collect();
        }
        if room > 1.0 {
            let step_size = self.round_step(room).ceil();
            return multiples(step_size, low, high)
                .map(|value| Tick { value, step_size })
                .collect();
        }
        let decade = |power: f64| {
            (1..10).map(move |digit| Tick {
                value: power + f64::from(digit).log10(),
                step_size: match digit {
                    1 => 1.0,
                    2 | 5 => 2f64.log10(),
                    3 | 7 => (7.0 / 5f64).log10(),
                    _ => (10.0 / 9f64).log10(),
                },
            })
        };
        let ticks = multiples(1.0, low.floor(), high).flat_map(decade);
        ticks.filter(|tick| (low - 1e-9..=high + 1e-9).contains(&tick.value)).collect()
    }

    /// The smallest round step that is at least `least`.
    fn round_step(&self, least: f64) -> f64 {
        let decade = 10f64.powf(least.log10().floor());
        let is_angle = self.unit == "deg" && (10.0..=180.0).contains(&least);
        let steps = if is_angle {
            [15.0, 45.0, 90.0, 180.0]
        } else {
            [1.0, 2.0, 5.0, 10.0].map(|n| n * decade)
        };
        steps.into_iter().find(|&step| step >= least).unwrap_or(least)
    }
}

fn multiples(step: f64, low: f64, high: f64) -> impl Iterator<Item = f64> {
    let counts = (low / step).ceil() as i64..=(high / step).floor() as i64;
    counts.take(MAX_TICKS).map(move |count| count as f64 * step)
}

#[cfg(test)]
mod tests {
    use super::*;

    fn labels(axis: &ChartAxis, [low, high]: [f64; 2], room: f64) -> Vec<String> {
        let ticks = axis.ticks((axis.place(low), axis.place(high)), room).into_iter();
        ticks.filter(|tick| tick.step_size > room).map(|tick| axis.number_at(tick.value)).collect()
    }

    #[test]
    fn a_log_axis_is_labelled_at_round_values_at_every_zoom() {
        let axis = ChartAxis::new(PlotScale::log("frequency", "Hz"));
        assert_eq!(labels(&axis, [1.0, 30.0], 0.15), ["1", "2", "5", "10", "20"]);
        assert_eq!(labels(&axis, [5e-4, 2.0], 0.4), ["0.001", "0.01", "0.1", "1"]);
        assert_eq!(labels(&axis, [10.5, 14.5], 0.015), ["11", "12", "13", "14"]);
        assert_eq!(labels(&axis, [0.5, 2e4], 1.5), ["1", "100", "10000"]);
    }

    #[test]
    fn an_axis_in_g_has_round_ticks_at_the_right_accelerations() {
        let linear = ChartAxis::new(PlotScale::linear("acceleration", "m/s^2"))
            .relabelled(|_| ("g", 9.80665f64.recip()));
        assert_eq!(labels(&linear, [-1.0, 20.0], 4.0), ["0", "1", "2"]);
        assert!((linear.ticks((1.0, 22.0), 4.0)[0].value - 9.80665).abs() < 1e-12);
        let log = ChartAxis::new(PlotScale::log("PSD", "(m/s^2)^2/Hz"))
            .relabelled(|_| ("g^2/Hz", 9.80665f64.powi(-2)));
        assert_eq!(labels(&log, [0.5, 100.0], 0.4), ["0.01", "0.1", "1"]);
        assert_eq!(log.label(), "PSD [g²/Hz]");
    }

    #[test]
    fn a_count_has_whole_ticks_and_a_steady_value_is_not_magnified() {
        let pulses =
            ChartAxis::new(PlotScale::linear("pulse", "")).spanning([1.0, 2.0, 3.0].into_iter());
        assert_eq!(labels(&pulses, [1.0, 3.0], 0.05), ["1", "2", "3"]);
        let energy =
            ChartAxis::new(PlotScale::linear("energy", "J")).spanning([7.1185, 7.1187].into_iter());
        assert!(energy.with_margin().range().contains(&7.0));
    }

    #[test]
    fn angles_are_labelled_in_parts_of_a_turn_and_short_lengths_in_millimetres() {
        let phase = ChartAxis::new(PlotScale::linear("phase", "deg"));
        assert_eq!(labels(&phase, [-190.0, 10.0], 30.0), ["-180", "-90", "0"]);
        let pulse = ChartAxis::new(PlotScale::TIME).spanning([0.0, 0.25].into_iter());
        assert_eq!(pulse.label(), "Time [ms]");
        let travel =
            ChartAxis::new(PlotScale::linear("travel", "m")).spanning([0.0, 0.012].into_iter());
        assert_eq!((travel.label().as_str(), travel.range()), ("Travel [mm]", 0.0..=12.0));
    }
}
