//! Shares the lines of a spectrum among directions that each carry the same variance.

use std::f64::consts::PI;

use crate::numeric::Curve;

const DIRECTIONS: usize = 9;

/// The directions of the spreading function cos²ˢ θ, from the main heading. Each is the median of
/// its share of the variance.
pub(super) fn offsets_rad(exponent: f64) -> [f64; DIRECTIONS] {
    const STEPS: u32 = 2000;
    let angle = |step: f64| PI * (step / f64::from(STEPS) - 0.5);
    let mut total = 0.0;
    let cumulative = Curve::new((0..STEPS).map(f64::from).map(|step| {
        total += angle(step + 0.5).cos().powf(2.0 * exponent);
        (total, angle(step + 1.0))
    }));
    let share = |direction: usize| (direction as f64 + 0.5) / DIRECTIONS as f64;
    std::array::from_fn(|direction| {
        cumulative.as_ref().map_or(0.0, |it| it.at(total * share(direction)))
    })
}

/// The direction of a line of the spectrum. Each run of `directions` lines has every direction
/// once, and starts at one that looks random, so that no direction's waves repeat.
pub(super) fn direction_of(line: usize, directions: usize) -> usize {
    let run = (line / directions) as u64;
    let scrambled = run.wrapping_mul(run).wrapping_mul(0x9E37_79B9_7F4A_7C15) >> 40;
    (line + scrambled as usize) % directions
}
