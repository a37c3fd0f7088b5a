//! Rainflow counting as in ASTM E1049-85, section 5.4.4, and the damage-equivalent load.

/// One closed cycle of a load, or one half of a cycle.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct LoadCycle {
    /// From its trough to its peak.
    pub range: f64,
    /// Midway between them.
    pub mean: f64,
    /// One, or one half.
    pub count: f64,
}

impl LoadCycle {
    fn between(a: f64, b: f64, count: f64) -> Self {
        Self { range: (a - b).abs(), mean: (a + b) / 2.0, count }
    }
}

/// Counts the cycles of a signal that is given a block at a time.
#[derive(Clone, Debug, Default)]
pub struct Rainflow {
    /// The reversals that have not closed a cycle yet. The last is the furthest sample so far in
    /// the present direction.
    open: Vec<f64>,
    cycles: Vec<LoadCycle>,
}

impl Rainflow {
    /// Takes the next samples.
    pub fn push(&mut self, samples: &[f64]) {
        for &sample in samples {
            match &mut self.open[..] {
                [.., last] if *last == sample => {}
                [.., before, last] if (sample > *last) == (*last > *before) => *last = sample,
                _ => {
                    self.close_cycles();
                    self.open.push(sample);
                }
            }
        }
    }

    /// Counts each range that the one after it reaches. A range from the start is half a cycle.
    fn close_cycles(&mut self) {
        while let [.., a, b, c] = self.open[..]
            && (c - b).abs() >= (b - a).abs()
        {
            let (first, is_start) = (self.open.len() - 3, self.open.len() == 3);
            self.cycles.push(LoadCycle::between(a, b, if is_start { 0.5 } else { 1.0 }));
            self.open.drain(first..first + if is_start { 1 } else { 2 });
        }
    }

    /// The cycles in the order in which they closed, and then the ranges that are left, as halves.
    pub fn finish(mut self) -> Vec<LoadCycle> {
        self.close_cycles();
        self.cycles.extend(self.open.array_windows().map(|&[a, b]| LoadCycle::between(a, b, 0.5)));
        self.cycles
    }
}

/// The range of which `count` cycles do the same damage as `cycles`, by Miner's rule and an S-N
/// curve of this `slope`.
pub fn equivalent_load(cycles: &[LoadCycle], slope: f64, count: f64) -> f64 {
    // Ranges are taken as shares of the largest, so that no power overflows.
    let largest = cycles.iter().map(|cycle| cycle.range).fold(f64::MIN_POSITIVE, f64::max);
    let damage = cycles
        .iter()
        .fold(0.0, |sum, cycle| sum + cycle.count * (cycle.range / largest).powf(slope));
    largest * (damage / count).powf(slope.recip())
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_example_of_astm_e1049_gives_its_table_in_blocks_of_any_length() {
        for block in 1..=9 {
            let mut rainflow = Rainflow::default();
            [-2.0, 1.0, -3.0, 5.0, -1.0, 3.0, -4.0, 4.0, -2.0]
                .chunks(block)
                .for_each(|it| rainflow.push(it));
            let mut counts = [0.0; 10];
            rainflow.finish().iter().for_each(|cycle| counts[cycle.range as usize] += cycle.count);
            assert_eq!(counts, [0.0, 0.0, 0.0, 0.5, 1.5, 0.0, 0.5, 0.0, 1.0, 0.5]);
        }
    }
}
