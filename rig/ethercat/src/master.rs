//! A segment in operation: one exchange of process data a cycle.

use std::time::Duration;

use ethercrab::SubDeviceState;
use ethercrab::subdevice_group::Op;

use crate::cycle_timer::CycleTimer;
use crate::diagnostics::{DiagnosticLink, Diagnostics};
use crate::error::BusError;
use crate::event::DeviceEvent;
use crate::identity::FoundDevice;
use crate::io::{BusHealth, Inputs, MAX_AXES, Outputs};
use crate::kinds::{LimitSwitches, ProcessDataCodec, RotorOutputs};
use crate::link::EthernetLink;
use crate::machine::BusSettings;
use crate::scan::describe;
use crate::segment::BusSegment;
use crate::settling::SettlingInput;
use crate::startup::{DeviceGroup, MasterConnection, cycles_in, position_of};
use crate::transport::{STEP_TIMEOUT, StartupStepError};

/// The share of a cycle that hardware has to return a frame.
const REPLY_SHARE: f64 = 0.75;
/// The emulator's time is its frames, so a reply is worth waiting out a stall of its host for.
const EMULATOR_TIMEOUT: Duration = Duration::from_millis(500);
/// After this many lost frames in a row the emulator is not stalled but gone.
const EMULATOR_GONE: u32 = 3;
/// The share of a cycle that hardware has to return a diagnostic frame, which follows the cycle's own.
const DIAGNOSTIC_SHARE: f64 = 0.25;
/// The longest that a drive may take to close its brake and switch off.
const DISABLING_TIMEOUT: Duration = Duration::from_secs(3);

/// What sets the pace of the cycle.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum CyclePace {
    /// The distributed clock.
    WallClock,
    /// Nothing: each frame follows the last at once. Only the emulator can bear that.
    Lockstep,
}

/// A segment in OP. Dropping it disables the drives, waits until they show it, and sends the
/// devices to INIT. Bring the rig to rest first.
pub struct Bus {
    connection: MasterConnection,
    group: Box<DeviceGroup<Op>>,
    segment: BusSegment,
    pub(crate) codecs: Vec<ProcessDataCodec>,
    rotor: RotorOutputs,
    limit_switches: LimitSwitches,
    /// None until every device has reached OP.
    diagnostics: Option<Diagnostics>,
    working_counter: u16,
    cycle: Duration,
    is_emulated: bool,
    frames_lost_in_a_row: u32,
    /// One bit for each device that was in OP in the last reply.
    answering: u64,
}

impl Bus {
    /// Takes the rig's devices to OP, with every drive disabled, and waits until its IEPE inputs have settled.
    /// Real drives drop out unless the cycles begin at once.
    pub fn connect(
        link: Box<dyn EthernetLink>,
        rig: impl Into<BusSettings>,
        pace: CyclePace,
    ) -> Result<Self, BusError> {
        let rig = rig.into();
        let cycle_s = rig.cycle_s;
        let mut bus = Self::start(link, BusSegment::of(rig)?, cycle_s, pace)?;
        bus.await_settled_inputs();
        let diagnostics = bus.diagnostics.insert(Diagnostics::new(&bus.connection.mailboxes));
        for (station, message) in bus.connection.transport.emergencies.drain(..) {
            diagnostics.take_message(position_of(station), message);
        }
        Ok(bus)
    }

    /// Takes the devices of `segment` to OP.
    pub(crate) fn start(
        link: Box<dyn EthernetLink>,
        segment: BusSegment,
        cycle_s: f64,
        pace: CyclePace,
    ) -> Result<Self, BusError> {
        let cycle = Duration::from_nanos((cycle_s * 1e9).round() as u64);
        let mut connection = MasterConnection::new(link)?;
        let group = connection.discover(Some(&segment))?;

        let found = describe(&group, &mut connection)?;
        found.iter().for_each(|device| tracing::debug!(?device, "found on the bus"));
        let differences = segment.differences(&found);
        if !differences.is_empty() {
            return Err(BusError::Mismatch(differences));
        }
        let is_emulated = found.iter().all(FoundDevice::is_emulated);
        connection.pacer = match pace {
            CyclePace::WallClock => Some(CycleTimer::new(cycle)),
            CyclePace::Lockstep if is_emulated => None,
            CyclePace::Lockstep => return Err(BusError::LockstepOnHardware),
        };

        let mut bus = Self {
            group: Box::new(connection.request_operation(group, &segment, cycle)?),
            codecs: connection.codecs.clone(),
            rotor: RotorOutputs::default(),
            connection,
            diagnostics: None,
            limit_switches: LimitSwitches::default(),
            working_counter: segment.working_counter(),
            segment,
            cycle,
            is_emulated,
            frames_lost_in_a_row: 0,
            answering: 0,
        };
        bus.await_operation()?;
        tracing::debug!(?cycle, "every device is in OP");
        Ok(bus)
    }

    /// The devices and sensors.
    pub fn segment(&self) -> &BusSegment {
        &self.segment
    }

    /// Whether every device is the emulator's.
    pub fn is_emulated(&self) -> bool {
        self.is_emulated
    }

    /// What the start-up found that the operator should know.
    pub fn warnings(&self) -> &[String] {
        &self.connection.warnings
    }

    /// The limit switches as of the last exchange.
    pub fn limit_switches(&self) -> LimitSwitches {
        self.limit_switches
    }

    /// The oldest report of a device that has not been taken yet.
    pub fn take_event(&mut self) -> Option<DeviceEvent> {
        self.diagnostics.as_mut()?.take_event()
    }

    /// Sleeps until the next frame is due, and says how late it woke. In lock-step, does nothing.
    pub fn wait_for_cycle(&mut self) -> Duration {
        self.connection.wait_for_cycle()
    }

    /// Sets what the next exchanges ask of the model's rotor.
    pub fn set_rotor_outputs(&mut self, rotor: RotorOutputs) {
        self.rotor = rotor;
    }

    /// Sends `outputs` and fills `inputs`, which come from [`BusSegment::inputs`]. Devices latch their
    /// inputs before the frame arrives, so they show the effect of the exchange before this one.
    /// A device that is not heard keeps its last values.
    pub fn exchange(&mut self, outputs: &Outputs, inputs: &mut Inputs) {
        let mut open_brakes = [false; MAX_AXES];
        for codec in &self.codecs {
            if let ProcessDataCodec::Drive(drive) = codec {
                open_brakes[drive.wiring.axis] = drive.holds_axis(outputs.request);
            }
        }
        let remotes = self.group.iter(&self.connection.master).zip(self.segment.devices());
        for ((remote, device), codec) in remotes.zip(&mut self.codecs) {
            if codec.has_outputs() {
                let data = &mut remote.outputs_raw_mut();
                codec.write(outputs, &self.rotor, data);
                device.axis_lines().iter().for_each(|line| line.write(&open_brakes, data));
            }
        }
        let timeout = self.timeout(REPLY_SHARE);
        // One bit for each device that is there but not in OP.
        let mut out_of_op = 0_u64;
        let MasterConnection { transport, master, .. } = &mut self.connection;
        inputs.health = match transport.cycle(self.group.tx_rx_dc(master), timeout) {
            Ok(reply) => {
                self.frames_lost_in_a_row = 0;
                self.connection.steer(reply.extra.dc_system_time);
                self.answering = 0;
                for (position, state) in reply.subdevice_states.iter().enumerate() {
                    let has_left = !matches!(state, SubDeviceState::Op | SubDeviceState::None);
                    self.answering |= u64::from(*state == SubDeviceState::Op) << position;
                    out_of_op |= u64::from(has_left) << position;
                }
                self.health_of(reply.working_counter, &reply.subdevice_states)
            }
            Err(_) => {
                self.frames_lost_in_a_row = self.frames_lost_in_a_row.saturating_add(1);
                BusHealth::FrameLost
            }
        };
        self.read_inputs(inputs);
        let timeout = self.timeout(DIAGNOSTIC_SHARE);
        if let Some(diagnostics) = &mut self.diagnostics
            && inputs.health != BusHealth::FrameLost
        {
            let MasterConnection { transport, master, .. } = &mut self.connection;
            let link = DiagnosticLink { transport, master, timeout };
            // The next cycle's own frame shows whether the wire has failed.
            let _ =
                diagnostics.advance(link, |position| out_of_op >> position & 1 == 1, &self.codecs);
        }
    }

    /// The time that the last exchange spent in the link: on the wire, or in the emulator.
    pub fn link_time(&self) -> Duration {
        self.connection.transport.link_time()
    }

    fn await_operation(&mut self) -> Result<(), BusError> {
        let mut inputs = self.segment.inputs();
        for _ in 0..cycles_in(STEP_TIMEOUT, self.cycle) {
            self.wait_for_cycle();
            self.exchange(&Outputs::default(), &mut inputs);
            if inputs.health == BusHealth::Healthy {
                // Positions are counted from these inputs on: earlier ones may not have been valid.
                self.codecs.clone_from(&self.connection.codecs);
                self.read_inputs(&mut inputs);
                return Ok(());
            }
            self.connection.state_of_all("OP", Some(&self.segment))?;
        }
        Err(BusError::during("waiting for OP")(StartupStepError::TimedOut))
    }

    fn await_settled_inputs(&mut self) {
        let mut watched = SettlingInput::all_of(&self.segment, self.cycle.as_secs_f64());
        let mut inputs = self.segment.inputs();
        while watched.iter().any(SettlingInput::is_pending) {
            // The emulator's time is its frames, so nobody needs to sit through its wait.
            if !self.is_emulated {
                self.wait_for_cycle();
            }
            self.exchange(&Outputs::default(), &mut inputs);
            match inputs.health {
                BusHealth::Healthy => watched.iter_mut().for_each(|input| input.add(&inputs)),
                BusHealth::FrameLost if self.frames_lost_in_a_row < EMULATOR_GONE => {}
                // The first cycle of the run reports what has failed.
                _ => return,
            }
        }
        for input in watched.iter().filter(|input| !input.has_settled()) {
            self.connection.warnings.push(format!(
                "`{}` has not settled since its IEPE current was switched on: check its cable, or \
                 choose a higher `ac_coupling`",
                input.sensor.name
            ));
        }
    }

    fn read_inputs(&mut self, inputs: &mut Inputs) {
        self.limit_switches = LimitSwitches::default();
        let remotes = self.group.iter(&self.connection.master).zip(self.segment.devices());
        for ((remote, device), codec) in remotes.zip(&mut self.codecs) {
            let data = &remote.inputs_raw();
            codec.read(data, inputs);
            device.axis_lines().iter().for_each(|line| line.read(data, &mut self.limit_switches));
        }
    }

    /// Whether a drive that answers still powers its motor, as it does until its brake has closed.
    pub fn has_energised_drive(&self) -> bool {
        let is_heard = |(position, _): &(usize, _)| self.answering >> position & 1 == 1;
        let mut heard = self.codecs.iter().enumerate().filter(is_heard);
        heard.any(|(_, codec)| matches!(codec, ProcessDataCodec::Drive(it) if it.is_energised()))
    }

    /// A drive keeps its motor powered until the brake has closed, and INIT would cut that short.
    fn await_disabled_drives(&mut self) {
        let mut inputs = self.segment.inputs();
        for _ in 0..cycles_in(DISABLING_TIMEOUT, self.cycle) {
            // A drive that is cut off keeps its last statusword, and has stopped by itself.
            let is_cut_off = self.frames_lost_in_a_row >= EMULATOR_GONE;
            if is_cut_off || !self.has_energised_drive() {
                return;
            }
            self.wait_for_cycle();
            self.exchange(&Outputs::default(), &mut inputs);
        }
        tracing::warn!("a drive still shows that it is enabled, and is sent to INIT all the same");
    }

    fn timeout(&self, share_of_cycle: f64) -> Duration {
        if self.is_emulated && self.frames_lost_in_a_row < EMULATOR_GONE {
            EMULATOR_TIMEOUT
        } else {
            self.cycle.mul_f64(share_of_cycle)
        }
    }

    /// A device that has vanished shows no state, and is reported through the working counter.
    fn health_of(&self, received: u16, states: &[SubDeviceState]) -> BusHealth {
        let expected = self.working_counter;
        match states.iter().position(|state| *state != SubDeviceState::Op) {
            Some(position) if states[position] != SubDeviceState::None || received == expected => {
                BusHealth::DeviceNotOperational { position }
            }
            _ if received != expected => BusHealth::WorkingCounter { expected, received },
            _ => BusHealth::Healthy,
        }
    }
}

impl Drop for Bus {
    fn drop(&mut self) {
        self.await_disabled_drives();
        self.connection.release(self.timeout(REPLY_SHARE));
    }
}
