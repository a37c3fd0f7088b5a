//! The supervisor before a rig that follows its set-points exactly, and reports what it is made to.

#![cfg(test)]

use proptest::prelude::*;
use shakedown_rig::{
    BusHealth, DailyDose, Dof, DriveRequest, DriveState, Inputs, Motion, MotionRequest, Pose, Rig,
    RigState, Sensor, SensorStatus, Sliders, Specimen, StopReason, Supervisor,
};

const CYCLE_S: f64 = 1e-3;

struct Bench {
    rig: Rig,
    supervisor: Supervisor,
    inputs: Inputs,
    /// What the drives were sent, with its differences.
    sliders: Motion,
    platform: Motion,
    request: DriveRequest,
}

impl Bench {
    fn resting_at(mut rig: Rig, person: bool, pose: Pose) -> Self {
        // These drives have no lag.
        (rig.drivetrain.lag_s, rig.drivetrain.delay_s) = (CYCLE_S, 0.0);
        let specimen = Specimen { person, ..Specimen::none() };
        let load_cell = Sensor {
            name: "crush_force".into(),
            unit: "N".into(),
            samples_per_cycle: 1,
            offset: 0,
            full_scale: 2e4,
            calibration: Vec::new(),
        };
        let mut bench = Self {
            supervisor: Supervisor::new(&rig, &specimen, &[load_cell], DailyDose::default()),
            inputs: Inputs {
                samples: vec![0.0],
                sensor_status: vec![SensorStatus::Good],
                ..Inputs::default()
            },
            sliders: Motion::at_rest(rig.mechanism.inverse(&pose).unwrap()),
            platform: Motion::at_rest(pose),
            request: DriveRequest::Disable,
            rig,
        };
        (0..3).for_each(|axis| bench.inputs.axes[axis].position_m = bench.sliders.pose[axis]);
        bench
    }

    fn enabled() -> Self {
        Self::resting_at(Rig::open("shaker").unwrap(), false, Pose::zeros()).enable()
    }

    fn enable(mut self) -> Self {
        (0..200).for_each(|_| self.cycle(MotionRequest::Enable));
        assert_eq!(self.supervisor.state(), RigState::Enabled);
        self
    }

    fn cycle(&mut self, request: MotionRequest) {
        self.cycle_with(request, |_| {});
    }

    fn cycle_with(&mut self, request: MotionRequest, tamper: impl Fn(&mut Inputs)) {
        let mut reported = self.inputs.clone();
        tamper(&mut reported);
        self.supervisor.observe(&reported);
        let outputs = self.supervisor.command(request);
        let enabled = outputs.request == DriveRequest::Enable;
        let targets = if enabled { Sliders::from(outputs.target_m) } else { self.sliders.pose };
        self.request = outputs.request;
        self.sliders = self.sliders.then(targets, CYCLE_S);
        let pose = self.rig.mechanism.forward(&targets, &Pose::zeros()).unwrap();
        self.platform = self.platform.then(pose, CYCLE_S);
        for (axis, input) in self.inputs.axes.iter_mut().enumerate().take(3) {
            input.state = if enabled { DriveState::Enabled } else { DriveState::Disabled };
            input.position_m = targets[axis];
        }
    }

    fn assert_within_limits(&self, person: bool) {
        let (drivetrain, sliders) = (&self.rig.drivetrain, &self.sliders);
        assert!(
            self.platform.pose.abs() <= self.rig.workspace.add_scalar(1e-9),
            "{:?}",
            self.platform
        );
        assert!(
            sliders.pose >= drivetrain.travel_low_m && sliders.pose <= drivetrain.travel_high_m
        );
        assert!(sliders.velocity.amax() <= drivetrain.speed_m_s, "{sliders:?}");
        assert!(sliders.acceleration.amax() <= drivetrain.acceleration_m_s2, "{sliders:?}");
        if person {
            let limits = Pose::new(2.0, 2.0, 5.0, 0.0, 0.0, 0.0);
            assert!(self.platform.acceleration.abs() <= limits, "{:?}", self.platform);
        }
    }
}

/// A stretch of what a profile might ask for.
#[derive(Debug, Clone)]
enum Whim {
    Accelerate(Pose, usize),
    Leap(Pose),
    Stop,
}

fn whims() -> impl Strategy<Value = Vec<Whim>> {
    let vector = |size: f64| {
        [-size..size, -size..size, -size..size]
            .prop_map(|[x, y, z]| Pose::new(x, y, z, 0.0, 0.0, 0.0))
    };
    let nonsense = (0..6usize, prop::sample::select(vec![f64::NAN, f64::INFINITY, -1e300, 0.3]));
    let whim = prop_oneof![
        8 => (vector(1.6), 1..300usize).prop_map(|(a, cycles)| Whim::Accelerate(a, cycles)),
        8 => (vector(30.0), 1..30usize).prop_map(|(a, cycles)| Whim::Accelerate(a, cycles)),
        1 => prop_oneof![vector(1e-4), vector(0.05)].prop_map(Whim::Leap),
        1 => nonsense.prop_map(|(index, value)| Whim::Leap(Pose::ith(index, value))),
        1 => Just(Whim::Stop),
    ];
    prop::collection::vec(whim, 1..12)
}

proptest! {
    #![proptest_config(ProptestConfig { cases: 3000, failure_persistence: None, ..ProptestConfig::default() })]

    #[test]
    fn whatever_is_asked_the_drives_get_set_points_within_limits(whims in whims(), person: bool, narrow: bool) {
        let mut rig = Rig::open("shaker").unwrap();
        if narrow {
            // Makes the sliders' limits bind before the workspace does.
            let drivetrain = &mut rig.drivetrain;
            (drivetrain.travel_low_m, drivetrain.travel_high_m) = (Sliders::repeat(-0.012), Sliders::repeat(0.015));
            (drivetrain.speed_m_s, drivetrain.acceleration_m_s2) = (0.3, 50.0);
        }
        let mut bench = Bench::resting_at(rig, person, Pose::zeros()).enable();
        let (mut pose, mut velocity) = (Pose::zeros(), Pose::zeros());
        for whim in whims {
            let (acceleration, cycles) = match whim {
                Whim::Accelerate(acceleration, cycles) => (acceleration, cycles),
                Whim::Leap(step) => { pose += step; (Pose::zeros(), 1) }
                Whim::Stop => { bench.supervisor.stop(StopReason::Operator); (Pose::zeros(), 1) }
            };
            for _ in 0..cycles {
                velocity += acceleration * CYCLE_S;
                pose += velocity * CYCLE_S;
                bench.cycle(MotionRequest::Run(pose));
                bench.assert_within_limits(person);
            }
        }
        for _ in 0..600 {
            bench.cycle(MotionRequest::Rest);
            bench.assert_within_limits(person);
        }
        assert_eq!(bench.request, DriveRequest::Disable);
    }
}

#[test]
fn a_stop_keeps_to_its_jerk_and_closes_the_brakes_only_at_rest() {
    let mut bench = Bench::enabled();
    for cycle in 0..100 {
        let time_s = f64::from(cycle) * CYCLE_S;
        bench.cycle(MotionRequest::Run(
            Pose::new(0.4, -0.3, 1.0, 0.0, 0.0, 0.0) * time_s * time_s / 2.0,
        ));
    }
    bench.supervisor.stop(StopReason::Operator);
    let gentle_jerk = Pose::new(1.2, 1.2, 3.0, 0.0, 0.0, 0.0) / 0.02;
    while bench.request == DriveRequest::Enable {
        assert_eq!(bench.supervisor.state(), RigState::Stopping);
        let before = bench.platform.acceleration;
        bench.cycle(MotionRequest::Run(Pose::zeros()));
        assert!(
            (bench.platform.acceleration - before).abs() / CYCLE_S <= gentle_jerk.add_scalar(1e-3)
        );
    }
    assert_eq!(
        (bench.supervisor.state(), bench.platform.velocity),
        (RigState::Ready, Pose::zeros())
    );
}

#[test]
fn enabling_holds_a_platform_outside_the_workspace_and_lets_it_return_but_not_stray() {
    let resting = Pose::new(0.004, 0.0, -0.036, 0.0, 0.0, 0.0);
    let enabled = || Bench::resting_at(Rig::open("shaker").unwrap(), false, resting).enable();
    let mut bench = enabled();
    assert!((bench.platform.pose - resting).amax() < 1e-12);
    for cycle in 0..=1000 {
        bench.cycle(MotionRequest::Run(
            resting * (1.0 + (f64::from(cycle) * std::f64::consts::PI / 1e3).cos()) / 2.0,
        ));
    }
    assert_eq!((bench.supervisor.state(), bench.supervisor.cause()), (RigState::Running, None));

    let mut bench = enabled();
    bench.cycle(MotionRequest::Run(resting + Dof::Z.pose(-5e-6)));
    assert!(matches!(bench.supervisor.cause(), Some(StopReason::SetPoint(_))));
}

#[test]
fn each_bad_reading_is_a_fault_with_its_own_cause() {
    type Tamper = fn(&mut Inputs);
    let cases: [(Tamper, usize, &str); 14] = [
        (|i| i.emergency_stop = true, 1, "emergency stop"),
        (|i| i.guard_open = true, 1, "guard"),
        (|i| i.health = BusHealth::FrameLost, 3, "frames were lost"),
        (|i| i.health = BusHealth::WorkingCounter { expected: 9, received: 6 }, 1, "6 of 9"),
        (|i| i.health = BusHealth::DeviceNotOperational { position: 4 }, 1, "device 5"),
        (
            |i| i.axes[1].state = DriveState::Fault { code: 0xFF0E },
            1,
            "drive 2 reports fault 0xFF0E",
        ),
        (|i| i.axes[2].state = DriveState::Disabled, 1, "drive 3 has switched off"),
        (|i| i.axes[0].linear_sensor_m = Some(0.001), 1, "differ by 1 mm"),
        (|i| i.axes[0].position_m += 0.002, 1, "following error of 2 mm"),
        (|i| i.axes[0].torque_nm = -28.7, 4, "peak torque"),
        // At twice the rated torque the rise passes its rated value after -60 s · ln(3/4).
        (|i| i.axes[0].torque_nm = 19.1, 17_261, "above its rated torque"),
        (|i| i.samples[0] = f64::NAN, 1, "not a number"),
        (|i| i.samples[0] = 16.5e3, 1, "overloaded"),
        (|i| i.sensor_status[0] = SensorStatus::Clipped, 1, "clipped"),
    ];
    for (tamper, cycles, words) in cases {
        let mut bench = Bench::enabled();
        for _ in 0..cycles {
            assert_eq!(bench.supervisor.cause(), None, "{words}");
            bench.cycle_with(MotionRequest::Run(Pose::zeros()), tamper);
        }
        assert_eq!(bench.supervisor.state(), RigState::Stopping, "{words}");
        let said = bench.supervisor.cause().unwrap().describe(&[]);
        assert!(said.contains(words), "{said}");
    }
}

#[test]
fn a_fault_clears_only_on_request_and_only_once_its_cause_has_gone() {
    let mut bench = Bench::enabled();
    let pressed = |inputs: &mut Inputs| inputs.emergency_stop = true;
    (0..300).for_each(|_| bench.cycle_with(MotionRequest::Enable, pressed));
    bench.supervisor.reset();
    (0..300).for_each(|_| bench.cycle_with(MotionRequest::Enable, pressed));
    (0..300).for_each(|_| bench.cycle(MotionRequest::Enable));
    assert_eq!((bench.supervisor.state(), bench.request), (RigState::Fault, DriveRequest::Disable));

    bench.supervisor.reset();
    (0..300).for_each(|_| bench.cycle(MotionRequest::Rest));
    assert_eq!((bench.supervisor.state(), bench.supervisor.cause()), (RigState::Ready, None));
}
