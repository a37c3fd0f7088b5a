//! The sea in the loop: the platform follows a computed floater, on which the measured wind pushes.

mod controller;
mod divergence;
mod evaluation;
mod lead;
mod library_link;
mod model;
mod outer_loop;
mod probe;
mod rehearsal;
mod results;
mod ringing;
mod rotor_loop;
mod schedule;
mod settings;
mod workspace_limiter;

use std::path::Path;
use std::sync::Arc;

use controller::HilLoop;
use library_link::LibraryFailure;
use outer_loop::SeaOuterLoop;
use rotor_loop::RotorLoop;
use rtrb::RingBuffer;
use settings::{LoopKey, ScaleFactors, Sea};
use shakedown_base::document::Document;
use shakedown_base::units::readable;
use shakedown_rig::{Dof, ModelRotor, Rehearsal, Sensor};
use shakedown_sea::{MOTIONS, ModelScale, SeaScenario};

use crate::kind::TestKind;
use crate::{Setup, StartedTest, SupportedControls, Test, Unsuitable};

pub(crate) const KIND: TestKind = TestKind {
    name: "sea",
    keys: &[SeaScenario::KEYS, LoopKey::KEYS, crate::kind::WindKeys::KEYS],
    read: |document| Ok(Arc::new(Sea::read(document)?)),
};
pub use model::{full_scale_thrust, sea_with_model};
pub use results::{TurbineSample, TurbineStatistics, sea_channels, sea_findings};

/// The cycle may be this far ahead of the outer loop.
const QUEUE_S: f64 = 20.0;

impl Sea {
    /// The profile's scale, if the rig has the free motions.
    fn scale(&self, setup: &Setup) -> Result<ModelScale, Unsuitable> {
        setup.require_nobody("sea")?;
        for ((dof, name), free) in Dof::ALL.iter().zip(MOTIONS).zip(self.scenario.free()) {
            Unsuitable::unless(!free || setup.rig.dofs().contains(dof), || {
                format!("this rig cannot move in {name}: leave it out of `free`")
            })?;
        }
        let absent = "a rig plays the sea at model scale: add [scale], or use `simulate`";
        self.scenario.scale.ok_or_else(|| Unsuitable(absent.into()))
    }

    /// The free motion with the highest natural frequency, and that frequency at model scale.
    fn quickest(&self, scale: ModelScale) -> (&'static str, f64) {
        let (free, periods_s) = (self.scenario.free(), self.scenario.floater().periods_s());
        let frequencies = (0..6).filter(|&i| free[i]).map(|i| (MOTIONS[i], 1.0 / periods_s[i]));
        let (name, hz) = frequencies.max_by(|a, b| a.1.total_cmp(&b.1)).unwrap_or_default();
        (name, hz * scale.time())
    }

    /// The test with the rotor that the specimen's file describes. The loop takes only its
    /// controller from that; the loads are measured.
    fn on_rig(&self, setup: &Setup) -> Result<Self, Unsuitable> {
        let scenario = match self.still_air {
            true => self.scenario.with_rotor(None),
            false => sea_with_model(
                &self.scenario,
                (&setup.specimen, self.rotor.as_ref()),
                setup.rig.air_density_kg_m3,
            )?,
        };
        Ok(Self { scenario, ..self.clone() })
    }
}

impl Test for Sea {
    fn rehearse(
        &self,
        setup: &Setup,
        _level: f64,
        rehearsal: &mut Rehearsal,
    ) -> Result<(), Unsuitable> {
        let scale = self.scale(setup)?;
        let ((motion, hz), band_hz) = (self.quickest(scale), setup.rig.band_hz);
        Unsuitable::unless(hz <= band_hz, || {
            format!(
                "the floater's {motion} swings at {} at this scale and the rig's band ends at {}: \
                 leave it out of `free`, or raise `velocity` to {:.2}",
                readable(hz, "Hz"),
                readable(band_hz, "Hz"),
                scale.velocity * hz / band_hz + 0.005
            )
        })?;
        rehearsal::play(self, setup, scale, rehearsal).map(drop)
    }

    fn start(&self, setup: &Setup, seed: u64) -> Result<StartedTest, Unsuitable> {
        let (sea, scale) = (self.on_rig(setup)?, self.scale(setup)?);
        let (factors, failure) = (ScaleFactors::new(setup, scale), LibraryFailure::default());
        let drive = self.rotor.as_ref().and_then(|rotor| rotor.drive.as_ref());
        let rotor = RotorLoop::new(
            &sea.scenario,
            setup,
            (scale, drive.map_or(0.0, |it| it.pitch_lag_s)),
            &failure,
        )?;
        let turbine = TurbineStatistics::new(&sea.scenario);
        let turbine = turbine.channels().filter(|_| sea.scenario.has_controlled_rotor());
        let (commands, ordered) = RingBuffer::new(setup.rig.cycles(crate::LEAD_S) + 1);
        let (reports, reported) = crate::mapped_queue(setup.rig.cycles(QUEUE_S));
        let channels = sea_channels(&self.scenario)
            .into_iter()
            .chain([("guard".to_owned(), "")])
            .chain(turbine);
        Ok(StartedTest {
            player: Box::new(HilLoop::new(&sea, setup, (factors, rotor), ordered, reports)),
            analyst: Box::new(SeaOuterLoop::new(
                &sea,
                setup,
                (factors, failure),
                seed,
                commands,
                reported,
            )),
            derived: (0..)
                .zip(channels)
                .map(|(i, (n, unit))| Sensor::derived(n, unit, i))
                .collect(),
        })
    }

    fn remedy(&self, setup: &Setup) -> Option<String> {
        Some(rehearsal::fitting_scale(self, setup, self.scenario.scale?))
    }

    fn remarks(&self, setup: &Setup) -> Vec<String> {
        let is_weighed = setup.rig.balance.is_some() && setup.specimen.body.mass_kg > 0.0;
        let is_windy = !self.still_air && setup.specimen.wind_m_s > 0.0;
        let sea = self.on_rig(setup).map_or_else(|_| self.scenario.clone(), |it| it.scenario);
        let has_library = sea.controller_library().or(sea.unconfirmed_library()).is_some();
        let remarks = [
            (
                has_library
                    && sea.has_controlled_rotor()
                    && sea.with_built_in_controller().is_some(),
                "the rehearsal uses the built-in controller in place of the library",
            ),
            (
                sea.controller_library().is_some() && !sea.has_controlled_rotor(),
                "the controller library is not used, because no rotor with a `performance` table stands in the wind",
            ),
            (
                is_windy && sea.has_varying_wind(),
                "the wind's heading, steps and turbulence are rehearsed, but the rig cannot ask the tunnel for them",
            ),
            (!is_weighed, "no model stands on a balance, so no measured load reaches the floater"),
            (
                is_weighed && is_windy && setup.specimen.rotor.is_none(),
                "the specimen has no [rotor], so the rehearsal leaves the wind's load out",
            ),
            (
                is_weighed && !self.settings.correction,
                "the load correction is off, so the model's own weight and inertia drive the floater",
            ),
            (!self.settings.delay_compensation, "delay compensation is off, so the platform lags"),
        ];
        remarks
            .iter()
            .filter(|remark| remark.0)
            .map(|remark| remark.1.to_owned())
            .chain(sea.caveats())
            .chain(sea.instability().map(|growth| {
                format!("the floater is unstable in this wind. In a calm rehearsal, {growth}")
            }))
            .collect()
    }

    fn attachments(&self) -> Vec<Document> {
        let table =
            self.rotor.iter().flat_map(|rotor| &rotor.drive).map(|drive| drive.file.clone());
        self.scenario.attachments().into_iter().chain(table).collect()
    }

    fn caveats(&self, setup: &Setup) -> Vec<String> {
        self.on_rig(setup).map(|sea| sea.scenario.caveats()).unwrap_or_default()
    }

    fn with_rotor(&self, rotor: &ModelRotor) -> Option<Arc<dyn Test>> {
        Some(Arc::new(Self { rotor: Some(rotor.clone()), ..self.clone() }))
    }

    fn with_controller_library(&self, library: &Path) -> Option<Arc<dyn Test>> {
        Some(Arc::new(Self {
            scenario: self.scenario.with_controller_library(library),
            ..self.clone()
        }))
    }

    fn abilities(&self) -> SupportedControls {
        SupportedControls::default()
    }

    fn is_aerodynamic(&self) -> bool {
        true
    }

    fn sea(&self) -> Option<&SeaScenario> {
        Some(&self.scenario)
    }
}
