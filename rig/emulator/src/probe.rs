//! Shows a test harness what the emulated machine truly does, whatever its sensors say.

use std::io;
use std::time::Instant;

use shakedown_ethercat::EthernetLink;
use shakedown_rig::Pose;

use crate::Emulator;
use crate::plant::{MotorDemand, SignalId};

/// The machine during one cycle.
#[derive(Debug, Clone, Copy, PartialEq)]
#[non_exhaustive]
pub struct TrueState {
    /// The time since the run began. It is the time of the recording, to within two cycles.
    pub time_s: f64,
    /// The platform's pose.
    pub pose: Pose,
    /// The platform's acceleration in x, y and z, in the middle of the cycle and at its end.
    pub acceleration_m_s2: [[f64; 2]; 3],
    /// The force on the crush column.
    pub column_force_n: f64,
    /// Whether every drive has power and follows its set-point.
    pub drives_follow: bool,
}

/// An emulator that reports its [`TrueState`] after each cycle of a run.
pub struct ProbedEmulator<F> {
    emulator: Emulator,
    accelerations: [Option<SignalId>; 3],
    column_force: Option<SignalId>,
    reported_s: f64,
    report: F,
}

impl<F: FnMut(&TrueState) + Send> ProbedEmulator<F> {
    /// `report` is called from the cycle.
    pub fn new(mut emulator: Emulator, report: F) -> Self {
        let plant = &mut emulator.machine.plant;
        Self {
            accelerations: ["x", "y", "z"].map(|d| plant.signal(&format!("accel_platform_{d}"), 2)),
            column_force: plant.signal("crush_force", 2),
            emulator,
            reported_s: 0.0,
            report,
        }
    }
}

impl<F: FnMut(&TrueState) + Send> EthernetLink for ProbedEmulator<F> {
    fn send(&mut self, frame: &[u8]) -> io::Result<()> {
        self.emulator.send(frame)?;
        let machine = &self.emulator.machine;
        if std::mem::replace(&mut self.reported_s, machine.running_s) < machine.running_s {
            let sample = |signal: Option<SignalId>, index| {
                signal.map_or(f64::NAN, |signal| machine.plant.sample(signal, index))
            };
            let demands = &machine.demands[..machine.plant.axis_count()];
            (self.report)(&TrueState {
                time_s: machine.running_s,
                pose: machine.plant.pose(),
                acceleration_m_s2: self.accelerations.map(|id| [sample(id, 0), sample(id, 1)]),
                column_force_n: sample(self.column_force, 1),
                drives_follow: !demands.contains(&MotorDemand::Braked),
            });
        }
        Ok(())
    }

    fn receive(&mut self, buffer: &mut [u8], deadline: Instant) -> io::Result<Option<usize>> {
        self.emulator.receive(buffer, deadline)
    }
}
