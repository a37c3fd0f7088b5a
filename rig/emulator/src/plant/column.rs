//! A specimen on the crush column, in series with the frame that gives under it.

/// A steel block, far stiffer than any frame.
const STEEL_N_M: f64 = 5e9;

/// The height that a specimen loses when it breaks. What is left is as hard as steel.
const COLLAPSE_M: f64 = 4e-3;

/// The speed at which a specimen shows three quarters of its rate stiffening.
const STIFFENING_M_S: f64 = 0.03;

/// How a specimen resists being squeezed by `d`: `stiffness d + hardening d³` on first loading.
#[derive(Debug, Clone, Copy)]
pub(super) struct ForceLaw {
    pub stiffness_n_m: f64,
    pub hardening_n_m3: f64,
    /// The share of the loading energy that unloading does not return.
    pub loss: f64,
    /// The share of its stiffness that the specimen loses with each cycle.
    pub softening: f64,
    /// The share by which fast loading raises the force, and fast unloading lowers it.
    pub rate_stiffening: f64,
    pub breaks_at_n: f64,
}

impl ForceLaw {
    pub(super) const STEEL: Self = Self {
        stiffness_n_m: STEEL_N_M,
        hardening_n_m3: 0.0,
        loss: 0.0,
        softening: 0.0,
        rate_stiffening: 0.0,
        breaks_at_n: f64::INFINITY,
    };

    /// Below the deepest squeeze `D` the force is the loading force times `(d / D)ⁿ`. This is the
    /// `n` for which `k D² / (2 + n) + h D⁴ / (4 + n)`, the energy returned, leaves out the loss.
    fn unloading_exponent(&self, deepest_m: f64) -> f64 {
        let linear = self.stiffness_n_m * deepest_m.powi(2);
        let cubic = self.hardening_n_m3 * deepest_m.powi(4);
        let returned_j = (1.0 - self.loss) * (linear / 2.0 + cubic / 4.0);
        let b = 6.0 - (linear + cubic) / returned_j;
        let c = 8.0 - (4.0 * linear + 2.0 * cubic) / returned_j;
        (((b * b - 4.0 * c).sqrt() - b) / 2.0).max(0.0)
    }

    /// The force and its slope.
    fn resist(&self, squeeze_m: f64, deepest_m: f64) -> (f64, f64) {
        let force_n = self.stiffness_n_m * squeeze_m + self.hardening_n_m3 * squeeze_m.powi(3);
        let slope_n_m = self.stiffness_n_m + 3.0 * self.hardening_n_m3 * squeeze_m.powi(2);
        if squeeze_m >= deepest_m || squeeze_m <= 0.0 {
            return (force_n, slope_n_m);
        }
        let exponent = self.unloading_exponent(deepest_m);
        let share = (squeeze_m / deepest_m).powf(exponent);
        (force_n * share, share * (slope_n_m + exponent * force_n / squeeze_m))
    }
}

#[derive(Debug)]
pub(super) struct CrushColumn {
    law: ForceLaw,
    gap_m: f64,
    frame_n_m: f64,
    squeeze_m: f64,
    deepest_m: f64,
}

impl CrushColumn {
    pub(super) fn new(law: ForceLaw, gap_m: f64, frame_n_m: f64) -> Self {
        Self { law, gap_m, frame_n_m, squeeze_m: 0.0, deepest_m: 0.0 }
    }

    /// The force on the load cell with the platform `descent_m` below home, and descending at
    /// `speed_m_s`.
    pub(super) fn force_n(&mut self, descent_m: f64, speed_m_s: f64) -> f64 {
        let closure_m = descent_m - self.gap_m;
        if closure_m <= 0.0 {
            self.release();
            return 0.0;
        }
        // Specimen and frame share the closure. Newton's method starts from the last step's answer.
        for _ in 0..2 {
            let (force_n, slope_n_m) = self.law.resist(self.squeeze_m, self.deepest_m);
            let excess_m = self.squeeze_m + force_n / self.frame_n_m - closure_m;
            self.squeeze_m -= excess_m / (1.0 + slope_n_m / self.frame_n_m);
        }
        self.deepest_m = self.deepest_m.max(self.squeeze_m);
        let stiffening = 1.0 + self.law.rate_stiffening * (speed_m_s / STIFFENING_M_S).tanh();
        let force_n = stiffening * (self.frame_n_m * (closure_m - self.squeeze_m)).max(0.0);
        if force_n > self.law.breaks_at_n {
            *self = Self::new(ForceLaw::STEEL, descent_m + COLLAPSE_M, self.frame_n_m);
        }
        force_n
    }

    fn release(&mut self) {
        // A brush against the surface does not count as a cycle.
        if self.deepest_m > 1e-4 {
            self.law.stiffness_n_m *= 1.0 - self.law.softening;
            self.law.hardening_n_m3 *= 1.0 - self.law.softening;
        }
        (self.squeeze_m, self.deepest_m) = (0.0, 0.0);
    }
}
