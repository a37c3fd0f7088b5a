//! Says which differences between groups of repeated runs are more than scatter.

use shakedown_dsp::student_t;

/// The chance that any two groups which are alike are told apart.
pub(super) const RISK: f64 = 0.05;
/// A smaller relative difference is never significant, however well runs repeat, because sensors
/// drift by that much.
pub(super) const MIN_DIFFERENCE: f64 = 0.01;

/// The scatter of a figure from run to run, pooled over all groups as a share of their means.
pub(super) struct PooledScatter {
    deviation: f64,
    freedom: f64,
    pairs: f64,
}

impl PooledScatter {
    /// `None` unless some group has two runs.
    pub(super) fn of(groups: &[&[f64]]) -> Option<Self> {
        let squares = groups.iter().flat_map(|&group| {
            let mean = mean(group);
            group.iter().map(move |value| (value / mean - 1.0).powi(2))
        });
        let freedom = groups.iter().map(|group| group.len() - 1).sum::<usize>() as f64;
        let pairs = (groups.len() * (groups.len() - 1) / 2).max(1) as f64;
        (freedom > 0.0).then(|| Self {
            deviation: (squares.sum::<f64>() / freedom).sqrt(),
            freedom,
            pairs,
        })
    }

    /// The half-width of the 95 % band on a group's mean.
    pub(super) fn radius95(&self, group: &[f64]) -> Option<f64> {
        let error = self.deviation / (group.len() as f64).sqrt();
        Some(student_t(0.05, self.freedom)? * error * mean(group))
    }

    /// Student's test, with the risk shared among all pairs of groups (Bonferroni).
    pub(super) fn tells_apart(&self, a: &[f64], b: &[f64]) -> bool {
        let error = self.deviation * (1.0 / a.len() as f64 + 1.0 / b.len() as f64).sqrt();
        let difference = (mean(a) / mean(b)).ln().abs();
        let t = student_t(RISK / self.pairs, self.freedom);
        t.is_some_and(|t| difference > MIN_DIFFERENCE.max(t * error))
    }
}

pub(super) fn mean(values: &[f64]) -> f64 {
    values.iter().sum::<f64>() / values.len() as f64
}

#[cfg(test)]
mod tests {
    use rand::{Rng, SeedableRng};

    use super::*;

    #[test]
    fn groups_that_are_alike_are_told_apart_one_time_in_twenty() {
        let mut generator = rand::rngs::StdRng::seed_from_u64(1);
        let mut run =
            || 1.0 + 0.05 * ((0..12).map(|_| generator.random::<f64>()).sum::<f64>() - 6.0);
        let mut trial = |_: &u32| {
            let (a, b) = ([run(), run(), run()], [run(), run(), run()]);
            PooledScatter::of(&[&a, &b]).unwrap().tells_apart(&a, &b)
        };
        let told_apart = (0..4000).filter(&mut trial).count();
        assert!((160..=240).contains(&told_apart), "{told_apart}");
    }

    #[test]
    fn single_runs_have_no_scatter_and_a_trifle_is_no_difference() {
        assert!(PooledScatter::of(&[&[1.0], &[2.0]]).is_none());
        let [a, b, c] = [1.0, 1.005, 1.02].map(|level| [level, level + 1e-6]);
        let scatter = PooledScatter::of(&[&a, &b, &c]).unwrap();
        assert!(!scatter.tells_apart(&a, &b) && scatter.tells_apart(&a, &c));
    }
}
