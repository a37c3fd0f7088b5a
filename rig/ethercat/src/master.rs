//! A segment in operation: one exchange of process data a cycle.

use std::time::Duration;

use ethercrab::SubDeviceState;
use ethercrab::subdevice_group::Op;

use crate::cycle_timer::CycleTimer;
use crate::error::BusError;
use crate::identity::FoundDevice;
use crate::io::{BusHealth, Inputs, Outputs};
use crate::kinds::ProcessDataCodec;
use crate::link::EthernetLink;
use crate::machine::BusSettings;
use crate::scan::describe;
use crate::segment::BusSegment;
use crate::startup::{DeviceGroup, MasterConnection, cycles_in};
use crate::transport::{STEP_TIMEOUT, StartupStepError};

/// The share of a cycle that hardware has to return a frame.
const REPLY_SHARE: f64 = 0.75;
/// The emulator's time is its frames, so a reply is worth waiting out a stall of its host for.
const EMULATOR_TIMEOUT: Duration = Duration::from_millis(500);
/// After this many lost frames in a row the emulator is not stalled but gone.
const EMULATOR_GONE: u32 = 3;

/// What sets the pace of the cycle.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum CyclePace {
    /// The distributed clock.
    WallClock,
    /// Nothing: each frame follows the last at once. Only the emulator can bear that.
    Lockstep,
}

/// A segment in OP. Dropping it sends the devices to INIT, so disable the drives first.
pub struct Bus {
    connection: MasterConnection,
    group: Box<DeviceGroup<Op>>,
    segment: BusSegment,
    codecs: Vec<ProcessDataCodec>,
    working_counter: u16,
    cycle: Duration,
    is_emulated: bool,
    frames_lost_in_a_row: u32,
}

impl Bus {
    /// Takes the rig's devices to OP, with every drive disabled.
    /// Real drives drop out unless the cycles begin at once.
    pub fn connect(
        link: Box<dyn EthernetLink>,
        rig: impl Into<BusSettings>,
        pace: CyclePace,
    ) -> Result<Self, BusError> {
        let rig = rig.into();
        let cycle = Duration::from_nanos((rig.cycle_s * 1e9).round() as u64);
        let segment = BusSegment::of(rig)?;
        let mut connection = MasterConnection::new(link)?;
        let group = connection.discover()?;

        let found = describe(&group, &connection.master);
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
            connection,
            working_counter: segment.working_counter(),
            segment,
            cycle,
            is_emulated,
            frames_lost_in_a_row: 0,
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

    /// Sleeps until the next frame is due, and says how late it woke. In lock-step, does nothing.
    pub fn wait_for_cycle(&mut self) -> Duration {
        self.connection.wait_for_cycle()
    }

    /// Sends `outputs` and fills `inputs`, which come from [`BusSegment::inputs`]. Devices latch their
    /// inputs before the frame arrives, so they show the effect of the exchange before this one.
    /// A device that is not heard keeps its last values.
    pub fn exchange(&mut self, outputs: &Outputs, inputs: &mut Inputs) {
        for (remote, codec) in self.group.iter(&self.connection.master).zip(&mut self.codecs) {
            if codec.has_outputs() {
                codec.write(outputs, &mut remote.outputs_raw_mut());
            }
        }
        let timeout = self.timeout();
        let MasterConnection { transport, master, .. } = &mut self.connection;
        inputs.health = match transport.cycle(self.group.tx_rx_dc(master), timeout) {
            Ok(reply) => {
                self.frames_lost_in_a_row = 0;
                self.connection.steer(reply.extra.dc_system_time);
                self.health_of(reply.working_counter, &reply.subdevice_states)
            }
            Err(_) => {
                self.frames_lost_in_a_row = self.frames_lost_in_a_row.saturating_add(1);
                BusHealth::FrameLost
            }
        };
        self.read_inputs(inputs);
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

    fn read_inputs(&mut self, inputs: &mut Inputs) {
        for (remote, codec) in self.group.iter(&self.connection.master).zip(&mut self.codecs) {
            codec.read(&remote.inputs_raw(), inputs);
        }
    }

    fn timeout(&self) -> Duration {
        if self.is_emulated && self.frames_lost_in_a_row < EMULATOR_GONE {
            EMULATOR_TIMEOUT
        } else {
            self.cycle.mul_f64(REPLY_SHARE)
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
        self.connection.release(self.timeout());
    }
}
