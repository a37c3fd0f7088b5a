//! The α-β method: whether a motor can drive a load, and through which gears.
//!
//! With load torque `T` and acceleration `a` at the gear's output, and the ratio `τ` of output
//! speed to motor speed, a motor of inertia `J` gives `τ T + J a / τ`.

use super::CatalogueMotor;
use super::hull::ConvexHull;

/// The load at the output of one axis's gear.
#[derive(Debug, Clone, Default)]
pub struct AxisDuty {
    /// The highest speed.
    pub top_speed_rad_s: f64,
    duration_s: f64,
    /// The integrals over time of `T²`, `a²` and `T a`.
    integrals: [f64; 3],
    /// The pairs of `T` and `a` at which some motor's torque peaks.
    extremes: ConvexHull,
}

impl AxisDuty {
    /// Adds an instant that lasts `lasting_s`.
    pub fn add(&mut self, torque_nm: f64, speed: f64, acceleration: f64, lasting_s: f64) {
        let products = [torque_nm.powi(2), acceleration.powi(2), torque_nm * acceleration];
        self.integrals.iter_mut().zip(products).for_each(|(sum, term)| *sum += term * lasting_s);
        self.duration_s += lasting_s;
        self.top_speed_rad_s = self.top_speed_rad_s.max(speed.abs());
        self.extremes.add([torque_nm, acceleration]);
    }

    fn means(&self) -> [f64; 3] {
        self.integrals.map(|integral| integral / self.duration_s.max(f64::MIN_POSITIVE))
    }

    /// The rms torque.
    pub fn torque_rms_nm(&self) -> f64 {
        self.means()[0].sqrt()
    }

    /// The rms acceleration.
    pub fn acceleration_rms_rad_s2(&self) -> f64 {
        self.means()[1].sqrt()
    }

    /// The load factor β, which a motor's α must exceed.
    pub fn beta_w_s(&self) -> f64 {
        2.0 * (self.torque_rms_nm() * self.acceleration_rms_rad_s2() + self.means()[2])
    }

    fn thermal_ratios(&self, motor: &CatalogueMotor) -> GearRatios {
        let (torque, acceleration) = (self.torque_rms_nm(), self.acceleration_rms_rad_s2());
        let spare = motor.alpha_w_s() - self.beta_w_s();
        let sum = (spare + 4.0 * torque * acceleration).sqrt() + spare.sqrt();
        // The lower root is written as a quotient, which holds for a load without torque too.
        let root = motor.inertia_kg_m2.sqrt();
        (spare >= 0.0).then(|| [2.0 * root * acceleration / sum, root * sum / (2.0 * torque)])
    }

    /// At each instant `|τ T + J a / τ| = peak` is a quadratic in τ.
    fn peak_ratios(&self, motor: &CatalogueMotor) -> GearRatios {
        let peak = motor.peak_torque_nm;
        common(self.extremes.points().iter().map(|&[torque, acceleration]| {
            let own = motor.inertia_kg_m2 * acceleration;
            let sum = peak + (peak * peak - 4.0 * torque * own).sqrt();
            sum.is_finite().then(|| [2.0 * own.abs() / sum, sum / (2.0 * torque.abs())])
        }))
    }
}

/// The lowest and highest ratio of output speed to motor speed that will do, if any will.
type GearRatios = Option<[f64; 2]>;

fn common(ranges: impl IntoIterator<Item = GearRatios>) -> GearRatios {
    ranges.into_iter().try_fold([0.0, f64::INFINITY], |[low, high]: [f64; 2], range| {
        let range = range?;
        Some([low.max(range[0]), high.min(range[1])]).filter(|[low, high]| low <= high)
    })
}

impl CatalogueMotor {
    /// The accelerating factor α.
    pub fn alpha_w_s(&self) -> f64 {
        self.rated_torque_nm.powi(2) / self.inertia_kg_m2
    }
}

/// How one motor, through one gear, suits all of a rig's axes.
#[derive(Debug, Clone, Copy, PartialEq, serde::Serialize)]
pub struct MotorSizing {
    /// The ratios of output speed to motor speed at which it does not overheat.
    pub thermal_ratios: GearRatios,
    /// Those at which its peak torque and top speed will do as well.
    pub usable_ratios: GearRatios,
    /// The ratio that the figures below are for: the usable one nearest to that asked for.
    pub ratio: f64,
    /// The highest rms torque of any axis.
    pub torque_rms_nm: f64,
    /// The highest torque.
    pub torque_peak_nm: f64,
    /// The highest speed.
    pub top_speed_rad_s: f64,
}

impl MotorSizing {
    /// Checks `motor` against `axes`, at `ratio` if that will do or if none will.
    pub fn of(motor: &CatalogueMotor, axes: &[AxisDuty], ratio: f64) -> Self {
        let most = |value: &dyn Fn(&AxisDuty) -> f64| axes.iter().map(value).fold(0.0, f64::max);
        let output_rad_s = most(&|axis| axis.top_speed_rad_s);
        let thermal_ratios = common(axes.iter().map(|axis| axis.thermal_ratios(motor)));
        let by_speed = Some([output_rad_s / motor.top_speed_rad_s, f64::INFINITY]);
        let by_peak = axes.iter().map(|axis| axis.peak_ratios(motor));
        let usable_ratios = common(by_peak.chain([thermal_ratios, by_speed]));

        let ratio = usable_ratios.map_or(ratio, |[low, high]| ratio.clamp(low, high));
        let own = motor.inertia_kg_m2 / ratio;
        let mean_square = |axis: &AxisDuty| {
            let [torque, acceleration, product] = axis.means();
            ratio * ratio * torque + own * own * acceleration + 2.0 * ratio * own * product
        };
        let peak = |axis: &AxisDuty| {
            let torques = axis.extremes.points().iter().map(|at| ratio * at[0] + own * at[1]);
            torques.map(f64::abs).fold(0.0, f64::max)
        };
        Self {
            thermal_ratios,
            usable_ratios,
            ratio,
            torque_rms_nm: most(&mean_square).sqrt(),
            torque_peak_nm: most(&peak),
            top_speed_rad_s: output_rad_s / ratio,
        }
    }
}
