//! Turns a column of time stamps into a sample rate, and puts each row at its place in time.
//!
//! Stamps that are only rounded leave the samples untouched. Stamps that jitter are resampled.
//! A gap becomes NaN in both cases, so that later samples keep their times.

use std::ops::Range;

use shakedown_base::units::{readable, significant};
use shakedown_dsp::Spline;

use super::rate;

/// Time stamps count as evenly spaced if each lies within this share of a step of the grid.
const EVEN: f64 = 0.02;
/// A row that follows the one before by less than this share of a step is left out, because it
/// would make the spline overshoot.
const CROWDED: f64 = 0.05;
/// Gaps may lengthen a record by this factor, or up to this many samples.
const MAX_STRETCH: (usize, usize) = (20, 1 << 20);

/// An even grid for rows whose times are known.
pub(super) struct TimeGrid<'a> {
    pub rate_hz: f64,
    pub start_s: f64,
    pub samples: usize,
    times_s: &'a [f64],
    /// The rows between one gap and the next.
    runs: Vec<Range<usize>>,
    /// The stamps' rms distance from an even grid, if they jitter.
    jitter_s: Option<f64>,
    /// Whether the stamps have too few digits to tell rounding from lost rows.
    is_coarse: bool,
}

impl<'a> TimeGrid<'a> {
    /// The times must be finite. An error is the row at fault and the cause.
    pub(super) fn fit(times_s: &'a [f64]) -> Result<Self, (usize, &'static str)> {
        let steps: Vec<f64> = times_s.array_windows().map(|[a, b]| b - a).collect();
        if let Some(row) = steps.iter().position(|&step| step < 0.0) {
            return Err((row + 1, "runs backwards"));
        }
        let tick_s = tick(times_s);
        let (usual_s, longest_s) = step_limits(&steps, tick_s).ok_or((0, "has a single value"))?;
        let is_even = |line: &GridFit| line.worst_s <= (EVEN * line.step_s).max(0.75 * tick_s);
        let mut runs = split(times_s, longest_s);
        // Rows that are lost from an even record leave whole numbers of steps, however many they
        // are. Where the step is a single tick so does rounding, but that leaves the record even.
        let is_whole = |step: &f64| {
            let count = step / usual_s;
            count > 0.5 && (count - count.round()).abs() < EVEN
        };
        let is_rounded =
            || usual_s < 1.5 * tick_s && GridFit::fit(times_s, &runs).as_ref().is_some_and(is_even);
        if steps.iter().all(is_whole) && !is_rounded() {
            runs = split(times_s, 1.5 * usual_s);
        }
        let line = GridFit::fit(times_s, &runs).ok_or((0, "does not advance"))?;

        let is_even = is_even(&line);
        let is_coarse = is_even && line.worst_s > EVEN * line.step_s && tick_s > 0.6 * line.step_s;
        let crowded = || steps.iter().filter(|&&step| step < CROWDED * line.step_s).count();
        if !is_even && crowded() > steps.len() / 5 {
            return Err((0, "comes in bursts"));
        }
        let longest_run = runs.iter().map(Range::len).max().unwrap_or(1) as f64;
        let doubt = 2.0 * line.worst_s / (longest_run * line.step_s);
        let rate_hz = rate::roundest(line.step_s, doubt);
        let jitter_s = (!is_even).then_some(line.rms_s);
        let mut clock =
            Self { rate_hz, start_s: times_s[0], samples: 0, times_s, runs, jitter_s, is_coarse };

        let span = (times_s[times_s.len() - 1] - clock.start_s) * rate_hz;
        let most = (times_s.len() * MAX_STRETCH.0).max(MAX_STRETCH.1);
        if !(0.0..most as f64).contains(&span) {
            let widest = (0..steps.len()).max_by(|&a, &b| steps[a].total_cmp(&steps[b]));
            return Err((widest.unwrap_or(0) + 1, "jumps too far"));
        }
        clock.samples = clock.places().last().map_or(0, |(_, place)| place.end);
        Ok(clock)
    }

    /// Whether every row is one sample, and every sample one row.
    pub(super) fn is_plain(&self) -> bool {
        self.jitter_s.is_none() && self.runs.len() == 1
    }

    /// Each run of rows, and the samples that it becomes.
    fn places(&self) -> impl Iterator<Item = (Range<usize>, Range<usize>)> {
        let at = |row: usize| (self.times_s[row] - self.start_s) * self.rate_hz;
        // A gap keeps at least one sample, however the rounding falls.
        self.runs.iter().cloned().scan(0, move |free, rows| {
            let (first, end) = if self.jitter_s.is_some() {
                let first = (at(rows.start).ceil() as usize).max(*free);
                (first, (at(rows.end - 1) as usize + 1).max(first))
            } else {
                let first = (at(rows.start).round() as usize).max(*free);
                (first, first + rows.len())
            };
            *free = end + 1;
            Some((rows, first..end))
        })
    }

    /// A column's values on the grid.
    pub(super) fn place(&self, values: Vec<f64>) -> Vec<f64> {
        if self.is_plain() {
            return values;
        }
        let mut samples = vec![f64::NAN; self.samples];
        for (rows, place) in self.places() {
            if self.jitter_s.is_none() {
                samples[place].copy_from_slice(&values[rows]);
                continue;
            }
            let mut points: Vec<_> = rows.map(|row| (self.times_s[row], values[row])).collect();
            points.dedup_by(|next, kept| (next.0 - kept.0) * self.rate_hz < CROWDED);
            for stretch in points.split(|point| !point.1.is_finite()) {
                self.resample(stretch, &mut samples[..place.end], place.start);
            }
        }
        samples
    }

    /// Fills the samples from `first` on that lie among the points.
    fn resample(&self, points: &[(f64, f64)], samples: &mut [f64], first: usize) {
        let at = |time_s: f64| (time_s - self.start_s) * self.rate_hz;
        let (places, values): (Vec<_>, Vec<_>) = points.iter().map(|p| (at(p.0), p.1)).unzip();
        let Some(spline) = Spline::through(&places, &values) else { return };
        let end = places[places.len() - 1] as usize + 1;
        let first = first.max(places[0].ceil() as usize);
        let end = end.min(samples.len());
        let Some(samples) = samples.get_mut(first..end) else { return };
        samples
            .iter_mut()
            .zip(first..)
            .for_each(|(sample, index)| *sample = spline.at(index as f64));
        if !suits_spline(&values, samples) {
            for (sample, index) in samples.iter_mut().zip(first..) {
                let after = places
                    .partition_point(|&place| place < index as f64)
                    .clamp(1, places.len() - 1);
                let [before, after] = [values[after - 1], values[after]];
                *sample = sample.clamp(before.min(after), before.max(after));
            }
        }
    }

    /// What the user should know. `line_of` gives a row's line in the file.
    pub(super) fn remarks(&self, line_of: impl Fn(usize) -> usize) -> Vec<String> {
        let jitter = self.jitter_s.map(|jitter_s| {
            let (by, rate) = (readable(jitter_s, "s"), significant(self.rate_hz, 7));
            format!("the time stamps jitter by {by} rms, so the rows are resampled to {rate} Hz")
        });
        let gap = self.runs.get(1).map(|run| {
            let [from, to] = [run.start - 1, run.start].map(|n| significant(self.times_s[n], 8));
            let which = match self.runs.len() - 1 {
                1 => "a gap".to_owned(),
                gaps => format!("{gaps} gaps, the first"),
            };
            let line = line_of(run.start);
            format!("the time has {which} from {from} s to {to} s (line {line}); no gap is filled")
        });
        let coarse = self.is_coarse.then(|| {
            let rate = significant(self.rate_hz, 7);
            format!("the time stamps are too coarse to show a lost row, and are taken as {rate} Hz")
        });
        jitter.into_iter().chain(coarse).chain(gap).collect()
    }
}

/// Whether the `values` look like samples of a smooth signal, whose peaks may lie between them. Held
/// values and steps do not, and a spline through those would invent peaks.
fn suits_spline(values: &[f64], resampled: &[f64]) -> bool {
    const MAX_HELD: f64 = 0.1;
    const MAX_OVERSHOOT: f64 = 0.05;
    let [low, high] =
        [f64::min, f64::max].map(|pick| values.iter().copied().reduce(pick).unwrap_or(0.0));
    let (held, room) =
        (values.array_windows().filter(|[a, b]| a == b).count(), MAX_OVERSHOOT * (high - low));
    values.len() < 2
        || held as f64 <= MAX_HELD * values.len() as f64
            && resampled.iter().all(|sample| (low - room..=high + room).contains(sample))
}

/// How coarsely the stamps are rounded: to a decimal place, or to a float's own precision.
fn tick(times_s: &[f64]) -> f64 {
    /// Fewer stamps than this can end in zeros by chance.
    const TELLING: usize = 20;
    let [first_s, last_s] = [times_s.first(), times_s.last()].map(|t| t.copied().unwrap_or(0.0));
    let (span_s, largest_s) = (last_s - first_s, first_s.abs().max(last_s.abs()));
    // Stamps with a fixed count of digits are coarsest in their highest decade.
    let decade = times_s.partition_point(|&time| time < 10f64.powf(last_s.log10().floor()));
    let latest = &times_s[if times_s.len() - decade < TELLING { 0 } else { decade }..];
    let divides =
        |tick_s: &f64| latest.iter().all(|t| (t / tick_s - (t / tick_s).round()).abs() < 1e-2);
    // A record shorter than one tick says nothing about the rounding.
    let covered_s = last_s - latest.first().unwrap_or(&last_s);
    let places = (0..=9).map(|decimals| 10f64.powi(-decimals));
    let decimal_s = places.filter(|tick_s| *tick_s <= 1.01 * covered_s).find(divides);

    let single_s = f64::from(f32::EPSILON) * largest_s;
    let is_single = single_s < 0.25 * span_s / times_s.len() as f64
        && times_s.iter().all(|&time| f64::from(time as f32) == time);
    let binary_s = if is_single { single_s } else { 4.0 * f64::EPSILON * largest_s };
    decimal_s.unwrap_or(0.0).max(binary_s)
}

/// The median step, and the longest that jitter or rounding explains.
fn step_limits(steps: &[f64], tick_s: f64) -> Option<(f64, f64)> {
    let mut sorted = steps.to_vec();
    sorted.sort_unstable_by(f64::total_cmp);
    let last = sorted.len().checked_sub(1)?;
    let (usual, long) = (sorted[last / 2], sorted[last * 95 / 100]);
    Some((usual, (long + (2.0 * (long - usual)).max(0.5 * usual)).max(1.5 * tick_s)))
}

/// The runs of rows in which no step is longer than `longest_s`.
fn split(times_s: &[f64], longest_s: f64) -> Vec<Range<usize>> {
    let mut row = 0;
    let runs = times_s.chunk_by(|a, b| b - a <= longest_s).map(|run| {
        row += run.len();
        row - run.len()..row
    });
    runs.collect()
}

/// The least-squares step of stamps against row numbers, with an offset for each run.
struct GridFit {
    step_s: f64,
    worst_s: f64,
    rms_s: f64,
}

impl GridFit {
    fn fit(times_s: &[f64], runs: &[Range<usize>]) -> Option<Self> {
        let centred = || {
            runs.iter().flat_map(|run| {
                let (times, count) = (&times_s[run.clone()], run.len() as f64);
                let mean = times.iter().map(|time| time - times[0]).sum::<f64>() / count;
                let middle = 0.5 * (count - 1.0);
                times.iter().enumerate().map(move |(n, t)| (n as f64 - middle, t - times[0] - mean))
            })
        };
        let (nn, nt) = centred().fold((0.0, 0.0), |(nn, nt), (n, t)| (nn + n * n, nt + n * t));
        let step_s: f64 = nt / nn;
        let misses = centred().map(|(n, t)| (t - n * step_s).abs());
        let (worst_s, squares) =
            misses.fold((0.0, 0.0), |(w, s), miss| (miss.max(w), s + miss * miss));
        let rms_s = (squares / times_s.len() as f64).sqrt();
        (step_s.is_normal() && step_s > 0.0).then_some(Self { step_s, worst_s, rms_s })
    }
}
