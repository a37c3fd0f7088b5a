//! The sea's part of a profile: floater, waves, current, loads, line breaks, start and scale.

mod file;

use std::sync::Arc;

use shakedown_base::document::Document;
use shakedown_base::{written_choice, written_table};

use crate::frame::{attitude, pose_of, turned};
use crate::numeric::Curve;
use crate::waves::Waves;
use crate::{Floater, NoEquilibrium, Vector3, Vector6};

written_table! {
    /// How many times larger and faster the real floater is than the model.
    #[derive(Debug, Clone, Copy, PartialEq)]
    pub struct ModelScale {
        /// The ratio of lengths
        pub length: f64 as 75,
        /// The ratio of velocities
        pub velocity: f64 as 3,
    }
}

written_choice! {
    /// What `[start]` is measured from.
    enum StartReference { Equilibrium = "equilibrium", Origin = "origin", }
}

impl ModelScale {
    /// Full-scale seconds in one second of the model.
    pub fn time(&self) -> f64 {
        self.length / self.velocity
    }

    /// The ratio of forces, with the same air at both scales.
    pub fn force(&self) -> f64 {
        (self.length * self.velocity).powi(2)
    }

    /// The ratio of moments.
    pub fn moment(&self) -> f64 {
        self.force() * self.length
    }
}

/// What the forcing and the dynamics of a scenario share.
#[derive(Debug)]
pub(crate) struct ScenarioConditions {
    pub(crate) floater: Floater,
    pub(crate) duration_s: f64,
    pub(crate) free: [bool; 6],
    pub(crate) waves: Option<Waves>,
    pub(crate) current_m_s: Vector3,
    /// When each line breaks; infinite for one that holds.
    pub(crate) breaks_s: Vec<f64>,
    loads: Option<Curve<Vector6>>,
    datum: StartReference,
    offset: Vector6,
    attachments: Vec<Document>,
}

impl ScenarioConditions {
    pub(crate) fn recorded_load(&self, time_s: f64) -> Vector6 {
        self.loads.as_ref().map_or(Vector6::zeros(), |loads| loads.at(time_s))
    }
}

/// A floater in a sea, for a time. Everything but [`Self::scale`] is at full scale.
#[derive(Debug, Clone)]
pub struct SeaScenario {
    /// The model's scale, if the profile gives one.
    pub scale: Option<ModelScale>,
    pub(crate) conditions: Arc<ScenarioConditions>,
}

impl SeaScenario {
    /// How long the test lasts, the waves' ramp included.
    pub fn duration_s(&self) -> f64 {
        self.conditions.duration_s
    }

    /// The floater.
    pub fn floater(&self) -> &Floater {
        &self.conditions.floater
    }

    /// Which motions are free. The others stay where they start.
    pub fn free(&self) -> [bool; 6] {
        self.conditions.free
    }

    /// What `[start]` adds to the pose.
    pub fn start_offset(&self) -> Vector6 {
        self.conditions.offset
    }

    /// Whether the profile replays loads from a file.
    pub fn has_recorded_loads(&self) -> bool {
        self.conditions.loads.is_some()
    }

    /// When the waves have reached their full height; zero in a calm.
    pub fn ramp_s(&self) -> f64 {
        self.conditions.waves.as_ref().map_or(0.0, |waves| waves.ramp_s)
    }

    /// The lines that break, counted from 1, and when.
    pub fn line_breaks_s(&self) -> impl Iterator<Item = (usize, f64)> {
        (1..).zip(self.conditions.breaks_s.iter().copied()).filter(|(_, at_s)| at_s.is_finite())
    }

    /// Every file that was read besides the profile and the floater's own document.
    pub fn attachments(&self) -> Vec<Document> {
        self.conditions.attachments.clone()
    }

    /// The pose of release: the equilibrium under the current, the first recorded load and
    /// `steady_load`, or else the origin, plus `[start]`.
    /// `steady_load` takes a pose and gives a load about the origin in the floater's own axes.
    pub fn start_pose(
        &self,
        steady_load: impl Fn(&Vector6) -> Vector6,
    ) -> Result<Vector6, NoEquilibrium> {
        let ScenarioConditions { floater, free, current_m_s, datum, offset, .. } =
            &*self.conditions;
        if *datum == StartReference::Origin {
            return Ok(*offset);
        }
        let load = |displacement: &Vector6| {
            let attitude = attitude(displacement);
            let own = steady_load(&pose_of(displacement)) + self.conditions.recorded_load(0.0);
            turned(&attitude, &own)
                + floater.drag(&attitude, &Vector6::zeros(), *current_m_s, |_, _| Vector3::zeros())
        };
        Ok(pose_of(&floater.settle(floater.rest, *free, load)?) + offset)
    }
}
