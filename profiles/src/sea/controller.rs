//! The hardware-in-the-loop cycle: reads the balance, advances the floater, limits its pose to the
//! workspace, and commands the platform.

use rtrb::{Consumer, Producer};
use shakedown_rig::{
    Dof, DriveLag, LoadCorrection, Motion, Pose, SensedMotion, Wrench, WrenchChannels, attitude,
    join, split,
};
use shakedown_sea::{FloaterDynamics, FloaterLost, Forcing, MAX_LINES, Matrix6, Vector3, Vector6};

use super::lead::{LoadLead, SetpointLeadFilter};
use super::ringing::RingingDetector;
use super::schedule::FloaterCommand;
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
    floater: FloaterDynamics,
    factors: ScaleFactors,
    balance: Option<LoadSource>,
    load_lead: LoadLead,
    /// At full scale. It is held while the platform fades out, and so no longer follows the floater.
    load: Vector6,
    ringing_detector: RingingDetector,
    /// The platform's acceleration for each unit of load on the floater.
    accelerance: Matrix6,
    limiter: WorkspaceLimiter,
    command_lead: SetpointLeadFilter,
    is_testing: bool,
    commands: Consumer<FloaterCommand>,
    reports: Producer<FloaterSample>,
}

impl HilLoop {
    pub(super) fn new(
        sea: &Sea,
        setup: &Setup,
        factors: ScaleFactors,
        commands: Consumer<FloaterCommand>,
        reports: Producer<FloaterSample>,
    ) -> Self {
        let (balance, lag_s) = LoadSource::find(setup, sea.settings.correction).unzip();
        let lag_s = lag_s.filter(|_| sea.settings.delay_compensation);
        Self {
            floater: sea.scenario.dynamics(factors.step_s, Vector6::zeros()),
            factors,
            balance,
            load_lead: LoadLead::new(
                &setup.rig,
                lag_s.unwrap_or_default(),
                sea.settings.filter.clone().values(),
            ),
            load: Vector6::zeros(),
            ringing_detector: RingingDetector::new(&setup.rig),
            accelerance: sea.accelerance(setup, factors),
            limiter: WorkspaceLimiter::new(&setup.rig),
            command_lead: sea.command_lead(setup),
            is_testing: false,
            commands,
            reports,
        }
    }

    /// The scaled floater's next pose.
    fn follow(&mut self, command: &FloaterCommand, load: &Vector6) -> Result<Pose, LoopFailure> {
        let pose = self.factors.platform_pose(&command.apply(&mut self.floater, load)?);
        let by_waves = self.accelerance * forcing(command).wave_load();
        let ringing = self.ringing_detector.step(pose, by_waves).filter(|_| self.is_testing);
        ringing.map_or(Ok(pose), |dof| Err(LoopFailure::Ringing(dof)))
    }

    fn measure(&mut self, frame: &CycleInput) -> Vector6 {
        let Some(balance) = &self.balance else { return Vector6::zeros() };
        self.load_lead.step(&balance.read(frame)).component_mul(&self.factors.load)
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

fn forcing(command: &FloaterCommand) -> &Forcing {
    match command {
        FloaterCommand::Float(forcing, _) => forcing,
        _ => &Forcing::CALM,
    }
}

impl SetpointSource for HilLoop {
    fn step(&mut self, frame: &CycleInput) -> CycleOutput {
        let Ok(command) = self.commands.pop() else { return CycleOutput::Starved };
        self.is_testing = matches!(command, FloaterCommand::Float(_, 1.0));
        if self.is_testing || matches!(command, FloaterCommand::Carry(_)) {
            self.load = self.measure(frame);
        }
        let load = self.load;
        let mut report = FloaterSample {
            elevation_m: forcing(&command).elevation_m(),
            motions: self.floater.motions(),
            pose: self.floater.pose(),
            tensions_n: [0.0; MAX_LINES],
            measured_load: load,
            wave_load: forcing(&command).wave_load(),
            is_limited: self.limiter.is_limiting(),
            failure: None,
        };
        let tensions_n = self.floater.tensions_n();
        report.tensions_n[..tensions_n.len()].copy_from_slice(tensions_n);
        let pose = self.follow(&command, &load);
        report.failure = pose.err();
        // The queue fills only if the outer loop has stalled, and the test has been stopped long
        // before that.
        let _ = self.reports.push(report);
        match (command, pose) {
            (FloaterCommand::GiveUp, _) | (_, Err(_)) => CycleOutput::GiveUp,
            (FloaterCommand::Done, _) => CycleOutput::Done,
            (_, Ok(pose)) => CycleOutput::Run(self.command_lead.step(&self.limiter.step(pose))),
        }
    }

    fn triggers(&self) -> bool {
        self.is_testing
    }

    fn derive(&mut self, _frame: &CycleInput, derived: &mut [f64]) {
        let elevation_m =
            self.commands.peek().map_or(0.0, |command| forcing(command).elevation_m());
        let (motions, limiter) = (self.floater.motions(), f64::from(self.limiter.is_limiting()));
        let values = [&elevation_m].into_iter().chain(&motions).chain(self.floater.tensions_n());
        derived.iter_mut().zip(values.chain([&limiter])).for_each(|(cell, value)| *cell = *value);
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
