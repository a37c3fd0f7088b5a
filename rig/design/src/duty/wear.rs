//! The fatigue of ball screws and guides, from the motors' torques, predicted or recorded.

use nalgebra::Vector3;
use shakedown_base::units::GRAVITY_M_S2;
use shakedown_rig::{Motion, Pose, Rig, Sliders, attitude};

use super::{AxisParts, LoadRating};

/// The load that a rolling part has travelled under.
#[derive(Debug, Clone, Copy, Default, PartialEq)]
pub struct FatigueLoad {
    /// How far it has gone.
    pub travel_m: f64,
    /// The highest load.
    pub peak_load_n: f64,
    /// The integral over the travel of the load's cube.
    cubes_n3_m: f64,
}

impl FatigueLoad {
    /// Adds some travel under a steady load.
    pub fn add(&mut self, load_n: f64, travel_m: f64) {
        self.travel_m += travel_m;
        self.peak_load_n = self.peak_load_n.max(load_n.abs());
        self.cubes_n3_m += load_n.abs().powi(3) * travel_m;
    }

    /// The steady load that would do the same harm: the cubic mean, weighted by travel.
    pub fn mean_load_n(&self) -> f64 {
        (self.cubes_n3_m / self.travel_m.max(f64::MIN_POSITIVE)).cbrt()
    }

    /// The share of a part's life that this uses.
    pub fn life_used(&self, rating: &LoadRating) -> f64 {
        self.travel_m / rating.life_m(self.mean_load_n())
    }
}

/// The two rolling parts of an axis.
#[derive(Debug, Clone, Copy, Default, PartialEq)]
pub struct AxisWear {
    /// The screw bears the force along the rail.
    pub screw: FatigueLoad,
    /// The guide bears the force across it.
    pub guide: FatigueLoad,
}

/// What some running time takes from one screw or guide.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct BearingLife {
    /// The axis, from zero.
    pub axis: usize,
    /// "screw" or "guide".
    pub part: &'static str,
    /// What it has borne.
    pub fatigue: FatigueLoad,
    /// The share of its life that this uses.
    pub used: f64,
    /// How long a new one would last, running like this.
    pub lasts_s: f64,
}

/// The wear of a rig over some running time.
#[derive(Debug, Clone, PartialEq)]
pub struct RigWear {
    /// That time.
    pub duration_s: f64,
    /// Each axis.
    pub axes: Vec<AxisWear>,
}

impl RigWear {
    /// A new rig.
    pub fn new(rig: &Rig) -> Self {
        Self { duration_s: 0.0, axes: vec![AxisWear::default(); rig.axis_count()] }
    }

    /// The life of each part that has a rating.
    pub fn lives(&self, parts: &AxisParts) -> Vec<BearingLife> {
        let life = |axis, part, fatigue: FatigueLoad, rating: Option<LoadRating>| {
            let used = fatigue.life_used(&rating?);
            Some(BearingLife { axis, part, fatigue, used, lasts_s: self.duration_s / used })
        };
        let both = |(axis, wear): (usize, &AxisWear)| {
            [
                life(axis, "screw", wear.screw, parts.screw),
                life(axis, "guide", wear.guide, parts.guide),
            ]
        };
        self.axes.iter().enumerate().flat_map(both).flatten().collect()
    }

    /// Adds an instant that lasts `lasting_s`.
    pub fn add(
        &mut self,
        rig: &Rig,
        pose: &Pose,
        sliders: &Motion,
        torques_nm: &Sliders,
        lasting_s: f64,
    ) {
        let (drivetrain, masses, to_world) =
            (&rig.drivetrain, rig.mechanism.masses(), attitude(pose));
        let (lever_m, carried_kg) =
            (drivetrain.travel_per_rad_m(), masses.slider_kg + masses.link_kg / 2.0);
        self.duration_s += lasting_s;
        for (axis, (wear, leg)) in self.axes.iter_mut().zip(rig.mechanism.legs()).enumerate() {
            let (speed, acceleration) = (sliders.velocity[axis], sliders.acceleration[axis]);
            let sense = if speed == 0.0 { 0.0 } else { speed.signum() };
            let spent_nm =
                drivetrain.inertia_kg_m2 * acceleration / lever_m + drivetrain.friction_nm * sense;
            let screw_n =
                (torques_nm[axis] - spent_nm) / lever_m - drivetrain.viscous_n_s_m * speed;

            // Screw and guide together carry the slider and push the link, which fixes the link's thrust.
            let own_n = carried_kg * (acceleration * leg.direction + GRAVITY_M_S2 * Vector3::z());
            let link = leg.link(&pose.xyz(), &to_world, sliders.pose[axis]);
            let thrust_n = link * (screw_n - own_n.dot(&leg.direction)) / link.dot(&leg.direction);
            let guide_n = (own_n + thrust_n - screw_n * leg.direction).norm();
            wear.screw.add(screw_n, speed.abs() * lasting_s);
            wear.guide.add(guide_n, speed.abs() * lasting_s);
        }
    }
}
