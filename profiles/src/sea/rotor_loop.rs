//! Controls the model's rotor in the cycle: its speed comes in over the bus, the controller works
//! at full scale, and its demands go out at model scale.

use shakedown_base::units::readable;
use shakedown_rig::{RotorOutputs, Sensor};
use shakedown_sea::{
    FloaterDynamics, ModelScale, OperatingPoint, RotorDemand, SeaScenario, TurbineController,
};

use super::controller::LoopFailure;
use super::library_link::{LIBRARY_DELAY, LibraryFailure, LibraryLink};
use super::results::TurbineSample;
use crate::{CycleInput, Setup, Unsuitable};

/// The channel that has the rotor's speed.
const SPEED_CHANNEL: &str = "rotor_speed";

/// A demand reaches its drive this many cycles after the speed was measured.
const BUS_DELAY: f64 = 2.0;

/// A rotor under this share of its operating speed has stalled, or its sensor has failed.
const MIN_SPEED: f64 = 0.3;

/// The torque's output must reach this multiple of the operating torque.
const TORQUE_RESERVE: f64 = 1.15;

/// To stop the rotor, the blades go to this pitch, in this time at model scale.
const FEATHERED_RAD: f64 = 1.0;
const FEATHERING_S: f64 = 0.2;

/// While the wind comes up, the pitch for each share by which the rotor is too fast.
const START_GAIN_RAD: f64 = 1.0;

enum ControllerLink {
    InCycle(Box<TurbineController>),
    Library(LibraryLink),
}

#[derive(Debug, Clone, Copy, PartialEq)]
enum RotorStage {
    /// The wind is coming up, and the rotor with it.
    Starting,
    Controlled,
    Stopping,
}

pub(super) struct RotorLoop {
    link: ControllerLink,
    point: OperatingPoint,
    max_speed_rad_s: f64,
    scale: ModelScale,
    cycle_s: f64,
    /// The cycles by which the pitch demand is led.
    lead_cycles: f64,
    speed: Sensor,
    wind: Option<Sensor>,
    stage: RotorStage,
    /// Whether the test has made a step since the last measurement.
    was_stepped: bool,
    /// At full scale.
    pub(super) sample: TurbineSample,
    pitch_change_rad: f64,
    pub(super) failure: Option<LoopFailure>,
}

/// The rotor's sensor, if the rig has it and the two outputs, and these can carry `torque_nm`.
pub(super) fn rotor_sensor(setup: &Setup, torque_nm: f64) -> Result<&Sensor, Unsuitable> {
    let sensor =
        setup.sensors.iter().find(|sensor| sensor.name == SPEED_CHANNEL && sensor.unit == "rad/s");
    let (sensor, limits) = sensor.zip(RotorOutputs::limits(&setup.rig)).ok_or_else(|| {
        Unsuitable(format!(
            "the model's rotor is controlled, so the rig needs the channel {SPEED_CHANNEL} and the outputs \
             rotor-torque and blade-pitch: add them to the rig file, as `hexafloat-rotor` has them"
        ))
    })?;
    Unsuitable::unless(TORQUE_RESERVE * torque_nm <= limits.torque_nm, || {
        let [needed, most] =
            [TORQUE_RESERVE * torque_nm, limits.torque_nm].map(|nm| readable(nm, "N m"));
        format!(
            "the rotor needs up to {needed}, and the output rotor-torque ends at {most}: lower its `level`"
        )
    })?;
    Ok(sensor)
}

impl RotorLoop {
    /// There is none unless the sea has a controlled rotor.
    pub(super) fn new(
        sea: &SeaScenario,
        setup: &Setup,
        (scale, pitch_lag_s): (ModelScale, f64),
        failure: &LibraryFailure,
    ) -> Result<Option<Self>, Unsuitable> {
        let cycle_s = setup.rig.cycle_s;
        let controller = sea
            .controller(cycle_s * scale.time())
            .map_err(|error| Unsuitable(error.to_string()))?;
        let Some(controller) = controller else { return Ok(None) };
        let (point, is_library) = (controller.operating_point(), controller.is_library());
        Ok(Some(Self {
            point,
            max_speed_rad_s: controller.max_speed_rad_s(),
            scale,
            cycle_s,
            lead_cycles: pitch_lag_s / cycle_s
                + BUS_DELAY
                + if is_library { LIBRARY_DELAY as f64 } else { 0.0 },
            speed: rotor_sensor(setup, point.demand.torque_nm / scale.moment())?.clone(),
            wind: setup.wind_sensor().cloned(),
            link: match is_library {
                true => ControllerLink::Library(LibraryLink::new(
                    controller,
                    &setup.rig,
                    failure.clone(),
                )?),
                false => ControllerLink::InCycle(Box::new(controller)),
            },
            stage: RotorStage::Starting,
            was_stepped: false,
            sample: TurbineSample::default(),
            pitch_change_rad: 0.0,
            failure: None,
        }))
    }

    /// Takes the measurements of every cycle, and governs the rotor before and after the test.
    pub(super) fn measure(&mut self, frame: &CycleInput) {
        let speed_rad_s = self.speed.mean(frame.samples) / self.scale.time();
        let wind_m_s = self
            .wind
            .as_ref()
            .map_or(self.point.wind_m_s, |wind| wind.mean(frame.samples) * self.scale.velocity);
        (self.sample.speed_rad_s, self.sample.wind_m_s) = (speed_rad_s, wind_m_s);
        if speed_rad_s > self.max_speed_rad_s {
            self.failure
                .get_or_insert(LoopFailure::Overspeed(self.max_speed_rad_s * self.scale.time()));
        }
        let has_ended =
            !std::mem::take(&mut self.was_stepped) && self.stage == RotorStage::Controlled;
        if has_ended || self.failure.is_some() {
            self.stage = RotorStage::Stopping;
        }
        // A torque that grows with the square of the speed holds the rotor at its operating point,
        // and brakes it without turning it backwards.
        let share = speed_rad_s.max(0.0) / self.point.speed_rad_s.max(f64::MIN_POSITIVE);
        let pitch_rad = match self.stage {
            RotorStage::Controlled => return,
            RotorStage::Starting => {
                self.point.demand.pitch_rad + START_GAIN_RAD * (share - 1.0).clamp(0.0, 0.5)
            }
            RotorStage::Stopping => (self.sample.demand.pitch_rad
                + FEATHERED_RAD * self.cycle_s / FEATHERING_S)
                .min(FEATHERED_RAD),
        };
        let torque_nm = self.point.demand.torque_nm * share.powi(2).min(TORQUE_RESERVE);
        (self.sample.demand, self.pitch_change_rad) = (RotorDemand { torque_nm, pitch_rad }, 0.0);
    }

    /// One step of the controller. `is_floating` says that the rotor must be up to speed by now.
    pub(super) fn control(
        &mut self,
        floater: &FloaterDynamics,
        is_floating: bool,
    ) -> Result<(), LoopFailure> {
        if is_floating && self.sample.speed_rad_s < MIN_SPEED * self.point.speed_rad_s {
            self.failure.get_or_insert(LoopFailure::Stalled);
        }
        self.failure.map_or(Ok(()), Err)?;
        let input = floater.controller_input(self.sample.speed_rad_s, self.sample.wind_m_s);
        let demand = match &mut self.link {
            ControllerLink::InCycle(controller) => {
                controller.step(&input).map_err(|_| LoopFailure::Library)
            }
            ControllerLink::Library(link) => link.step(&input),
        };
        let demand = demand.map_err(|failure| *self.failure.insert(failure))?;
        if self.stage == RotorStage::Controlled {
            self.pitch_change_rad = demand.pitch_rad - self.sample.demand.pitch_rad;
        }
        (self.sample.demand, self.stage, self.was_stepped) = (demand, RotorStage::Controlled, true);
        Ok(())
    }

    pub(super) fn is_ready(&self) -> bool {
        match &self.link {
            ControllerLink::Library(link) if self.stage == RotorStage::Controlled => {
                link.is_ready()
            }
            _ => true,
        }
    }

    /// The demands at model scale. The pitch is led by the time that it takes to reach the blades.
    pub(super) fn outputs(&self) -> RotorOutputs {
        let RotorDemand { torque_nm, pitch_rad } = self.sample.demand;
        RotorOutputs {
            torque_nm: torque_nm / self.scale.moment(),
            pitch_rad: pitch_rad + self.lead_cycles * self.pitch_change_rad,
        }
    }
}
