//! Student's paired test on the logarithms of ratios, with Bonferroni's correction.

use shakedown_base::grouped;
use shakedown_dsp::{student_p, student_t};

use crate::ranking::{MIN_DIFFERENCE, RISK, mean};

/// The place of one run in the design.
#[derive(Debug, Clone, PartialEq)]
pub(super) struct RunCell {
    pub subject: String,
    /// The values of the other conditions.
    pub others: Vec<String>,
    /// The level that is compared. The reference is 0.
    pub level: usize,
}

/// One level against the reference.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(super) struct PairedRatio {
    pub subjects: usize,
    /// The geometric mean of the subjects' ratios.
    pub ratio: f64,
    /// Its 95 % interval, widened for the whole family of comparisons.
    pub range: [f64; 2],
    pub p: f64,
    /// The p-value times the size of the family.
    pub corrected_p: f64,
}

impl PairedRatio {
    pub(super) fn is_significant(&self) -> bool {
        self.corrected_p < RISK && self.ratio.ln().abs() > MIN_DIFFERENCE
    }
}

/// Each subject's mean logarithm of the ratio of `level` to the reference. Repeats are averaged
/// first, and then the other conditions under which the subject had both.
fn subject_differences(cells: &[RunCell], values: &[f64], level: usize) -> Vec<f64> {
    let difference = |runs: &[(&RunCell, &f64)]| {
        let mean_at = |level: usize| {
            let logs = runs.iter().filter(|run| run.0.level == level).map(|run| run.1.ln());
            Some(mean(&logs.collect::<Vec<_>>())).filter(|mean| mean.is_finite())
        };
        Some(mean_at(level)? - mean_at(0)?)
    };
    let of_subject = |(_, runs): (_, Vec<(&RunCell, &f64)>)| {
        let conditions = grouped(runs, |run| &run.0.others);
        let differences: Vec<_> = conditions.iter().filter_map(|it| difference(&it.1)).collect();
        (!differences.is_empty()).then(|| mean(&differences))
    };
    grouped(cells.iter().zip(values), |run| &run.0.subject)
        .into_iter()
        .filter_map(of_subject)
        .collect()
}

/// For each set of `values`, which has one for each run, the ratio of each level after the reference.
/// All of them together are one family, in which a false difference has a chance of 5 % at most.
pub(super) fn paired_ratios(
    cells: &[RunCell],
    level_count: usize,
    values: &[&[f64]],
) -> Vec<Vec<Option<PairedRatio>>> {
    let of_set = |values: &&[f64]| -> Vec<_> {
        (1..level_count).map(|level| subject_differences(cells, values, level)).collect()
    };
    let differences: Vec<_> = values.iter().map(of_set).collect();
    let family = differences.iter().flatten().filter(|it| it.len() >= 2).count() as f64;
    let test = |differences: &Vec<f64>| {
        let (count, centre) = (differences.len() as f64, mean(differences));
        let squares: f64 = differences.iter().map(|it| (it - centre).powi(2)).sum();
        let error = (squares / (count - 1.0) / count).sqrt();
        let radius = student_t(RISK / family, count - 1.0)? * error;
        // Runs that are all the same give 0 over 0, which is no evidence of a difference.
        let p = student_p(centre / error, count - 1.0).unwrap_or(1.0);
        Some(PairedRatio {
            subjects: differences.len(),
            ratio: centre.exp(),
            range: [centre - radius, centre + radius].map(f64::exp),
            p,
            corrected_p: (p * family).min(1.0),
        })
    };
    let is_enough = |differences: &&Vec<f64>| differences.len() >= 2;
    let of_set = |set: &Vec<Vec<f64>>| {
        set.iter().map(|it| Some(it).filter(is_enough).and_then(test)).collect()
    };
    differences.iter().map(of_set).collect()
}

#[cfg(test)]
mod tests {
    use rand::{Rng, SeedableRng};

    use super::*;

    /// Six people who differ by 20 %, in three kinds of footwear and two postures, with a scatter
    /// of 2 % between runs. The last footwear passes `share` at each of five locations.
    fn study(seed: u64, share: f64) -> Vec<PairedRatio> {
        let mut generator = rand::rngs::StdRng::seed_from_u64(seed);
        let mut normal = || (0..12).map(|_| generator.random::<f64>()).sum::<f64>() - 6.0;
        let cell = |run: usize| RunCell {
            subject: (run / 6).to_string(),
            others: vec![(run % 2).to_string()],
            level: run / 2 % 3,
        };
        let cells: Vec<_> = (0..36).map(cell).collect();
        let location = |_| {
            let people = [0; 6].map(|_| (0.2 * normal()).exp());
            let value = |run: usize| {
                let (posture, footwear) =
                    ([1.0, 0.6][run % 2], [1.0, 1.0, share][cells[run].level]);
                people[run / 6] * posture * footwear * (0.02 * normal()).exp()
            };
            (0..36).map(value).collect::<Vec<_>>()
        };
        let values = [0; 5].map(location);
        let ratios = paired_ratios(&cells, 3, &values.each_ref().map(|it| &it[..]));
        ratios.into_iter().flatten().map(Option::unwrap).collect()
    }

    #[test]
    fn identical_boots_differ_anywhere_in_at_most_one_study_in_twenty() {
        let differs = |seed: &u64| study(*seed, 1.0).iter().any(PairedRatio::is_significant);
        let false_alarms = (0..2000).filter(differs).count();
        println!("{false_alarms} false winners");
        // 100 are allowed on average, and the count scatters by 10.
        assert!((50..=125).contains(&false_alarms), "{false_alarms}");
    }

    #[test]
    fn a_boot_that_passes_5_percent_less_is_found_among_people_who_differ_by_20() {
        let finds = |seed: &u64| {
            study(*seed, 0.95)
                .iter()
                .skip(1)
                .step_by(2)
                .any(|it| it.is_significant() && it.ratio < 1.0)
        };
        assert!((0..200).filter(finds).count() >= 195);
    }

    #[test]
    fn a_missing_run_removes_its_pair_and_does_not_let_the_posture_in() {
        let cell = |subject: &str, posture: &str, level| RunCell {
            subject: subject.to_owned(),
            others: vec![posture.to_owned()],
            level,
        };
        let cells =
            [cell("A", "up", 0), cell("A", "up", 1), cell("A", "bent", 0), cell("B", "up", 0)];
        assert_eq!(subject_differences(&cells, &[2.0, 1.0, 9.0, 5.0], 1), [0.5f64.ln()]);
        assert_eq!(paired_ratios(&cells, 2, &[&[2.0, 1.0, 9.0, 5.0]]), [[None]]);
    }
}
