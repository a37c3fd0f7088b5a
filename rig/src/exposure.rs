//! A person's vibration dose under ISO 2631-1, on top of what they have had that day.

use shakedown_dsp::{Dose, DoseMeter, Weighting};

use crate::{Dof, PersonLimits};

/// A test ends at this share of a cap, which leaves room for the dose of the stop.
const STOP_SHARE: f64 = 0.98;

/// The two measures of Directive 2002/44/EC, with the factor 1.4 in x and y.
#[derive(Debug, Clone, Copy, Default, PartialEq, serde::Serialize, serde::Deserialize)]
pub struct DailyDose {
    /// The daily exposure A(8), in m/s².
    pub a8: f64,
    /// The vibration dose value, in m/s^1.75.
    pub vdv: f64,
}

impl DailyDose {
    /// What a weighted dose in one direction counts for.
    pub fn of(dof: Dof, dose: &Dose) -> Self {
        let k = weighting(dof).health_factor();
        Self { a8: dose.a8(k), vdv: k * dose.vdv }
    }

    /// Both exposures together: A(8) adds in squares and the dose value in fourth powers.
    pub fn plus(self, other: Self) -> Self {
        Self { a8: self.a8.hypot(other.a8), vdv: self.vdv.powi(2).hypot(other.vdv.powi(2)).sqrt() }
    }

    /// The exposure of `count` such runs.
    pub fn times(self, count: usize) -> Self {
        let root = (count as f64).sqrt();
        Self { a8: self.a8 * root, vdv: self.vdv * root.sqrt() }
    }

    /// The larger of each measure.
    pub fn worst(self, other: Self) -> Self {
        Self { a8: self.a8.max(other.a8), vdv: self.vdv.max(other.vdv) }
    }

    /// The share of its cap that the nearer measure has reached.
    pub fn share_of(self, limits: &PersonLimits) -> f64 {
        (self.a8 / limits.a8).max(self.vdv / limits.vdv)
    }

    /// Whether there is no room for more. A dose that is not a number leaves none.
    pub fn is_spent(self, limits: &PersonLimits) -> bool {
        !(self.a8 < STOP_SHARE * limits.a8 && self.vdv < STOP_SHARE * limits.vdv)
    }
}

fn weighting(dof: Dof) -> Weighting {
    if dof == Dof::Z { Weighting::Wk } else { Weighting::Wd }
}

/// A meter with the weighting for a standing person in one direction.
pub(crate) fn meter(dof: Dof, rate_hz: f64) -> DoseMeter {
    DoseMeter::new(weighting(dof), rate_hz)
}

/// The dose in x, y and z of one test, and the day's total.
#[derive(Debug, Clone, Copy, Default, PartialEq)]
pub struct Exposure {
    /// This test's weighted motion, without the factor 1.4.
    pub doses: [Dose; 3],
    /// The dose before this test, taken to apply in every direction.
    pub earlier: DailyDose,
}

impl Exposure {
    /// The day's total in one of the three directions.
    pub fn today(&self, dof: Dof) -> DailyDose {
        self.earlier.plus(DailyDose::of(dof, &self.doses[dof.index()]))
    }

    /// The day's total in the worst direction.
    pub fn worst(&self) -> DailyDose {
        Dof::LINEAR.into_iter().map(|dof| self.today(dof)).fold(self.earlier, DailyDose::worst)
    }

    /// The share of this test's duration after which there is no room for more, if it is steady.
    pub fn share_allowed(&self, limits: &PersonLimits) -> f64 {
        let share = |cap: f64, earlier: f64, test: f64, power: i32| {
            ((STOP_SHARE * cap).powi(power) - earlier.powi(power)) / test.powi(power)
        };
        let tests = Dof::LINEAR.map(|dof| DailyDose::of(dof, &self.doses[dof.index()]));
        let shares = tests.iter().flat_map(|test| {
            [
                share(limits.a8, self.earlier.a8, test.a8, 2),
                share(limits.vdv, self.earlier.vdv, test.vdv, 4),
            ]
        });
        shares.fold(1.0, f64::min).max(0.0)
    }

    /// A direction in which there is no room for more.
    pub fn spent_in(&self, limits: &PersonLimits) -> Option<Dof> {
        Dof::LINEAR.into_iter().find(|&dof| self.today(dof).is_spent(limits))
    }
}
