//! A line of emulated devices on an emulated rig, behind the same [`EthernetLink`] as a network interface.

use std::io;
use std::time::{Duration, Instant};

use shakedown_base::document::{Document, DocumentError};
use shakedown_ethercat::{BusSegment, DeviceWiring, EthernetLink, MAX_FRAME_BYTES};
use shakedown_rig::Rig;

use crate::cabling;
use crate::devices::{self, DeviceSettings};
use crate::fault::{FaultKind, InjectedFault};
use crate::fault_schedule::FaultSchedule;
use crate::firmware::EmulatedDevice;
use crate::frame::Frame;
use crate::machine::EmulatedMachine;
use crate::plant::Plant;
use crate::sensors::{self, EmulatedSensor};

/// The time that a frame without process data takes.
const FRAME_NS: u64 = 10_000;
/// Stop category 1: the relay leaves the master this long to stop the rig.
const TORQUE_OFF_DELAY_NS: u64 = 500_000_000;
const FRAME_LOSS_BURST: u32 = 20;
/// On the wall clock, a shorter silence is a stall of the host, which the emulator shares with
/// the master. A longer one passes in the rig too, but for no more than the second time.
const MAX_HOST_STALL: Duration = Duration::from_millis(250);
const MAX_SILENCE: Duration = Duration::from_secs(2);

/// Why a rig cannot be emulated.
#[derive(Debug, thiserror::Error)]
pub enum EmulatorError {
    /// The rig or specimen file is at fault.
    #[error(transparent)]
    File(#[from] DocumentError),
    /// A fault names a part that the rig does not have.
    #[error("the fault {fault} cannot happen: {reason}")]
    Fault {
        /// The fault, as it was written.
        fault: String,
        /// What the rig lacks.
        reason: String,
    },
}

/// An emulated rig. Its clock is the frames: each one with process data is one cycle.
pub struct Emulator {
    segment: BusSegment,
    devices: Vec<EmulatedDevice>,
    /// How many devices frames reach.
    reach: usize,
    pub(crate) machine: EmulatedMachine,
    fault_schedule: FaultSchedule,
    has_lamp: bool,
    frames_to_lose: u32,
    torque_off_ns: Option<u64>,
    /// The frame that waits to be received; empty if there is none.
    reply: Vec<u8>,
    /// The next reply is to be held back. It is then kept here until the frame after it is sent.
    delays_reply: bool,
    late_reply: Vec<u8>,
    is_late_reply_due: bool,
    /// When the last frame came, if the watchdogs run on the wall clock.
    last_frame: Option<Instant>,
}

impl Emulator {
    /// Powers the rig up, at rest and with `specimen` on it. `seed` decides the sensors' noise.
    ///
    /// `rig` is the machine as it is built. The master may be given a file that differs from it.
    pub fn new(
        rig: &Rig,
        specimen: Option<&Document>,
        seed: u64,
        faults: &[InjectedFault],
    ) -> Result<Self, EmulatorError> {
        let segment = BusSegment::of(rig)?;
        let sensors = sensors::read(&rig.document, segment.sensors())?;
        faults.iter().try_for_each(|fault| check_fault(fault, rig, &segment, &sensors))?;
        let mut machine = EmulatedMachine::new(Plant::new(rig, specimen, seed)?, sensors, rig);
        let settings = DeviceSettings::read(&rig.document)?;
        let mut devices = Vec::new();
        for (position, listed) in segment.devices().iter().enumerate() {
            let built = devices::build(listed, position, rig, (seed, settings), &mut machine);
            let mut device = built.map_err(|cause| {
                let message = format!(
                    "the emulator cannot stand in for {listed}: {cause}. Or use --interface"
                );
                rig.document.error(&format!("bus.device.{position}.profile"), message)
            })?;
            device.sense(&machine);
            devices.push(device);
        }
        cabling::connect(&mut devices);
        Ok(Self {
            reach: devices.len(),
            devices,
            machine,
            fault_schedule: FaultSchedule::new(faults, rig.cycle_s),
            has_lamp: has(
                &segment,
                |w| matches!(w, DeviceWiring::DigitalOutputs(o) if o.lamp.is_some()),
            ),
            frames_to_lose: 0,
            torque_off_ns: None,
            reply: Vec::with_capacity(MAX_FRAME_BYTES),
            delays_reply: false,
            late_reply: Vec::with_capacity(MAX_FRAME_BYTES),
            is_late_reply_due: false,
            last_frame: None,
            segment,
        })
    }

    /// Checks the `[emulation]` tables of a rig and a specimen, whether or not every device can be emulated.
    pub fn check_tables(rig: &Rig, specimen: Option<&Document>) -> Result<(), DocumentError> {
        sensors::read(&rig.document, BusSegment::of(rig)?.sensors())?;
        DeviceSettings::read(&rig.document)?;
        Plant::new(rig, specimen, 0).map(drop)
    }

    /// Lets the watchdogs run on the wall clock, for a master that does: if its frames stop, they expire.
    pub fn on_wall_clock(self) -> Self {
        Self { last_frame: Some(Instant::now()), ..self }
    }

    /// Lets `duration` pass without a frame, as when the master has died.
    pub fn idle(&mut self, duration: Duration) {
        for _ in 0..duration.as_nanos() / u128::from(self.machine.cycle_ns) {
            self.machine.now_ns += self.machine.cycle_ns;
            self.serve_devices();
            self.run_cycle();
        }
    }

    /// Whether a master has run the rig, and the devices have since been sent back to INIT.
    pub(crate) fn is_released(&self) -> bool {
        !self.machine.has_homed
            && self.machine.is_running
            && self.devices.first().is_some_and(EmulatedDevice::is_in_init)
    }

    /// Turns the frame in `bytes` into its reply, and says whether that comes back.
    fn answer(&mut self, bytes: &mut [u8]) -> bool {
        let Some(frame) = Frame::parse(bytes) else { return false };
        let is_cycle = frame.has_process_data();
        self.machine.now_ns += if is_cycle { self.time_to_next_cycle_ns() } else { FRAME_NS };
        let is_lost = is_cycle && self.frames_to_lose > 0;
        let comes_back = !is_lost && self.reach > 0;
        self.frames_to_lose -= u32::from(is_lost);
        if comes_back {
            frame.pass(&mut self.devices[..self.reach], self.machine.now_ns);
        }
        self.serve_devices();
        if is_cycle {
            self.run_cycle();
        }
        comes_back
    }

    /// Process data is taken to arrive midway between two SYNC0 pulses of the first clock.
    fn time_to_next_cycle_ns(&mut self) -> u64 {
        let EmulatedMachine { now_ns, cycle_ns, .. } = self.machine;
        let system_ns = self.devices.iter_mut().find_map(|d| d.as_mut().system_time_ns(now_ns));
        cycle_ns - (system_ns.unwrap_or(now_ns) % cycle_ns + cycle_ns.div_ceil(2)) % cycle_ns
    }

    fn serve_devices(&mut self) {
        for device in &mut self.devices {
            device.serve(&mut self.machine);
        }
    }

    fn run_cycle(&mut self) {
        self.machine.torque_off =
            self.torque_off_ns.is_some_and(|at_ns| self.machine.now_ns >= at_ns);
        for device in &mut self.devices {
            device.actuate(&mut self.machine);
        }
        let now_ns = self.machine.now_ns;
        if let Some(reference_ns) =
            self.devices.iter_mut().find_map(|d| d.as_mut().system_time_ns(now_ns))
        {
            self.devices
                .iter_mut()
                .for_each(|device| device.check_clock(reference_ns, &self.machine));
        }
        self.machine.step();
        self.inject_faults();
        for device in &mut self.devices {
            device.sense(&self.machine);
        }
    }

    fn inject_faults(&mut self) {
        let machine = &mut self.machine;
        let has_begun = if self.has_lamp { machine.lamp_lit } else { machine.is_running };
        for fault in self.fault_schedule.advance(has_begun) {
            match (fault.kind(), fault.axis()) {
                (FaultKind::EmergencyStop, _) => {
                    machine.emergency_stop_pressed = true;
                    self.torque_off_ns.get_or_insert(machine.now_ns + TORQUE_OFF_DELAY_NS);
                }
                (FaultKind::Guard, _) => machine.guard_open = true,
                (FaultKind::FrameLoss, _) => self.frames_to_lose += FRAME_LOSS_BURST,
                (FaultKind::FrameDrop, _) => self.frames_to_lose += 1,
                (FaultKind::LateReply, _) => self.delays_reply = true,
                (FaultKind::Jam, Some(axis)) => machine.plant.jam(axis),
                (FaultKind::CableBreak, Some(axis)) => {
                    let drives = |w: &DeviceWiring| matches!(w, DeviceWiring::Drive(drive) if drive.axis == axis);
                    let listed = self.segment.devices().iter().take(self.reach);
                    self.reach = listed.take_while(|device| !drives(device.wiring())).count();
                    cabling::connect(&mut self.devices[..self.reach]);
                }
                _ => self.devices.iter_mut().for_each(|device| device.inject(fault)),
            }
        }
    }
}

impl EthernetLink for Emulator {
    fn send(&mut self, frame: &[u8]) -> io::Result<()> {
        if let Some(silence) =
            self.last_frame.as_mut().map(|last| std::mem::replace(last, Instant::now()).elapsed())
            && silence > MAX_HOST_STALL
        {
            self.idle(silence.min(MAX_SILENCE));
        }
        self.is_late_reply_due = !self.late_reply.is_empty();
        let mut reply = std::mem::take(&mut self.reply);
        reply.clear();
        reply.extend_from_slice(&frame[..frame.len().min(MAX_FRAME_BYTES)]);
        let is_late =
            self.delays_reply && Frame::parse(&mut reply).is_some_and(|it| it.has_process_data());
        self.delays_reply &= !is_late;
        if !self.answer(&mut reply) {
            reply.clear();
        }
        if is_late {
            self.late_reply.clone_from(&reply);
            self.is_late_reply_due = false;
            reply.clear();
        }
        self.reply = reply;
        Ok(())
    }

    /// Never waits: a reply that is not there at once will not come.
    fn receive(&mut self, buffer: &mut [u8], _deadline: Instant) -> io::Result<Option<usize>> {
        let is_late = std::mem::take(&mut self.is_late_reply_due);
        let reply = if is_late { &mut self.late_reply } else { &mut self.reply };
        let length = reply.len().min(buffer.len());
        buffer[..length].copy_from_slice(&reply[..length]);
        reply.clear();
        Ok((length > 0).then_some(length))
    }
}

fn has(segment: &BusSegment, wanted: impl Fn(&DeviceWiring) -> bool) -> bool {
    segment.devices().iter().any(|device| wanted(device.wiring()))
}

fn check_fault(
    fault: &InjectedFault,
    rig: &Rig,
    segment: &BusSegment,
    sensors: &[EmulatedSensor],
) -> Result<(), EmulatorError> {
    let has_sensor = sensors.iter().any(|sensor| fault.strikes_sensor(sensor));
    let has_guard =
        has(segment, |w| matches!(w, DeviceWiring::DigitalInputs(i) if i.guard.is_some()));
    let reason = match fault.kind() {
        _ if fault.axis().is_some_and(|axis| axis >= rig.axis_count()) => {
            format!("the rig has axes 1 to {}", rig.axis_count())
        }
        FaultKind::Guard if !has_guard => "the rig has no guard".to_owned(),
        FaultKind::AccelerometerOff | FaultKind::AccelerometerClipped if !has_sensor => {
            "the rig has no such accelerometer on its platform".to_owned()
        }
        _ => match fault.channel() {
            Some(name) if !has_sensor => sensors::no_such_channel(name, segment.sensors()),
            _ => return Ok(()),
        },
    };
    Err(EmulatorError::Fault { fault: fault.to_string(), reason })
}
