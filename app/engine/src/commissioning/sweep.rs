//! A slow stroke and a low-level sweep in each direction, run as an ordinary supervised test.

use std::f64::consts::TAU;
use std::ops::Range;
use std::sync::Arc;
use std::time::Duration;

use serde::Deserialize;
use shakedown_base::channel::{ChannelRole, HasChannelInfo};
use shakedown_base::document::with_value;
use shakedown_dsp::{Frf, Segmentation, Welch, h1};
use shakedown_ethercat::BusSegment;
use shakedown_profiles::{
    CycleInput, CycleOutput, LogEntry, OuterLoop, SetpointSource, Setup, StartedTest,
    SupportedControls, Test, TestProgress, TestResults, Unsuitable, Verdict,
};
use shakedown_recordings::Recording;
use shakedown_rig::{Dof, Pose, Rehearsal, Rig};

use super::context::StepContext;
use crate::{Error, Exit, Job, RecordingDestination, RunOptions, TestPlan, TestRun};

const STROKE_S: f64 = 8.0;
const SWEEP_S: f64 = 30.0;
const FADE_S: f64 = 2.0;
/// The sweep's peak acceleration, in m/s² or rad/s².
const LEVEL: f64 = 0.3;
/// No motion goes beyond this share of the workspace.
const WORKSPACE_SHARE: f64 = 0.1;
const OCTAVES: f64 = 5.0;
/// The sweep goes beyond a narrow band, where the modes are, but only up to this frequency.
const MODES_UP_TO_HZ: f64 = 30.0;
const SPECTRAL_LINES: f64 = 64.0;

/// The motion, as a function of time.
#[derive(Debug, Clone)]
pub(super) struct LowLevelSweep {
    /// The swept directions. The stroke is in the last of them.
    pub directions: Vec<Dof>,
    pub top_hz: f64,
    workspace: Pose,
    cycle_s: f64,
    cycles_done: usize,
}

impl LowLevelSweep {
    fn of(rig: &Rig) -> Self {
        let linear: Vec<Dof> =
            rig.dofs().iter().copied().filter(|it| Dof::LINEAR.contains(it)).collect();
        Self {
            directions: if linear.is_empty() { rig.dofs().to_vec() } else { linear },
            top_hz: (4.0 * rig.band_hz).min(MODES_UP_TO_HZ).max(rig.band_hz),
            workspace: rig.workspace,
            cycle_s: rig.cycle_s,
            cycles_done: 0,
        }
    }

    pub(super) fn stroke_direction(&self) -> Dof {
        self.directions.last().copied().unwrap_or(Dof::Z)
    }

    pub(super) fn lowest_hz(&self) -> f64 {
        self.top_hz / OCTAVES.exp2()
    }

    fn cycles(&self) -> usize {
        ((STROKE_S + SWEEP_S * self.directions.len() as f64) / self.cycle_s) as usize
    }

    fn pose(&self, cycle: usize) -> Pose {
        let time_s = cycle as f64 * self.cycle_s - STROKE_S;
        let index =
            if time_s < 0.0 { self.directions.len() - 1 } else { (time_s / SWEEP_S) as usize };
        let Some(dof) = self.directions.get(index) else { return Pose::zeros() };
        let reach = WORKSPACE_SHARE * self.workspace[dof.index()];
        if time_s < 0.0 {
            return dof.pose(reach * (TAU / 2.0 * time_s / STROKE_S).sin().powi(4));
        }
        let (time_s, rate) = (time_s % SWEEP_S, OCTAVES * std::f64::consts::LN_2 / SWEEP_S);
        let omega = TAU * self.lowest_hz() * (rate * time_s).exp();
        let fade = (TAU / 4.0 * (time_s.min(SWEEP_S - time_s) / FADE_S).min(1.0)).sin().powi(4);
        let amplitude = 1.0 / (omega * omega / LEVEL).hypot(1.0 / reach);
        dof.pose(fade * amplitude * (omega / rate).sin())
    }
}

impl Test for LowLevelSweep {
    fn rehearse(&self, _: &Setup, level: f64, rehearsal: &mut Rehearsal) -> Result<(), Unsuitable> {
        (0..self.cycles()).for_each(|cycle| rehearsal.play(level * self.pose(cycle)));
        Ok(())
    }

    fn start(&self, _: &Setup, _seed: u64) -> Result<StartedTest, Unsuitable> {
        let (player, analyst) = (Box::new(self.clone()), Box::new(self.clone()));
        Ok(StartedTest { player, analyst, derived: Vec::new() })
    }

    fn abilities(&self) -> SupportedControls {
        SupportedControls::default()
    }
}

impl SetpointSource for LowLevelSweep {
    fn step(&mut self, _: &CycleInput) -> CycleOutput {
        self.cycles_done += 1;
        match self.cycles_done > self.cycles() {
            true => CycleOutput::Done,
            false => CycleOutput::Run(self.pose(self.cycles_done)),
        }
    }
}

impl OuterLoop for LowLevelSweep {
    fn observe(&mut self, _: &CycleInput, log: &mut Vec<LogEntry>) {
        log.extend((self.cycles_done == 0).then_some(LogEntry::TestStarts));
        self.cycles_done += 1;
    }

    fn progress(&self) -> TestProgress {
        TestProgress {
            stage: "sweeping".into(),
            done: self.cycles_done as f64 / self.cycles() as f64,
        }
    }

    fn findings(&self) -> TestResults {
        let verdict = match self.cycles_done >= self.cycles() {
            true => Verdict::Pass("the sweep was played".into()),
            false => Verdict::Pending,
        };
        TestResults { verdict, ..TestResults::default() }
    }
}

/// An accelerometer as the rig file has it.
pub(super) struct ListedAccelerometer {
    pub name: String,
    /// The key of its table in the rig file.
    pub key: String,
    pub sensitivity: String,
    pub direction: Dof,
    pub is_control: bool,
}

/// The rig's control and response accelerometers.
pub(super) fn accelerometers(rig: &Rig) -> Result<Vec<ListedAccelerometer>, Error> {
    #[derive(Deserialize)]
    struct ChannelKeys {
        name: String,
        sensitivity: String,
    }

    let (segment, mut found) = (BusSegment::of(rig)?, Vec::new());
    for device in 0..segment.devices().len() {
        let keys = (0..).map(|channel| format!("bus.device.{device}.channels.{channel}"));
        for key in keys.take_while(|key| rig.document.has(key)) {
            let ChannelKeys { name, sensitivity } = rig.document.section(&key, &[])?;
            let info =
                segment.sensors().iter().find(|it| it.name == name).map(HasChannelInfo::info);
            if let Some((role @ (ChannelRole::Control | ChannelRole::Response), Some(direction))) =
                info.map(|info| (info.role, info.direction))
            {
                let is_control = role == ChannelRole::Control;
                found.push(ListedAccelerometer { name, key, sensitivity, direction, is_control });
            }
        }
    }
    Ok(found)
}

/// The recording of a [`LowLevelSweep`].
pub(super) struct SweepRecording {
    pub sweep: LowLevelSweep,
    recording: Recording,
    _folder: tempfile::TempDir,
}

impl SweepRecording {
    /// The accelerometers are only recorded, because a wrong one would otherwise stop the rig.
    pub(super) fn make(context: &StepContext) -> Result<Self, Error> {
        let mut text = context.rig.document.text().to_owned();
        for sensor in accelerometers(&context.rig)? {
            let key = format!("{}.role", sensor.key);
            text = with_value(&text, &key, Some("monitor".into())).unwrap_or(text);
        }
        let rig = Rig::from_document(context.rig.document.with_text(text))?;
        let sweep = LowLevelSweep::of(&rig);
        let run = TestRun::new("Commissioning sweep", Arc::new(sweep.clone()), &rig, None)?;
        let folder = tempfile::tempdir().map_err(Error::failed)?;
        let path = folder.path().join("sweep.h5");
        let destination = RecordingDestination::File(path.clone());
        let options = RunOptions { destination, reset: true, ..context.options.clone() };
        let job = Job::start_emulating(TestPlan::of(run), options, context.emulation.clone());
        while job.result().is_none() {
            context.operator.stopped_by().inspect(|by| job.remote().stop(by));
            std::thread::sleep(Duration::from_millis(5));
        }
        match job.wait()? {
            outcome if outcome.exit != Exit::Done => Err(Error::new(outcome.exit, outcome.reason)),
            _ => Ok(Self { sweep, recording: Recording::open(path)?, _folder: folder }),
        }
    }

    /// A channel's mean on each cycle, over a span of the motion's time.
    fn samples(&self, name: &str, span_s: Range<f64>) -> Result<Vec<f64>, Error> {
        let (channel, cycle_s) = (self.recording.channel(name)?, self.sweep.cycle_s);
        let per_cycle = (channel.sample_rate_hz.unwrap_or(0.0) * cycle_s).round().max(1.0) as usize;
        let start_s = self.recording.attributes().test_start_s.unwrap_or(0.0);
        let first = ((start_s + span_s.start) / cycle_s).round() as usize;
        let count = ((span_s.end - span_s.start) / cycle_s) as usize;
        let samples = channel.read(first * per_cycle..(first + count) * per_cycle)?;
        Ok(samples.chunks(per_cycle).map(|it| it.iter().sum::<f64>() / per_cycle as f64).collect())
    }

    /// A channel during the slow stroke.
    pub(super) fn stroke(&self, name: &str) -> Result<Vec<f64>, Error> {
        self.samples(name, 0.0..STROKE_S)
    }

    /// A channel during the sweep in one direction. A position is turned into its acceleration.
    pub(super) fn swept(&self, name: &str, dof: Dof) -> Result<Vec<f64>, Error> {
        let index = self.sweep.directions.iter().position(|it| *it == dof).unwrap_or(0);
        let start_s = STROKE_S + SWEEP_S * index as f64;
        let samples = self.samples(name, start_s..start_s + SWEEP_S)?;
        let is_position = self.recording.channel(name)?.unit == dof.unit();
        let value = |three: &[f64]| match is_position {
            true => (three[0] - 2.0 * three[1] + three[2]) / self.sweep.cycle_s.powi(2),
            false => three[1],
        };
        Ok(samples.windows(3).map(value).collect())
    }

    /// The frequencies, and on them the response of one channel to another in that sweep.
    pub(super) fn response(
        &self,
        from: &str,
        to: &str,
        dof: Dof,
    ) -> Result<(Vec<f64>, Frf), Error> {
        let LowLevelSweep { top_hz, cycle_s, .. } = self.sweep;
        let length = (SPECTRAL_LINES / top_hz / cycle_s).min(SWEEP_S / 4.0 / cycle_s) as usize;
        let segmentation = Segmentation::hann(length.next_multiple_of(2)).map_err(Error::failed)?;
        let mut spectra = Welch::new(2, 1.0 / cycle_s, segmentation).up_to_hz(0.9 * top_hz);
        spectra.push(&[&self.swept(from, dof)?, &self.swept(to, dof)?]);
        Ok((spectra.frequencies_hz(), h1(&spectra, &[0], 1)))
    }
}
