//! A small plant with a known response, on which the unit tests run the controllers.

use std::collections::VecDeque;

use nalgebra::Matrix6;
use shakedown_base::document::Document;
use shakedown_ethercat::BusSegment;
use shakedown_rig::{Dof, Motion, Pose, Rig, Specimen};

use crate::{Controls, CycleInput, CycleOutput, Profile, ProfileBody, Setup, TestResults};

/// The pose follows `gain` times the set-point, after a delay and a first-order lag. The sensors are
/// perfect, and a linear spring stands under the platform.
pub(crate) struct TestPlant {
    pub setup: Setup,
    gain: Matrix6<f64>,
    lag_s: f64,
    delayed: VecDeque<Pose>,
    pub motion: Motion,
    pub samples: Vec<f64>,
}

/// The spring's stiffness, and how far below home its top is.
pub(crate) const SPRING_N_M: f64 = 5e5;
const SPRING_GAP_M: f64 = 1e-3;

impl TestPlant {
    /// A plant that is much weaker and slower than its rig file says, so that only feedback helps.
    pub(crate) fn weak() -> Self {
        Self::new("shaker", Matrix6::identity() * 0.7, 0.016)
    }

    /// A plant that trails by 12.5 ms in all, where its rig file says 12.8 ms.
    pub(crate) fn nominal(rig: &str) -> Self {
        Self::new(rig, Matrix6::identity(), 0.01)
    }

    pub(crate) fn new(rig: &str, gain: Matrix6<f64>, lag_s: f64) -> Self {
        let rig = Rig::open(rig).unwrap();
        let sensors = BusSegment::of(&rig).unwrap().sensors().to_vec();
        Self {
            samples: vec![0.0; sensors.iter().map(|sensor| sensor.range().end).max().unwrap()],
            setup: Setup { rig, specimen: Specimen::none(), sensors, loads: None },
            gain,
            lag_s,
            delayed: [Pose::zeros(); 2].into(),
            motion: Motion::default(),
        }
    }

    /// Advances by one cycle.
    pub(crate) fn step(&mut self, set_point: Pose) {
        let cycle_s = self.setup.rig.cycle_s;
        self.delayed.push_back(self.gain * set_point);
        let (goal, pose) = (self.delayed.pop_front().unwrap(), self.motion.pose);
        self.motion =
            self.motion.then(pose.lerp(&goal, 1.0 - (-cycle_s / self.lag_s).exp()), cycle_s);
        let spring_n = SPRING_N_M * (-self.motion.pose.z - SPRING_GAP_M).max(0.0);
        let accelerations =
            Dof::LINEAR.map(|d| (d.platform_channel(), self.motion.acceleration[d.index()]));
        for (name, value) in accelerations.into_iter().chain([("crush_force".into(), spring_n)]) {
            self.setup
                .require_sensor(&name)
                .into_iter()
                .for_each(|s| self.samples[s.range()].fill(value));
        }
    }

    /// Runs the test of a profile that has these `keys`, to its end.
    pub(crate) fn run(mut self, kind: &str, keys: &str) -> PlantRun {
        let profile = Profile::from_document(profile_text(kind, keys)).unwrap();
        let ProfileBody::Test(test) = profile.body else { unreachable!("a sequence") };
        let mut started = test.start(&self.setup, 1).unwrap();
        let (mut command, mut log, mut at_level, mut motions) =
            (Pose::zeros(), Vec::new(), false, Vec::new());
        for cycle in 0.. {
            let frame = CycleInput {
                time_s: f64::from(cycle) * self.setup.rig.cycle_s,
                samples: &self.samples,
                pose: self.motion.pose,
                command,
                controls: Controls::default(),
            };
            let output = started.player.step(&frame);
            started.analyst.observe(&frame, &mut log);
            for entry in log.drain(..) {
                at_level = (at_level || entry == crate::LogEntry::TestStarts)
                    && entry != crate::LogEntry::TestEnds;
            }
            motions.extend(at_level.then_some(self.motion));
            let CycleOutput::Run(pose) = output else { break };
            command = pose;
            self.step(pose);
        }
        PlantRun { results: started.analyst.findings(), motions }
    }
}

pub(crate) fn profile_text(kind: &str, keys: &str) -> Document {
    Document::from_text("test.toml", format!("name = 'Test'\nkind = '{kind}'\n{keys}"))
}

/// What a test found, and how the plant truly moved while the test was at full level.
pub(crate) struct PlantRun {
    pub results: TestResults,
    pub motions: Vec<Motion>,
}

impl PlantRun {
    #[track_caller]
    pub(crate) fn passed(self) -> Self {
        assert_eq!(self.results.verdict.word(), "pass", "{}", self.results.verdict.reason());
        self
    }

    pub(crate) fn figure(&self, name: &str) -> f64 {
        self.results.figures.iter().find(|figure| figure.name == name).unwrap().value
    }

    pub(crate) fn rms(&self, value: impl Fn(&Motion) -> f64) -> f64 {
        let squares: f64 = self.motions.iter().map(|motion| value(motion).powi(2)).sum();
        (squares / self.motions.len() as f64).sqrt()
    }

    pub(crate) fn peak(&self, value: impl Fn(&Motion) -> f64) -> f64 {
        self.motions.iter().map(|motion| value(motion).abs()).fold(0.0, f64::max)
    }
}
