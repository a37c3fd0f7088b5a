//! Energy and stiffness of each load-unload cycle in a record of force and travel.

use std::ops::RangeInclusive;

/// A rise in force is a loading if it exceeds this share of the record's range...
const MIN_LOADING: f64 = 0.05;
/// ...and this many standard deviations of the noise.
const NOISE_MARGIN: f64 = 12.0;

/// One loading of a specimen, with the hold and the unloading that follow it.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct CrushCycle {
    /// The largest force.
    pub peak_force_n: f64,
    /// The largest travel, from the record's own zero.
    pub peak_travel_m: f64,
    /// Work done on the specimen up to the largest travel, creep during a hold included.
    pub energy_j: f64,
    /// Work that the specimen gave back; zero if the record ends before it is unloaded.
    pub returned_j: f64,
    /// The secant of the loading curve from 20 % to 80 % of the peak force, or from its start
    /// if that is higher.
    pub stiffness_n_m: f64,
}

/// Splits a record into cycles. Force and travel are positive in compression, and work counts
/// only while the force is above `energy_from_n`.
///
/// A record with no loading above `energy_from_n`, or with a sample that is not finite, has none.
pub fn crush_curve(force_n: &[f64], travel_m: &[f64], energy_from_n: f64) -> Vec<CrushCycle> {
    if !force_n.iter().chain(travel_m).all(|sample| sample.is_finite()) {
        return Vec::new();
    }
    split(&force_n[..force_n.len().min(travel_m.len())])
        .into_iter()
        .map(|span| ForceTravelCurve { force_n: &force_n[span.clone()], travel_m: &travel_m[span] })
        .map(|curve| curve.measure(energy_from_n))
        .filter(|cycle| cycle.peak_force_n > energy_from_n)
        .collect()
}

/// The samples of each cycle, from valley to valley. A cycle ends only once half its load is off,
/// so that relaxation or a collapsing cell does not start a new one.
fn split(force_n: &[f64]) -> Vec<RangeInclusive<usize>> {
    let Some(last) = force_n.len().checked_sub(1) else { return Vec::new() };
    let lowest_n = force_n.iter().copied().fold(f64::INFINITY, f64::min);
    let range_n = force_n[position_of_max(force_n)] - lowest_n;
    let least_rise_n = (MIN_LOADING * range_n).max(NOISE_MARGIN * noise(force_n));

    let mut starts = Vec::new();
    let (mut valley, mut peak_n) = (0, None);
    for (index, &force) in force_n.iter().enumerate() {
        match peak_n {
            None if force <= force_n[valley] => valley = index,
            None if force > force_n[valley] + least_rise_n => {
                starts.push(valley);
                peak_n = Some(force);
            }
            Some(peak) if force > peak => peak_n = Some(force),
            Some(peak) if force < f64::midpoint(force_n[valley], peak).min(peak - least_rise_n) => {
                (valley, peak_n) = (index, None);
            }
            _ => {}
        }
    }
    let ends = starts.iter().skip(1).copied().chain([last]);
    starts.iter().zip(ends).map(|(&start, end)| start..=end).collect()
}

/// The standard deviation of white noise on a smooth signal, from its median second difference.
/// Zero for a record too short to tell noise from signal.
fn noise(signal: &[f64]) -> f64 {
    const MIN_SAMPLES: usize = 32;
    // The median of |x| is 0.6745 σ, and a second difference has √6 times the noise.
    const MEDIAN_PER_SIGMA: f64 = 1.652;
    if signal.len() < MIN_SAMPLES {
        return 0.0;
    }
    let mut bends: Vec<f64> =
        signal.array_windows().map(|[a, b, c]| (a - 2.0 * b + c).abs()).collect();
    let middle = bends.len() / 2;
    *bends.select_nth_unstable_by(middle, f64::total_cmp).1 / MEDIAN_PER_SIGMA
}

fn position_of_max(values: &[f64]) -> usize {
    (0..values.len()).max_by(|&a, &b| values[a].total_cmp(&values[b])).unwrap_or(0)
}

/// Part of a record, at least one sample long.
#[derive(Clone, Copy)]
struct ForceTravelCurve<'a> {
    force_n: &'a [f64],
    travel_m: &'a [f64],
}

impl ForceTravelCurve<'_> {
    fn measure(self, energy_from_n: f64) -> CrushCycle {
        let peak = position_of_max(self.force_n);
        let turn = position_of_max(self.travel_m);
        let peak_force_n = self.force_n[peak];
        let rising = self.part(0..=peak);
        let (low_n, high_n) = ((0.2 * peak_force_n).max(self.force_n[0]), 0.8 * peak_force_n);
        CrushCycle {
            peak_force_n,
            peak_travel_m: self.travel_m[turn],
            energy_j: self.part(0..=turn).work_j(energy_from_n),
            returned_j: 0.0 - self.part(turn..=self.force_n.len() - 1).work_j(energy_from_n),
            stiffness_n_m: (high_n - low_n) / (rising.travel_at(high_n) - rising.travel_at(low_n)),
        }
    }

    fn part(self, span: RangeInclusive<usize>) -> Self {
        Self { force_n: &self.force_n[span.clone()], travel_m: &self.travel_m[span] }
    }

    /// Force and travel at both ends of each straight piece.
    fn pieces(self) -> impl Iterator<Item = ([f64; 2], [f64; 2])> {
        self.force_n.array_windows().copied().zip(self.travel_m.array_windows().copied())
    }

    /// `∫ F dx` over the parts of the curve that lie above `floor_n`.
    fn work_j(self, floor_n: f64) -> f64 {
        let work_j = |([f0, f1], [x0, x1]): ([f64; 2], [f64; 2])| {
            let (above0, above1) = (f0.max(floor_n), f1.max(floor_n));
            let share =
                if f0 == f1 { f64::from(f0 >= floor_n) } else { (above1 - above0) / (f1 - f0) };
            f64::midpoint(above0, above1) * share * (x1 - x0)
        };
        self.pieces().map(work_j).sum()
    }

    /// The travel at which the force rises through `level_n`. Noise makes it do so several
    /// times, so this is midway between the first and the last.
    fn travel_at(self, level_n: f64) -> f64 {
        let mut crossings = (self.pieces())
            .filter(|&([f0, f1], _)| f0 <= level_n && level_n < f1)
            .map(|([f0, f1], [x0, x1])| x0 + (x1 - x0) * (level_n - f0) / (f1 - f0));
        let first = crossings.next().unwrap_or(f64::NAN);
        f64::midpoint(first, crossings.last().unwrap_or(first))
    }
}
