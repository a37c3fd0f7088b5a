//! The sea in the loop: the platform follows a computed floater, on which the measured wind pushes.

mod controller;
mod divergence;
mod evaluation;
mod lead;
mod outer_loop;
mod rehearsal;
mod results;
mod ringing;
mod schedule;
mod settings;
mod workspace_limiter;

use std::sync::Arc;

use controller::HilLoop;
use outer_loop::SeaOuterLoop;
use rtrb::RingBuffer;
use settings::{LoopKey, ScaleFactors, Sea};
use shakedown_base::document::Document;
use shakedown_base::units::readable;
use shakedown_rig::{Dof, Rehearsal, Sensor, Specimen};
use shakedown_sea::{MOTIONS, ModelScale, RotorThrust, SeaScenario};

use crate::kind::TestKind;
use crate::{Setup, StartedTest, SupportedControls, Test, Unsuitable};

pub(crate) const KIND: TestKind = TestKind {
    name: "sea",
    keys: &[SeaScenario::KEYS, LoopKey::KEYS, crate::kind::WindKeys::KEYS],
    read: |document| Ok(Arc::new(Sea::read(document)?)),
};
pub use results::{sea_channels, sea_findings};

/// The cycle may be this far ahead of the outer loop.
const QUEUE_S: f64 = 20.0;

/// For a rig whose file has no `[tunnel]`.
const AIR_KG_M3: f64 = 1.2;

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

    /// The thrust that the specimen file predicts. Only the rehearsal uses it; the loop uses the
    /// measured load.
    fn expected_thrust(&self, setup: &Setup) -> Option<RotorThrust> {
        let scale = self.scenario.scale.filter(|_| !self.still_air)?;
        full_scale_thrust(&setup.specimen, scale, setup.rig.air_density_kg_m3)
    }
}

/// The thrust of the model's rotor at full scale. There is none in still air.
pub fn full_scale_thrust(
    specimen: &Specimen,
    scale: ModelScale,
    air_density_kg_m3: Option<f64>,
) -> Option<RotorThrust> {
    let rotor = specimen.rotor.filter(|_| specimen.wind_m_s > 0.0)?;
    Some(RotorThrust {
        hub_m: rotor.hub_m * scale.length,
        area_m2: rotor.area_m2 * scale.length.powi(2),
        coefficient: rotor.thrust_coefficient,
        wind_m_s: specimen.wind_m_s * scale.velocity,
        air_density: air_density_kg_m3.unwrap_or(AIR_KG_M3),
    })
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
        let factors = ScaleFactors::new(setup, self.scale(setup)?);
        let (commands, ordered) = RingBuffer::new(setup.rig.cycles(crate::LEAD_S) + 1);
        let (reports, reported) = crate::mapped_queue(setup.rig.cycles(QUEUE_S));
        let channels = sea_channels(&self.scenario).into_iter().chain([("guard".to_owned(), "")]);
        Ok(StartedTest {
            player: Box::new(HilLoop::new(self, setup, factors, ordered, reports)),
            analyst: Box::new(SeaOuterLoop::new(self, setup, factors, seed, commands, reported)),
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
        let remarks = [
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
        remarks.iter().filter(|remark| remark.0).map(|remark| remark.1.to_owned()).collect()
    }

    fn attachments(&self) -> Vec<Document> {
        self.scenario.attachments()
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
