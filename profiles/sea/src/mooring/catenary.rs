//! One elastic line in its vertical plane, over a flat seabed without friction.
//!
//! Both shapes, aground and suspended, reduce to one rising function of one unknown,
//! so the solution is bracketed and cannot be the wrong one.

use crate::numeric::rising_root;

/// A line's own properties.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) struct Catenary {
    /// The unstretched length.
    pub(crate) length_m: f64,
    /// The weight of each metre in water. It is negative for a line that floats, and never zero.
    pub(crate) weight_n_m: f64,
    /// The axial stiffness, EA.
    pub(crate) stiffness_n: f64,
}

/// Where the ends are. Heights are above the seabed.
#[derive(Debug, Clone, Copy)]
pub(super) struct MooringLineEnds {
    pub(super) span_m: f64,
    pub(super) anchor_height_m: f64,
    pub(super) fairlead_height_m: f64,
}

/// The pull on the fairlead, towards the anchor and down. It is also the next solution's guess.
#[derive(Debug, Clone, Copy, Default)]
pub(crate) struct FairleadPull {
    pub(super) horizontal_n: f64,
    pub(super) vertical_n: f64,
    /// The downward pull on the anchor, which is negative if the line lifts it.
    pub(super) anchor_vertical_n: f64,
    /// For a suspended line, half the difference of asinh(slope) between its ends.
    sag: Option<f64>,
}

impl FairleadPull {
    pub(crate) fn tension_n(&self) -> f64 {
        (self.horizontal_n.powi(2) + self.vertical_n.powi(2)).sqrt()
    }
}

/// Beyond this sag a line hangs straight down.
const MAX_SAG: f64 = 40.0;

impl Catenary {
    /// There is no solution if the fairlead is under the seabed or the line is stretched absurdly.
    pub(super) fn solve(
        &self,
        ends: &MooringLineEnds,
        last: &FairleadPull,
    ) -> Option<FairleadPull> {
        if ends.fairlead_height_m < 0.0 {
            return None;
        }
        if self.weight_n_m < 0.0 {
            return self.floating(ends, last);
        }
        if last.sag.is_some()
            && let Some(pull) = self.suspended(ends, last)
            && self.clears_seabed(ends, &pull)
        {
            return Some(pull);
        }
        self.aground(ends, last).or_else(|| self.suspended(ends, last))
    }

    /// A line that floats is the mirror image of one that hangs.
    fn floating(&self, ends: &MooringLineEnds, last: &FairleadPull) -> Option<FairleadPull> {
        let mirrored = MooringLineEnds {
            anchor_height_m: -ends.anchor_height_m,
            fairlead_height_m: -ends.fairlead_height_m,
            ..*ends
        };
        let pull = Self { weight_n_m: -self.weight_n_m, ..*self }.suspended(&mirrored, last)?;
        let (vertical_n, anchor_vertical_n) = (-pull.vertical_n, -pull.anchor_vertical_n);
        Some(FairleadPull { vertical_n, anchor_vertical_n, ..pull })
    }

    /// The vertical pull atop a part that leaves the seabed level and rises by `height_m`.
    fn lift_n(&self, horizontal_n: f64, height_m: f64) -> f64 {
        // From (T − H) + (T² − H²) / 2EA = w h, written so that nothing cancels.
        let work = 2.0 * self.stiffness_n * self.weight_n_m * height_m;
        let sum = self.stiffness_n + horizontal_n;
        let gain_n = work / ((sum * sum + work).sqrt() + sum);
        (gain_n * (gain_n + 2.0 * horizontal_n)).sqrt()
    }

    /// The solution with some of the line on the seabed, if there is one.
    fn aground(&self, ends: &MooringLineEnds, last: &FairleadPull) -> Option<FairleadPull> {
        let Self { length_m, weight_n_m: w, stiffness_n: ea } = *self;
        let heights_m = [ends.anchor_height_m, ends.fairlead_height_m];
        let excess_span = |h: f64| {
            let (mut span_m, mut slope) = (length_m * (1.0 + h / ea), length_m / ea);
            for height_m in heights_m.into_iter().filter(|&height_m| height_m > 0.0) {
                let v = self.lift_n(h, height_m);
                let t = (h * h + v * v).sqrt();
                let asinh = ((v + t) / h).ln();
                let dv_dh = (t * (ea + h) / (ea + t) - h) / v;
                span_m -= (v - h * asinh) / w;
                slope -= (dv_dh * (1.0 - h / t) + v / t - asinh) / w;
            }
            (span_m - ends.span_m, slope)
        };
        let min_n = 1e-9 * w * length_m;
        let horizontal_n = if excess_span(min_n).0 >= 0.0 {
            0.0
        } else {
            rising_root(last.horizontal_n, [min_n, 10.0 * ea], excess_span)?
        };
        let [anchor_n, vertical_n] = heights_m.map(|height_m| self.lift_n(horizontal_n, height_m));
        let pull =
            FairleadPull { horizontal_n, vertical_n, anchor_vertical_n: anchor_n, sag: None };
        (anchor_n + vertical_n <= w * length_m).then_some(pull)
    }

    /// The solution if there were no seabed.
    fn suspended(&self, ends: &MooringLineEnds, last: &FairleadPull) -> Option<FairleadPull> {
        let half_weight_n = 0.5 * self.weight_n_m * self.length_m;
        let strain = half_weight_n / self.stiffness_n;
        let x = ends.span_m / self.length_m;
        let z = (ends.fairlead_height_m - ends.anchor_height_m) / self.length_m;
        // The two ends' equations combine into across² + up² = 1.
        let excess = |sag: f64| {
            let sinh = sag.sinh();
            let cosh = (1.0 + sinh * sinh).sqrt();
            let across = x * sinh / (sag + strain);
            let up = z * sinh / (sinh + strain * cosh);
            let d_across = (x * cosh - across) / (sag + strain);
            let d_up = z * strain / (sinh + strain * cosh).powi(2);
            (across * across + up * up - 1.0, 2.0 * (across * d_across + up * d_up))
        };
        let sag = match rising_root(last.sag.unwrap_or(1.0), [0.1 * strain, MAX_SAG], excess) {
            None if excess(MAX_SAG).0 <= 0.0 => MAX_SAG,
            root => root?,
        };
        let vertical_n = half_weight_n * (1.0 + z / (sag.tanh() + strain));
        Some(FairleadPull {
            horizontal_n: half_weight_n * x / (sag + strain),
            vertical_n,
            anchor_vertical_n: 2.0 * half_weight_n - vertical_n,
            sag: Some(sag),
        })
    }

    fn clears_seabed(&self, ends: &MooringLineEnds, pull: &FairleadPull) -> bool {
        pull.vertical_n <= 0.0
            || pull.anchor_vertical_n <= self.lift_n(pull.horizontal_n, ends.anchor_height_m)
    }
}

#[cfg(test)]
mod tests {
    use approx::assert_relative_eq;
    use proptest::proptest;

    use super::*;

    const CHAIN: Catenary = Catenary { length_m: 900.0, weight_n_m: 700.0, stiffness_n: 4e8 };

    fn ends(span_m: f64, anchor_height_m: f64, fairlead_height_m: f64) -> MooringLineEnds {
        MooringLineEnds { span_m, anchor_height_m, fairlead_height_m }
    }

    #[test]
    fn a_slack_line_pulls_with_the_weight_that_hangs() {
        let pull = CHAIN.solve(&ends(100.0, 0.0, 250.0), &FairleadPull::default()).unwrap();
        assert_eq!(pull.horizontal_n, 0.0);
        assert_relative_eq!(pull.vertical_n, 700.0 * 250.0, max_relative = 1e-3);
    }

    #[test]
    fn a_vertical_tendon_obeys_hooke() {
        let pull = CHAIN.solve(&ends(0.0, 0.0, 909.0), &FairleadPull::default()).unwrap();
        assert_relative_eq!(pull.tension_n(), 4e8 * 0.01 + 700.0 * 450.0, max_relative = 1e-9);
    }

    #[test]
    fn a_line_that_floats_lifts_both_of_its_ends() {
        let rope = Catenary { weight_n_m: -20.0, ..CHAIN };
        let pull = rope.solve(&ends(800.0, 50.0, 50.0), &FairleadPull::default()).unwrap();
        assert_relative_eq!(pull.vertical_n, -20.0 * 450.0, max_relative = 1e-9);
        assert_relative_eq!(pull.anchor_vertical_n, -20.0 * 450.0, max_relative = 1e-9);
    }

    #[test]
    fn a_fairlead_under_the_seabed_has_no_solution() {
        assert!(CHAIN.solve(&ends(800.0, 0.0, -1.0), &FairleadPull::default()).is_none());
    }

    proptest! {
        #[test]
        fn the_solution_does_not_depend_on_the_guess(
            spans in [0.0..1100.0, 0.0..1100.0],
            anchor in proptest::prop_oneof![0.0..1e-9, 0.0..400.0],
            fairlead in 1.0..950.0,
            exponent in 6.0..12.0,
        ) {
            let line = Catenary { stiffness_n: 10f64.powf(exponent), ..CHAIN };
            let [there, here] = spans.map(|span_m| ends(span_m, anchor, fairlead));
            let guess = line.solve(&there, &FairleadPull::default()).unwrap();
            let [warm, cold] = [guess, FairleadPull::default()].map(|g| line.solve(&here, &g).unwrap());
            assert_relative_eq!(warm.tension_n(), cold.tension_n(), max_relative = 1e-6);
        }
    }
}
