//! The hardware-in-the-loop cycle: reads the balance, advances the floater, limits its pose to the
//! workspace, and commands the platform.

use nalgebra::Complex;
use rtrb::{Consumer, Producer};
use shakedown_base::units::readable;
use shakedown_rig::{
    BeltModel, Dof, DriveLag, FlexEstimator, LoadCorrection, Motion, PlatformAcceleration, Pose,
    RigidBody, RotorOutputs, SensedMotion, Wrench, WrenchChannels, attitude, join, split,
};
use shakedown_sea::{FloaterDynamics, FloaterLost, MAX_LINES, Matrix6, Vector3, Vector6};

use super::lead::{
    BeltLead, LOW_CORNER, LoadLead, MAX_ROLL_INERTIA, MAX_YAW_INERTIA, SetpointLeadFilter,
};
use super::library_link::MAX_LATE_S;
use super::probe::{PROBE_PERIODS, Probe, probe_offset};
use super::results::TurbineSample;
use super::ringing::RingingDetector;
use super::rotor_loop::RotorLoop;
use super::schedule::{FloaterCommand, LISTENING_S};
use super::settings::{ScaleFactors, Sea};
use super::workspace_limiter::WorkspaceLimiter;
use crate::{CycleInput, CycleOutput, SetpointSource, Setup};

/// The floater at the start of one cycle, at full scale.
#[derive(Debug, Clone, Copy)]
pub(super) struct FloaterSample {
    pub elevation_m: f64,
    pub motions: Vector6,
    pub pose: Vector6,
    pub tensions_n: [f64; MAX_LINES],
    /// What the balance puts on it, in its own axes.
    pub measured_load: Vector6,
    pub wave_load: Vector6,
    pub turbine: TurbineSample,
    /// How far the platform is from the pose that the encoders show, at model scale.
    pub flex: Pose,
    /// The frequency of the belts' lowest mode, once it has been measured.
    pub belt_hz: Option<f64>,
    pub is_limited: bool,
    pub failure: Option<LoopFailure>,
}

/// Why the loop cannot go on.
#[derive(Debug, Clone, Copy, thiserror::Error)]
pub(super) enum LoopFailure {
    #[error(transparent)]
    FloaterLost(#[from] FloaterLost),
    #[error(
        "a growing oscillation: the loop rings in {0}, above the rig's band. Lower that load's \
         `filter` under [loop], or leave the motion out of `free`"
    )]
    Ringing(Dof),
    #[error("overspeed: the rotor passed {}. Check the controller, the wind and the rotor's drives", rpm(*.0))]
    Overspeed(f64),
    #[error(
        "the rotor turns far too slowly for this wind: it has stalled, or the channel rotor_speed reads too low"
    )]
    Stalled,
    #[error("the controller library has not answered for {}", readable(MAX_LATE_S, "s"))]
    Library,
}

fn rpm(speed_rad_s: f64) -> String {
    format!("{:.0} rpm", speed_rad_s.to_degrees() / 6.0)
}

/// Where the load on the model is read.
enum LoadSource {
    /// The aerodynamic channels, which are in the tunnel's axes and about this point.
    Corrected(WrenchChannels, Vector3),
    /// The balance's own channels, less what they read at home in still air.
    Raw(WrenchChannels, Wrench),
}

impl LoadSource {
    /// The channels to read, and the time by which their load trails the true one.
    fn find(setup: &Setup, corrected: bool) -> Option<(Self, f64)> {
        let model = setup.loads?;
        Some(if corrected {
            let channels = WrenchChannels::find(&setup.sensors, "aero_")?;
            let lag_s = LoadCorrection::lag_s(&setup.rig, &model);
            (Self::Corrected(channels, setup.specimen.reference_m), lag_s)
        } else {
            let tare = model.offset - model.body.wrench(&SensedMotion::of(&Motion::default()));
            (Self::Raw(WrenchChannels::find(&setup.sensors, "")?, tare), model.delay_s)
        })
    }

    /// About the tool point, in the platform's axes.
    fn read(&self, frame: &CycleInput) -> Wrench {
        match self {
            Self::Raw(channels, tare) => channels.read(frame.samples) - tare,
            Self::Corrected(channels, reference_m) => {
                let (force, moment) = split(&channels.read(frame.samples));
                let to_platform = attitude(&frame.pose).inverse();
                let force = to_platform * force;
                join(force, to_platform * moment + reference_m.cross(&force))
            }
        }
    }
}

pub(super) struct HilLoop {
    setup: Setup,
    floater: FloaterDynamics,
    factors: ScaleFactors,
    balance: Option<LoadSource>,
    load_lead: LoadLead,
    /// At full scale. It is held while the platform fades out, and so no longer follows the floater.
    load: Vector6,
    rotor: Option<RotorLoop>,
    generator_efficiency: f64,
    ringing_detector: RingingDetector,
    /// The platform's acceleration for each unit of load on the floater.
    accelerance: Matrix6,
    limiter: WorkspaceLimiter,
    flex_estimator: Option<FlexEstimator>,
    flex: (Pose, PlatformAcceleration),
    probe: Probe,
    /// The pose that the platform should have on the next cycle.
    wanted: Pose,
    /// The floater's motions where it was probed.
    probed_at: Vector6,
    belt_hz: Option<f64>,
    is_compensated: bool,
    belt_lead: BeltLead,
    command_lead: SetpointLeadFilter,
    is_testing: bool,
    commands: Consumer<FloaterCommand>,
    reports: Producer<FloaterSample>,
}

/// What the platform carries: as identified, or else as the specimen's file has it.
pub(super) fn carried(setup: &Setup) -> RigidBody {
    setup.loads.map_or(setup.specimen.body, |model| model.body)
}

impl HilLoop {
    pub(super) fn new(
        sea: &Sea,
        setup: &Setup,
        (factors, rotor): (ScaleFactors, Option<RotorLoop>),
        commands: Consumer<FloaterCommand>,
        reports: Producer<FloaterSample>,
    ) -> Self {
        let (balance, lag_s) = LoadSource::find(setup, sea.settings.correction).unzip();
        let lag_s = lag_s.filter(|_| sea.settings.delay_compensation);
        let accelerance = sea.accelerance(setup, factors);
        let is_heavy = |&(dof, most): &(Dof, f64)| {
            let unit =
                SensedMotion::of(&Motion { acceleration: dof.pose(1.0), ..Motion::default() });
            let [turning, resting] =
                [unit, SensedMotion::of(&Motion::default())].map(|it| carried(setup).wrench(&it));
            let i = dof.index();
            (turning[i] - resting[i]).abs() * accelerance[(i, i)] * factors.load[i] > most
        };
        let heavy = [(Dof::Roll, MAX_ROLL_INERTIA), (Dof::Yaw, MAX_YAW_INERTIA)]
            .into_iter()
            .filter(is_heavy);
        let lowered = heavy.map(|(dof, _)| (dof, LOW_CORNER * setup.rig.band_hz));
        let filters = lowered.chain(sea.settings.filter.clone().values()).collect();
        Self {
            setup: setup.clone(),
            floater: sea.scenario.dynamics(factors.step_s, Vector6::zeros()),
            factors,
            balance,
            load_lead: LoadLead::new(&setup.rig, lag_s.unwrap_or_default(), filters),
            load: Vector6::zeros(),
            rotor,
            generator_efficiency: sea.scenario.generator_efficiency(),
            ringing_detector: RingingDetector::new(&setup.rig),
            accelerance,
            limiter: WorkspaceLimiter::new(&setup.rig),
            flex_estimator: FlexEstimator::new(&setup.rig, &setup.specimen, &setup.sensors),
            flex: Default::default(),
            probe: Probe::default(),
            wanted: Pose::zeros(),
            probed_at: Vector6::zeros(),
            belt_hz: None,
            is_compensated: sea.settings.delay_compensation,
            belt_lead: BeltLead::new(&setup.rig, Matrix6::zeros()),
            command_lead: sea.command_lead(setup),
            is_testing: false,
            commands,
            reports,
        }
    }

    /// The next set-point.
    fn follow(&mut self, command: &FloaterCommand) -> Result<Pose, LoopFailure> {
        if let Some(rotor) = &mut self.rotor {
            rotor.control(&self.floater, self.is_testing)?;
        }
        let mut pose = self.factors.platform_pose(&command.apply(&mut self.floater, &self.load)?);
        let by_waves = self.accelerance * command.forcing().wave_load();
        let ringing = self.ringing_detector.step(pose, by_waves).filter(|_| self.is_testing);
        ringing.map_or(Ok(()), |dof| Err(LoopFailure::Ringing(dof)))?;
        if let FloaterCommand::Probe(_, done) = command {
            pose += probe_offset(&self.setup.rig, *done);
        }
        let by_load =
            matches!(command, FloaterCommand::Float(..)).then(|| self.accelerance * self.load);
        self.wanted = self.limiter.step(pose);
        Ok(self.command_lead.step(&self.belt_lead.step(self.wanted, by_load)))
    }

    fn measure(&mut self, frame: &CycleInput, command: &FloaterCommand) {
        let load = self.balance.as_ref().map_or(Wrench::zeros(), |balance| balance.read(frame));
        match *command {
            FloaterCommand::Probe(_, done) => {
                self.probe.add(done, &self.flex.1, &(frame.pose - self.wanted), &load);
            }
            FloaterCommand::Listen(_, done) => {
                self.probe.add_noise(
                    done,
                    LISTENING_S * self.setup.rig.band_hz / PROBE_PERIODS,
                    &load,
                );
                if done == 1.0 {
                    self.finish_probe(frame);
                }
            }
            _ => {}
        }
        let offset = self.factors.platform_pose(&(self.floater.motions() - self.probed_at));
        let velocity = self.factors.platform_pose(&self.floater.velocity()) * self.factors.step_s
            / self.setup.rig.cycle_s;
        self.load =
            self.load_lead.step(&load, &offset, &velocity).component_mul(&self.factors.load);
    }

    /// Takes up what the probe has measured. A rig without accelerometers cannot measure it.
    fn finish_probe(&mut self, frame: &CycleInput) {
        let (Setup { rig, specimen, loads, .. }, Some(estimator)) =
            (&self.setup, &mut self.flex_estimator)
        else {
            return;
        };
        let belts = BeltModel::new(rig, &carried(&self.setup), &frame.pose);
        let compliance_m_n = self.probe.compliance_m_n(rig, &belts, specimen.accelerometer_m.z);
        estimator.flex_s2 = belts.flex_s2(compliance_m_n);
        self.belt_hz =
            (compliance_m_n > 0.0).then(|| (belts.compliance_m_n(1.0) / compliance_m_n).sqrt());
        self.probed_at = self.floater.motions();
        if self.is_compensated {
            self.belt_lead.flex_s2 = estimator.flex_s2;
            self.belt_lead.give_s =
                self.probe.give_s(rig, &estimator.flex_s2, specimen.accelerometer_m.z);
            if let Some(LoadSource::Corrected(..)) = self.balance {
                let response = |hz| {
                    loads.map_or(Complex::ONE, |model| LoadCorrection::response(rig, &model, hz))
                };
                self.load_lead.air = self.probe.air_derivatives(rig, response);
            }
        }
    }

    fn turbine(&self) -> TurbineSample {
        let sample = self.rotor.as_ref().map_or_else(TurbineSample::default, |rotor| rotor.sample);
        TurbineSample { thrust_n: self.load.x, ..sample }
    }
}

impl Sea {
    /// The inverse of the floater's mass in its free motions, scaled to the platform.
    fn accelerance(&self, setup: &Setup, factors: ScaleFactors) -> Matrix6 {
        let free = Matrix6::from_diagonal(&self.scenario.free().map(f64::from).into());
        let mass = free * self.scenario.floater().mass() * free + (Matrix6::identity() - free);
        let to_platform = factors.pose * (factors.step_s / setup.rig.cycle_s).powi(2);
        Matrix6::from_diagonal(&to_platform) * mass.try_inverse().unwrap_or_default() * free
    }

    /// Makes up for the drives' lag: as identified, or else as the rig file has it.
    pub(super) fn command_lead(&self, setup: &Setup) -> SetpointLeadFilter {
        let lag = setup.loads.map_or(DriveLag::nominal(&setup.rig), |model| model.drive_lag);
        SetpointLeadFilter::new(
            &setup.rig,
            if self.settings.delay_compensation { lag } else { DriveLag::default() },
        )
    }
}

impl SetpointSource for HilLoop {
    fn step(&mut self, frame: &CycleInput) -> CycleOutput {
        let Ok(command) = self.commands.pop() else { return CycleOutput::Starved };
        self.is_testing = matches!(command, FloaterCommand::Float(_, 1.0));
        if self.is_testing || !matches!(command, FloaterCommand::Float(..)) {
            self.measure(frame, &command);
        }
        let mut report = FloaterSample {
            elevation_m: command.forcing().elevation_m(),
            motions: self.floater.motions(),
            pose: self.floater.pose(),
            tensions_n: [0.0; MAX_LINES],
            measured_load: self.load,
            wave_load: command.forcing().wave_load(),
            turbine: self.turbine(),
            flex: self.flex(),
            belt_hz: self.belt_hz,
            is_limited: self.limiter.is_limiting(),
            failure: None,
        };
        let tensions_n = self.floater.tensions_n();
        report.tensions_n[..tensions_n.len()].copy_from_slice(tensions_n);
        let pose = self.follow(&command);
        report.failure = pose.err();
        // The queue fills only if the outer loop has stalled, and the test has been stopped long
        // before that.
        let _ = self.reports.push(report);
        match (command, pose) {
            (FloaterCommand::GiveUp, _) | (_, Err(_)) => CycleOutput::GiveUp,
            (FloaterCommand::Done, _) => CycleOutput::Done,
            (_, Ok(pose)) => CycleOutput::Run(pose),
        }
    }

    fn triggers(&self) -> bool {
        self.is_testing
    }

    fn derive(&mut self, frame: &CycleInput, derived: &mut [f64]) {
        self.rotor.iter_mut().for_each(|rotor| rotor.measure(frame));
        if let Some(estimator) = &mut self.flex_estimator {
            self.flex = estimator.step(frame.pose, frame.samples);
        }
        let elevation_m =
            self.commands.peek().map_or(0.0, |command| command.forcing().elevation_m());
        let (motions, limiter) = (self.floater.motions(), f64::from(self.limiter.is_limiting()));
        let turbine = self.turbine().values(self.generator_efficiency);
        let values = [&elevation_m].into_iter().chain(&motions).chain(self.floater.tensions_n());
        derived
            .iter_mut()
            .zip(values.chain([&limiter]).chain(&turbine))
            .for_each(|(cell, value)| *cell = *value);
    }

    fn flex(&self) -> Pose {
        if self.belt_hz.is_some() { self.flex.0 } else { Pose::zeros() }
    }

    fn rotor_outputs(&self) -> RotorOutputs {
        self.rotor.as_ref().map(RotorLoop::outputs).unwrap_or_default()
    }

    fn has_failed(&self) -> bool {
        self.rotor.as_ref().is_some_and(|rotor| rotor.failure.is_some())
    }

    fn is_ready(&self) -> bool {
        self.rotor.as_ref().is_none_or(RotorLoop::is_ready)
    }
}

#[cfg(test)]
mod tests {
    use approx::assert_relative_eq;

    use crate::control::test_plant::TestPlant;

    #[test]
    fn the_lead_removes_the_error_that_a_known_lag_causes() {
        let error = |compensated: bool| {
            let keys = format!(
                "floater = 'oc3-spar'\nduration = '5 min'\nfree = ['heave']\n\
                 scale = {{ length = 75, velocity = 3 }}\nloop.delay_compensation = {compensated}\n\
                 waves = {{ spectrum = 'regular', height = '6 m', period = '12.5 s' }}"
            );
            TestPlant::nominal("hexafloat").run("sea", &keys).figure("following_error_heave")
        };
        assert!(error(true) < 0.01, "{}", error(true));
        // The waves are at 2 Hz on the model. The plant trails by 12.5 ms, and the set-point is
        // the floater's pose one cycle ahead.
        assert_relative_eq!(
            error(false),
            std::f64::consts::TAU * 2.0 * 0.0115,
            max_relative = 0.02
        );
    }
}
