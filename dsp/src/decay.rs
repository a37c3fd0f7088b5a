//! Period and damping from a free decay, by the heights of its successive swings.
//!
//! A swing runs from one extreme to the next, so the level that the motion settles at drops out.

use std::f64::consts::{PI, TAU};

/// Swings lower than this share of the first are left out.
const SMALLEST_SHARE: f64 = 0.04;
/// An extreme counts once the signal has come back by this many standard deviations of its noise.
const NOISE_MARGIN: f64 = 10.0;
/// The decay has ended, or another mode has taken over, once a swing's time is off by this share.
const IRREGULAR_SHARE: f64 = 0.35;

/// A free decay of x'' + b₁ x' + b₂ x'|x'| + ω² x = 0.
#[derive(Debug, Clone, PartialEq)]
pub struct Decay {
    /// The damped period.
    pub period_s: f64,
    /// The share of critical damping that gives the same decay from the first swing to the last.
    pub damping_ratio: f64,
    /// b₁, in 1/s.
    pub linear_damping: f64,
    /// b₂, in the inverse of the signal's unit.
    pub quadratic_damping: f64,
    /// The amplitude and the damping ratio of each half cycle.
    pub half_cycles: Vec<[f64; 2]>,
}

/// The intercept and slope of a weighted straight line through `[x, y, weight]`.
fn straight_line(points: &[[f64; 3]]) -> [f64; 2] {
    let total: f64 = points.iter().map(|point| point[2]).sum();
    let mean = |of: &dyn Fn(f64, f64) -> f64| {
        points.iter().map(|&[x, y, weight]| weight * of(x, y)).sum::<f64>() / total
    };
    let (x0, y0) = (mean(&|x, _| x), mean(&|_, y| y));
    let spread = mean(&|x, _| (x - x0).powi(2));
    let varies = spread > 1e-6 * x0 * x0;
    let slope = if varies { mean(&|x, y| (x - x0) * (y - y0)) / spread } else { 0.0 };
    [y0 - slope * x0, slope]
}

fn median(values: impl Iterator<Item = f64>) -> Option<f64> {
    let mut values: Vec<_> = values.collect();
    let middle = values.len().checked_sub(1)? / 2;
    Some(*values.select_nth_unstable_by(middle, f64::total_cmp).1)
}

/// The indices of the extremes, from the sample furthest from the median on.
fn turns(samples: &[f64]) -> Option<Vec<usize>> {
    let level = median(samples.iter().copied())?;
    let reach = samples.iter().map(|sample| (sample - level).abs()).fold(0.0, f64::max);
    // If several extremes are about equally far, start at the first, so that all of a lightly
    // damped motion is used.
    let first = samples.iter().position(|sample| (sample - level).abs() >= 0.9 * reach)?;
    // Fourth differences take the motion out, and multiply white noise by √70.
    let fourth = |[a, b, c, d, e]: &[f64; 5]| (a - 4.0 * (b + d) + 6.0 * c + e).abs();
    let noise = median(samples.array_windows().map(fourth))? / (0.6745 * 70f64.sqrt());
    let hysteresis = (SMALLEST_SHARE * reach).max(NOISE_MARGIN * noise);
    let (mut turns, mut extreme) = (Vec::new(), first);
    let mut direction = (samples[first] - level).signum();
    for (index, sample) in samples.iter().enumerate().skip(first) {
        let advance = direction * (sample - samples[extreme]);
        if advance >= 0.0 {
            extreme = index;
        } else if -advance > hysteresis {
            turns.push(extreme);
            (extreme, direction) = (index, -direction);
        }
    }
    Some(turns)
}

/// The vertex of the parabola fitted to the samples within `reach` of an extreme.
fn refined(samples: &[f64], index: usize, reach: usize) -> f64 {
    let Some(window) = index.checked_sub(reach).and_then(|from| samples.get(from..=index + reach))
    else {
        return samples[index];
    };
    let points = || (0..).zip(window).map(|(n, &y)| (f64::from(n) - reach as f64, y));
    let sum = |of: &dyn Fn(f64, f64) -> f64| points().map(|(x, y)| of(x, y)).sum::<f64>();
    let count = window.len() as f64;
    let x2 = sum(&|x, _| x * x) / count;
    let slope = sum(&|x, y| x * y) / (x2 * count);
    let bend = sum(&|x, y| (x * x - x2) * y) / sum(&|x, _| (x * x - x2).powi(2));
    let at = (-slope / (2.0 * bend)).max(-(reach as f64)).min(reach as f64);
    sum(&|_, y| y) / count + slope * at + bend * (at * at - x2)
}

/// The instant at which a swing passes its midpoint, in samples. It is found by counting the
/// samples on the starting side, so that noise averages out.
fn half_way(samples: &[f64], [from, to]: [usize; 2], level: f64) -> f64 {
    let side = (samples[from] - level).signum();
    let near = |[a, b]: &[f64; 2]| {
        let (a, b) = (side * (a - level), side * (b - level));
        (a.max(0.0) + b.max(0.0)) / (a.abs() + b.abs()).max(f64::MIN_POSITIVE)
    };
    from as f64 + samples[from..=to].array_windows().map(near).sum::<f64>()
}

fn ratio_of_decrement(per_half_cycle: f64) -> f64 {
    per_half_cycle / per_half_cycle.hypot(PI)
}

/// Analyses the decay that follows the largest excursion. There is none without three swings.
pub fn free_decay(samples: &[f64], sample_rate_hz: f64) -> Option<Decay> {
    let mut turns = turns(samples)?;
    let half_period = turns.get(2)? - turns[1];
    let is_regular = |[from, to]: &[usize; 2]| {
        ((to - from) as f64 / half_period as f64 - 1.0).abs() <= IRREGULAR_SHARE
    };
    turns.truncate(2 + turns[1..].array_windows().take_while(|pair| is_regular(pair)).count());
    // The first extreme may be where the model was held or pushed, and so not part of the free
    // motion.
    let turns = &turns[usize::from(turns.len() > 5)..];
    let extremes: Vec<_> =
        turns.iter().map(|&turn| refined(samples, turn, (half_period / 6).max(1))).collect();
    let heights: Vec<_> = extremes.array_windows().map(|[a, b]| (a - b).abs()).collect();
    let count = heights.iter().take_while(|&&height| height > SMALLEST_SHARE * heights[0]).count();
    if count < 3 {
        return None;
    }
    let crossing = |n: usize| {
        let level = (extremes[n] + extremes[n + 1]) / 2.0;
        [n as f64, half_way(samples, [turns[n], turns[n + 1]], level), heights[n]]
    };
    let [_, half_period] = straight_line(&(0..count).map(crossing).collect::<Vec<_>>());
    let period_s = 2.0 * half_period / sample_rate_hz;
    let half_cycle = |[a, b]: &[f64; 2]| [(a + b) / 4.0, ratio_of_decrement((a / b).ln())];
    let half_cycles: Vec<_> = heights[..count].array_windows().map(half_cycle).collect();
    // Quadratic damping takes as much energy as a ratio of 4 b₂ a / 3π does at the amplitude a.
    let weighted: Vec<_> = half_cycles.iter().map(|&[a, ratio]| [a, ratio, a * a]).collect();
    let [linear_ratio, slope] = straight_line(&weighted);
    let decrement = (heights[0] / heights[count - 1]).ln() / (count - 1) as f64;
    let damping_ratio = ratio_of_decrement(decrement);
    let natural_rad_s = TAU / period_s / (1.0 - damping_ratio.powi(2)).sqrt();
    Some(Decay {
        period_s,
        damping_ratio,
        linear_damping: 2.0 * linear_ratio * natural_rad_s,
        quadratic_damping: 0.75 * PI * slope,
        half_cycles,
    })
}
