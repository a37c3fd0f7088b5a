//! What a motion needs of one limit, and how to say so.

use std::fmt;

use shakedown_base::channel::{BALANCE_CHANNELS, wrench_unit};
use shakedown_base::units::readable;

use crate::Dof;

/// One of a rig's limits. Axes and legs count from zero.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Limit {
    /// A link is too short for the pose.
    Reach(usize),
    /// A coordinate's distance from home, with room to stop.
    Workspace(Dof),
    /// The acceleration commanded under a person.
    Person(Dof),
    /// A slider's distance from home, with room to stop.
    Travel(usize),
    /// A slider's speed.
    Speed(usize),
    /// A slider's acceleration.
    Acceleration(usize),
    /// A motor's peak torque.
    Torque(usize),
    /// A motor's rms torque over its thermal time constant.
    Heating(usize),
    /// The force on the crush column.
    Force,
    /// The angle of a leg's joints from the middle of their range.
    JointAngle(usize),
    /// The gap between two links. What the pose leaves is "allowed", and the least gap "needed".
    LinkClearance(usize, usize),
    /// The gap between a link and the other legs' rails, likewise.
    RailClearance(usize),
    /// A link's load from unit forces and moments, which grows without bound at a singularity.
    Singularity(usize),
    /// A link's load.
    LinkLoad(usize),
    /// One component of the load on the balance.
    Balance(usize),
}

impl Limit {
    /// The SI unit of what it limits.
    pub fn unit(self) -> &'static str {
        match self {
            Self::Reach(_) | Self::Singularity(_) => "",
            Self::Workspace(dof) => dof.unit(),
            Self::Person(_) | Self::Acceleration(_) => "m/s^2",
            Self::Travel(_) | Self::LinkClearance(..) | Self::RailClearance(_) => "m",
            Self::Speed(_) => "m/s",
            Self::Force | Self::LinkLoad(_) => "N",
            Self::Torque(_) | Self::Heating(_) => "N m",
            Self::JointAngle(_) => "rad",
            Self::Balance(component) => wrench_unit(component),
        }
    }

    /// Whether two limits are the same but for the axis, leg or component that they are of.
    pub fn is_like(self, other: Self) -> bool {
        match self {
            Self::Workspace(_) | Self::Person(_) => self == other,
            _ => std::mem::discriminant(&self) == std::mem::discriminant(&other),
        }
    }
}

impl fmt::Display for Limit {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.pad(&match *self {
            Self::Reach(leg) => format!("link {} reach", leg + 1),
            Self::Force => "crush force".to_owned(),
            Self::Workspace(dof) => format!("{dof} travel"),
            Self::Person(dof) => format!("{dof} acceleration under a person"),
            Self::Travel(axis) => format!("slider {} travel", axis + 1),
            Self::Speed(axis) => format!("slider {} speed", axis + 1),
            Self::Acceleration(axis) => format!("slider {} acceleration", axis + 1),
            Self::Torque(axis) => format!("motor {} peak torque", axis + 1),
            Self::Heating(axis) => format!("motor {} rms torque", axis + 1),
            Self::JointAngle(leg) => format!("leg {} joint angle", leg + 1),
            Self::LinkClearance(leg, other) => {
                format!("clearance of legs {} and {}", leg + 1, other + 1)
            }
            Self::RailClearance(leg) => format!("leg {} clearance to the rails", leg + 1),
            Self::Singularity(leg) => format!("leg {} force multiplication", leg + 1),
            Self::LinkLoad(leg) => format!("leg {} link load", leg + 1),
            Self::Balance(component) => {
                format!("balance {}", BALANCE_CHANNELS[component].replace('_', " "))
            }
        })
    }
}

/// What is needed of a limit beside what it allows, both in SI.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct LimitUsage {
    /// The limit.
    pub limit: Limit,
    /// What the motion takes.
    pub needed: f64,
    /// What the rig has.
    pub allowed: f64,
}

impl LimitUsage {
    pub(crate) fn new(limit: Limit, needed: f64, allowed: f64) -> Self {
        Self { limit, needed, allowed }
    }

    pub(crate) fn out_of_reach(leg: usize) -> Self {
        Self::new(Limit::Reach(leg), f64::INFINITY, 1.0)
    }

    /// Whether the rig has what is needed. A need that is not a number never fits.
    pub fn fits(&self) -> bool {
        self.needed <= self.allowed
    }

    /// The share of the limit that is used: above 1 if it does not fit.
    pub fn share(&self) -> f64 {
        if self.needed.is_nan() { f64::INFINITY } else { self.needed / self.allowed }
    }

    /// The worst of each like kind among `needs`, in the order of [`Limit`].
    pub fn worst_of_each(needs: impl IntoIterator<Item = Self>) -> Vec<Self> {
        let mut worst: Vec<Self> = Vec::new();
        for need in needs {
            match worst.iter_mut().find(|other| other.limit.is_like(need.limit)) {
                Some(other) if need.share() > other.share() => *other = need,
                Some(_) => {}
                None => worst.push(need),
            }
        }
        worst.sort_by_key(|need| need.limit);
        worst
    }
}

impl fmt::Display for LimitUsage {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        let (limit, [needed, allowed]) =
            (self.limit, [self.needed, self.allowed].map(|v| readable(v, self.limit.unit())));
        match limit {
            Limit::Reach(leg) => write!(f, "link {} cannot reach that far", leg + 1),
            Limit::Workspace(_) | Limit::Travel(_) => {
                write!(f, "{limit} needs {needed}, with room to stop, and the rig allows {allowed}")
            }
            Limit::LinkClearance(..) | Limit::RailClearance(_) => {
                write!(f, "{limit} falls to {allowed} and must be at least {needed}")
            }
            Limit::Singularity(_) => write!(
                f,
                "{limit} reaches {needed} near a singularity, and the rig allows {allowed}"
            ),
            _ => write!(f, "{limit} needs {needed} and the rig allows {allowed}"),
        }
    }
}
