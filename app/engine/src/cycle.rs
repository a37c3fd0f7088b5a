//! The real-time loop. From its first cycle to its last it does not allocate, lock, log or touch a file.

use std::time::{Duration, Instant};

use shakedown_base::units::readable;
use shakedown_ethercat::Bus;
use shakedown_profiles::CycleInput;
use shakedown_rig::{
    BusHealth, CrossCheckResults, DailyDose, Exposure, Inputs, MotionRequest, MotorHeat, Outputs,
    Pose, RigState, Sensor, Sliders, StopReason, Supervisor,
};

use shakedown_rig::RotorOutputs;

use super::JobHandle;
use super::layout::RowLayout;
use super::queues::{CycleEvent, CycleQueues};
use super::state_machine::RunStateMachine;
use super::timing::{Histogram, Percentiles};

/// The rig as of the latest cycle.
#[derive(Debug, Clone, Copy, Default, PartialEq)]
pub(super) struct CycleStatus {
    pub state: RigState,
    pub cause: Option<StopReason>,
    pub time_s: f64,
    pub pose: Pose,
    pub torques_nm: Sliders,
    pub exposure: Option<Exposure>,
    pub frames_lost: u64,
    pub cycles_missed: u64,
    pub heat: MotorHeat,
    /// The force that a stop has left on the crush column.
    pub column_load_n: Option<f64>,
}

/// Adds to the reason for a stop that the crush column is still loaded, if it is.
pub(super) fn with_column_load(reason: String, column_load_n: Option<f64>) -> String {
    let Some(force) = column_load_n.map(|force_n| readable(force_n, "N")) else { return reason };
    format!("{reason}. The column is still loaded with about {force}: jog upwards to unload it")
}

impl CycleStatus {
    /// The fault that the rig holds, and what to do about it.
    pub(super) fn alarm(&self, sensors: &[Sensor]) -> Option<String> {
        let fault = self.cause.filter(|cause| cause.is_fault())?;
        Some(with_column_load(fault.describe(sensors), self.column_load_n))
    }
}

/// The memory that the cycle works in.
pub(super) struct CycleBuffers {
    computing: Histogram,
    waking: Histogram,
    row: Vec<f64>,
    samples: Vec<f64>,
}

impl CycleBuffers {
    pub(super) fn new(layout: &RowLayout) -> Self {
        Self {
            computing: Histogram::new(),
            waking: Histogram::new(),
            row: vec![0.0; layout.width],
            samples: vec![0.0; layout.derived.start],
        }
    }
}

/// How the recorded cycles went.
#[derive(Debug, Clone, Copy, Default, PartialEq)]
pub(super) struct CycleReport {
    pub last: CycleStatus,
    pub cycles: u64,
    pub compute: Percentiles,
    pub lateness: Percentiles,
    pub cross_checks: CrossCheckResults,
}

pub(super) struct CycleLoop {
    bus: Bus,
    supervisor: Supervisor,
    inputs: Inputs,
    outputs: Outputs,
    remote: JobHandle,
    status: CycleStatus,
    published: triple_buffer::Input<CycleStatus>,
    cycle_s: f64,
}

impl CycleLoop {
    pub(super) fn new(
        bus: Bus,
        supervisor: Supervisor,
        remote: JobHandle,
        published: triple_buffer::Input<CycleStatus>,
        cycle_s: f64,
    ) -> Self {
        let inputs = bus.segment().inputs();
        Self {
            bus,
            supervisor,
            inputs,
            outputs: Outputs::default(),
            remote,
            status: CycleStatus::default(),
            published,
            cycle_s,
        }
    }

    pub(super) fn set_earlier_dose(&mut self, earlier: DailyDose) {
        self.supervisor.set_earlier_dose(earlier);
    }

    /// One exchange with the drives disabled, which keeps real devices in OP.
    pub(super) fn idle(&mut self) {
        self.bus.wait_for_cycle();
        self.bus.exchange(&self.outputs, &mut self.inputs);
    }

    /// Cycles from the start of the recording until the rig is at rest again.
    pub(super) fn run(
        &mut self,
        mut state_machine: RunStateMachine,
        mut cycle_queues: CycleQueues,
        layout: &RowLayout,
        buffers: CycleBuffers,
    ) -> CycleReport {
        let CycleBuffers { mut computing, mut waking, mut row, mut samples } = buffers;
        let mut cycles = 0;
        self.outputs.lamp = true;
        while !state_machine.is_over(self.status.time_s) {
            let trouble = cycle_queues.pace(|| self.remote.stop_reason().is_some());
            cycle_queues.wait_in_lockstep(|| state_machine.is_ready());
            let lateness = self.bus.wait_for_cycle();
            let began = Instant::now();
            let time_s = cycles as f64 * self.cycle_s;
            // The pacer skips the cycles that it is late for, rounding in the same way.
            let missed = (lateness.as_secs_f64() / self.cycle_s).round() as u64;
            if missed > 0 && cycles > 0 {
                self.status.cycles_missed += missed;
                self.supervisor.note_missed_cycles(missed);
                cycle_queues.report(time_s, CycleEvent::CyclesMissed(missed));
            }
            self.bus.exchange(&self.outputs, &mut self.inputs);
            self.supervisor.note_limit_switches(self.bus.limit_switches());
            self.supervisor.observe(&self.inputs);
            for cause in
                trouble.into_iter().chain(self.remote.stop_reason().map(|_| StopReason::Operator))
            {
                self.supervisor.stop(cause);
            }

            samples[..self.inputs.samples.len()].copy_from_slice(&self.inputs.samples);
            layout.tare(&mut samples);
            state_machine.instruments.update(self.supervisor.measured_pose(), &mut samples);
            let frame = CycleInput {
                time_s,
                samples: &samples,
                pose: self.supervisor.measured_pose(),
                command: self.supervisor.commanded_pose(),
                controls: self.remote.controls(began),
            };
            let derived = &mut row[layout.derived.clone()];
            let request = state_machine.next_request(
                &frame,
                derived,
                &mut self.supervisor,
                &mut cycle_queues,
            );
            let (trigger, wind) = (state_machine.triggers(), state_machine.wants_wind());
            self.outputs =
                Outputs { lamp: true, trigger, wind, ..self.supervisor.command(request) };

            self.bus.set_rotor_outputs(state_machine.rotor_outputs());

            let poses = [self.supervisor.commanded_pose(), frame.pose + state_machine.flex()];
            self.status.time_s = frame.time_s;
            self.publish(|time_s, event| cycle_queues.report(time_s, event));
            let compute = began.elapsed().saturating_sub(self.bus.link_time());
            layout.fill(
                &mut row,
                &samples,
                &self.inputs,
                poses,
                trigger,
                [lateness, compute].map(|time| time.as_secs_f64()),
            );
            cycle_queues.send_row(&row);
            computing.add(began.elapsed().saturating_sub(self.bus.link_time()));
            waking.add(lateness);
            cycles += 1;
        }
        let last_rotor = state_machine.rotor_outputs();
        drop(state_machine);
        self.outputs.lamp = false;
        self.bus.set_rotor_outputs(RotorOutputs { torque_nm: 0.0, ..last_rotor });
        CycleReport {
            last: self.status,
            cycles,
            compute: computing.percentiles(),
            lateness: waking.percentiles(),
            cross_checks: self.supervisor.cross_checks(),
        }
    }

    /// Holds a latched fault, with the bus alive, until the operator clears it or `dismissed` says so.
    pub(super) fn hold_fault(&mut self, fast: bool, dismissed: impl Fn() -> bool) {
        self.remote.take_reset();
        self.idle();
        while self.supervisor.state() == RigState::Fault && !dismissed() {
            if fast {
                std::thread::sleep(Duration::from_secs_f64(self.cycle_s));
            }
            self.idle();
            self.supervisor.observe(&self.inputs);
            if self.remote.take_reset() {
                self.supervisor.reset();
            }
            self.outputs = self.supervisor.command(MotionRequest::Rest);
            self.publish(|_, _| {});
        }
    }

    /// Updates the status, and reports what has changed in it.
    fn publish(&mut self, mut report: impl FnMut(f64, CycleEvent)) {
        let (before, supervisor) = (self.status, &self.supervisor);
        let lost = self.inputs.health == BusHealth::FrameLost;
        self.status = CycleStatus {
            state: supervisor.state(),
            cause: supervisor.cause(),
            pose: supervisor.measured_pose(),
            torques_nm: self.inputs.axes.map(|axis| axis.torque_nm).into(),
            exposure: supervisor.exposure(),
            frames_lost: before.frames_lost + u64::from(lost),
            heat: supervisor.heat(),
            column_load_n: supervisor.column_load_n(),
            ..before
        };
        let CycleStatus { time_s, state, cause, column_load_n, .. } = self.status;
        if lost && before.cause.is_none() {
            report(time_s, CycleEvent::FrameLost);
        }
        // A cause may hold a NaN, which is equal to nothing.
        let kind = |cause: Option<StopReason>| cause.as_ref().map(std::mem::discriminant);
        let is_news = kind(cause) != kind(before.cause) || column_load_n != before.column_load_n;
        if let Some(cause) = cause.filter(|_| is_news) {
            report(time_s, CycleEvent::Stop(cause, column_load_n));
        }
        if let Some(warning) = self.supervisor.take_warning() {
            report(time_s, CycleEvent::Sensor(warning));
        }
        while let Some(event) = self.bus.take_event() {
            report(time_s, CycleEvent::Device(event));
        }
        if state != before.state {
            report(time_s, CycleEvent::State(state));
        }
        self.published.write(self.status);
    }
}
