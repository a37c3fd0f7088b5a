//! The order of a study's runs, from a Williams design.
//!
//! With `n` conditions, every `n` subjects in a row have each condition once in each position. Each
//! condition also follows each other one equally often, over `n` subjects if `n` is even and over
//! `2n` if it is odd. So neither tiredness nor the run before can favour a condition.

use rand::{RngCore, SeedableRng};
use rand_chacha::ChaCha8Rng;
use shakedown_base::Labels;

use super::{PlannedRun, Study};

/// The numbers below `count` in a random order.
fn shuffled(count: usize, generator: &mut ChaCha8Rng) -> Vec<usize> {
    let mut keyed: Vec<_> = (0..count).map(|number| (generator.next_u64(), number)).collect();
    keyed.sort_unstable();
    keyed.into_iter().map(|(_, number)| number).collect()
}

/// A Williams design whose rows and conditions have been shuffled.
struct WilliamsDesign {
    rows: Vec<usize>,
    conditions: Vec<usize>,
}

impl WilliamsDesign {
    fn new(count: usize, seed: u64) -> Self {
        let mut generator = ChaCha8Rng::seed_from_u64(seed);
        Self { rows: shuffled(count, &mut generator), conditions: shuffled(count, &mut generator) }
    }

    /// The conditions of one subject in one repeat. A subject who is added later changes no other.
    fn order(&self, subject: usize, repeat: usize) -> impl Iterator<Item = usize> {
        let count = self.rows.len();
        let row = self.rows[(subject + repeat) % count];
        let is_mirrored = count % 2 == 1 && (subject / count + repeat) % 2 == 1;
        (0..count).map(move |position| {
            let position = if is_mirrored { count - 1 - position } else { position };
            // The first row is 0, 1, n - 1, 2, n - 2 and so on.
            let first = if position % 2 == 1 { position.div_ceil(2) } else { count - position / 2 };
            self.conditions[(first + row) % count]
        })
    }
}

impl Study {
    /// How many combinations the levels have.
    pub fn condition_count(&self) -> usize {
        self.factors.iter().map(|factor| factor.levels.len()).product()
    }

    /// Every run in order. One subject does all their runs before the next starts.
    pub fn runs(&self) -> Vec<PlannedRun> {
        let design = WilliamsDesign::new(self.condition_count(), self.seed);
        let mut runs = Vec::new();
        for (index, subject) in self.subjects.iter().enumerate() {
            for repeat in 0..self.repeats {
                for (position, condition) in design.order(index, repeat).enumerate() {
                    let levels = self.levels_of(condition);
                    let repeat_text = (repeat + 1).to_string();
                    let own = [(Labels::SUBJECT, &subject.code), (Labels::REPEAT, &repeat_text)];
                    let names = self.factors.iter().map(|factor| factor.name.as_str());
                    let mut labels = Labels::default();
                    for (key, value) in names.zip(&levels).chain(own) {
                        // The study's reader has checked every key and value.
                        let _ = labels.insert(key, value);
                    }
                    let starts_repeat = position == 0 && repeat > 0;
                    runs.push(PlannedRun {
                        number: runs.len() + 1,
                        subject: subject.clone(),
                        levels,
                        repeat: repeat + 1,
                        labels,
                        rest_s: if starts_repeat {
                            self.rest_between_repeats_s
                        } else {
                            self.rest_s
                        },
                    });
                }
            }
        }
        runs
    }

    fn levels_of(&self, mut condition: usize) -> Vec<String> {
        let level = |levels: &[String]| {
            let index = condition % levels.len();
            condition /= levels.len();
            levels[index].clone()
        };
        self.factors.iter().map(|factor| &factor.levels[..]).map(level).collect()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn each_condition_has_each_position_and_follows_each_other_equally_often() {
        for (count, seed, repeat) in (2..=9).flat_map(|n| [(n, 1, 0), (n, 2, 1), (n, 77, 2)]) {
            let (design, squares) = (WilliamsDesign::new(count, seed), 1 + count % 2);
            let mut positions = vec![0; count * count];
            let mut successions = positions.clone();
            for subject in 0..squares * count {
                let order: Vec<_> = design.order(subject, repeat).collect();
                order.iter().enumerate().for_each(|(at, it)| positions[at * count + it] += 1);
                order.array_windows().for_each(|[a, b]| successions[a * count + b] += 1);
            }
            assert!(positions.iter().all(|&times| times == squares), "{count} conditions");
            for (pair, times) in successions.into_iter().enumerate() {
                assert_eq!(times, if pair / count == pair % count { 0 } else { squares });
            }
        }
    }

    #[test]
    fn the_seed_decides_the_order() {
        let order = |seed| WilliamsDesign::new(6, seed).order(0, 0).collect::<Vec<_>>();
        assert_eq!(order(1), order(1));
        assert!((2..20).filter(|&seed| order(seed) == order(1)).count() <= 1);
    }
}
