//! The sea's part of a profile: floater, waves, wind, current, loads, line breaks, start and scale.

mod caveats;
mod file;

use std::path::Path;
use std::sync::Arc;

pub use caveats::QUASI_STATIC_CAVEAT;
use shakedown_base::document::Document;
use shakedown_base::{written_choice, written_table};

use crate::RotorAerodynamics;
use crate::floater::DriftLoads;
use crate::frame::{attitude, pose_of, turned};
use crate::growth::{GrowthMonitor, MotionGrowth};
use crate::numeric::Curve;
use crate::turbine::{ControllerSettings, TurbineRotor};
use crate::waves::{DriftMethod, Waves};
use crate::wind::Wind;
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
#[derive(Debug, Clone)]
pub(crate) struct ScenarioConditions {
    pub(crate) floater: Floater,
    pub(crate) duration_s: f64,
    pub(crate) free: [bool; 6],
    pub(crate) waves: Option<Waves>,
    pub(crate) current_m_s: Vector3,
    wind: Option<Wind>,
    /// The floater's own rotor, or a model's that takes its place.
    pub(crate) rotor: Option<TurbineRotor>,
    pub(crate) controller: ControllerSettings,
    /// When each line breaks; infinite for one that holds.
    pub(crate) breaks_s: Vec<f64>,
    loads: Option<Curve<Vector6>>,
    datum: StartReference,
    offset: Vector6,
    attachments: Vec<Document>,
}

impl ScenarioConditions {
    pub(crate) fn rotor_in_wind(&self) -> Option<(&TurbineRotor, &Wind)> {
        // A rotor that has no speed of its own still resists its motion through still air.
        self.rotor.as_ref().zip(self.wind.as_ref()).filter(|(rotor, wind)| {
            wind.speed_m_s > 0.0 || wind.has_steps() || rotor.inertia_kg_m2().is_none()
        })
    }

    /// The drift loads, if they act.
    fn drift(&self) -> Option<&DriftLoads> {
        self.floater
            .drift
            .as_ref()
            .filter(|_| self.waves.as_ref().is_some_and(|waves| waves.drift != DriftMethod::None))
    }

    /// The current's drag and the first recorded load on the floater at rest, in the earth's axes.
    fn steady_load(&self, displacement: &Vector6) -> Vector6 {
        let attitude = attitude(displacement);
        turned(&attitude, &self.recorded_load(0.0))
            + self
                .floater
                .drag(&attitude, &Vector6::zeros(), self.current_m_s, |_| Vector3::zeros())
    }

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

    fn changed(&self, change: impl FnOnce(&mut ScenarioConditions)) -> Self {
        let mut scenario = self.clone();
        change(Arc::make_mut(&mut scenario.conditions));
        scenario
    }

    /// The motion that grows in the first mean wind and calm water, after a small release in pitch.
    /// Only a thrust that changes its coefficient with the wind can cause that.
    pub fn instability(&self) -> Option<MotionGrowth> {
        const RELEASE_RAD: f64 = 0.01;
        const PERIODS: f64 = 10.0;
        const STEP_S: f64 = 0.025;
        let (rotor, wind) = self.conditions.rotor_in_wind()?;
        let duration_s = PERIODS * self.floater().periods_s()[4];
        let is_constant =
            matches!(&rotor.aerodynamics, RotorAerodynamics::ThrustCurve(rows) if rows.len() == 1);
        if is_constant || !self.conditions.free[4] || duration_s > 3600.0 {
            return None;
        }
        let calm = self.with_built_in_controller().unwrap_or_else(|| self.clone()).changed(|it| {
            (it.waves, it.loads, it.wind, it.duration_s) =
                (None, None, Some(wind.steady()), duration_s);
            (it.datum, it.offset) = (StartReference::Equilibrium, Vector6::ith(4, RELEASE_RAD));
            it.breaks_s.fill(f64::INFINITY);
        });
        let (mut simulation, mut monitor) =
            (calm.simulation(0, STEP_S).ok()?, GrowthMonitor::new(&calm));
        while simulation.floater().time_s() < duration_s && simulation.step().is_ok() {
            monitor.push(simulation.floater().time_s(), &simulation.floater().motions());
        }
        monitor.growth(false)
    }

    /// The same sea with another rotor, or with none.
    pub fn with_rotor(&self, rotor: Option<TurbineRotor>) -> Self {
        self.changed(|conditions| conditions.rotor = rotor)
    }

    /// The same sea in a steady and uniform wind along +x, unless the profile has a wind of its own.
    pub fn or_in_wind(&self, speed_m_s: f64, air_density_kg_m3: f64) -> Self {
        self.changed(|conditions| {
            _ = conditions.wind.get_or_insert(Wind::uniform(speed_m_s, air_density_kg_m3));
        })
    }

    /// The same sea with a controller library, which the operator has allowed to run.
    pub fn with_controller_library(&self, library: &Path) -> Self {
        self.changed(|conditions| conditions.controller.library = Some(library.to_owned()))
    }

    /// The same sea with the built-in controller in place of a library, if it has gains for that.
    pub fn with_built_in_controller(&self) -> Option<Self> {
        self.conditions.controller.suits_built_in().then(|| {
            self.changed(|conditions| {
                (conditions.controller.library, conditions.controller.named_library) = (None, None);
            })
        })
    }

    /// The library that the operator has allowed to run.
    pub fn controller_library(&self) -> Option<&Path> {
        self.conditions.controller.library.as_deref()
    }

    /// The library that a file names, if none has been allowed to run.
    pub fn unconfirmed_library(&self) -> Option<&Path> {
        self.conditions
            .controller
            .named_library
            .as_deref()
            .filter(|_| self.controller_library().is_none())
    }

    /// The mean wind at the start, if the sea has a wind.
    pub fn wind_m_s(&self) -> Option<f64> {
        self.conditions.wind.as_ref().map(|wind| wind.speed_m_s)
    }

    /// Whether the wind has a heading, steps or turbulence.
    pub fn has_varying_wind(&self) -> bool {
        self.conditions
            .wind
            .as_ref()
            .is_some_and(|wind| !wind.is_steady() || wind.direction != Vector3::x())
    }

    /// Whether a rotor feels a wind.
    pub fn has_rotor(&self) -> bool {
        self.conditions.rotor_in_wind().is_some()
    }

    /// Whether that rotor has a speed of its own, and so a controller.
    pub fn has_controlled_rotor(&self) -> bool {
        self.conditions.rotor_in_wind().is_some_and(|(rotor, _)| rotor.inertia_kg_m2().is_some())
    }

    /// The generator's electrical power over that of the shaft.
    pub fn generator_efficiency(&self) -> f64 {
        self.conditions.controller.efficiency()
    }

    /// The pose of release: the equilibrium under the current, the first recorded load and
    /// `steady_load`, or else the origin, plus `[start]`.
    /// `steady_load` takes a pose and gives a load about the origin in the floater's own axes.
    pub fn start_pose(
        &self,
        steady_load: impl Fn(&Vector6) -> Vector6,
    ) -> Result<Vector6, NoEquilibrium> {
        let ScenarioConditions { floater, free, datum, offset, .. } = &*self.conditions;
        if *datum == StartReference::Origin {
            return Ok(*offset);
        }
        let load = |displacement: &Vector6| {
            turned(&attitude(displacement), &steady_load(&pose_of(displacement)))
                + self.conditions.steady_load(displacement)
        };
        Ok(pose_of(&floater.settle(floater.rest, *free, load)?) + offset)
    }
}
