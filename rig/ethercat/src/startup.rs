//! The way from power-up to the request for OP, in the order that DC drives insist on.

use std::time::Duration;

use ethercrab::subdevice_group::{DcConfiguration, HasDc, NoDc, Op, PreOp, PreOpPdi, SafeOp};
use ethercrab::{
    Command, DefaultLock, MainDevice, RegisterAddress, SubDeviceGroup, SubDeviceState,
};
use ethercrab_wire::EtherCrabWireRead;

use crate::cycle_timer::CycleTimer;
use crate::error::BusError;
use crate::kinds::ProcessDataCodec;
use crate::link::{EthernetLink, MAX_FRAME_BYTES};
use crate::mailbox::{self, MailboxAreas};
use crate::sdo::SdoClient;
use crate::segment::{BusSegment, MAX_DEVICES};
use crate::transport::{FrameTransport, STEP_TIMEOUT, StartupStepError};

/// SYNC0 starts this long after it is set up, which is ample for the frames that set it up.
const SYNC_START_DELAY: Duration = Duration::from_millis(100);
/// Cycles that the pacer needs to find its phase from anywhere.
const LOCK_CYCLES: u32 = 150;
/// Clocks that differ by less than this have settled.
const SETTLED_NS: u32 = 2_000;
/// Register 0x092C is a magnitude under a sign bit.
const MAGNITUDE: u32 = u32::MAX >> 1;
/// ethercrab numbers the stations from here, in their order on the wire.
const FIRST_STATION: u16 = 0x1000;
const EEPROM_REGISTERS: std::ops::Range<u16> = 0x0502..0x0510;

pub(crate) type DeviceGroup<State, Clock = HasDc> =
    SubDeviceGroup<MAX_DEVICES, MAX_FRAME_BYTES, DefaultLock, State, Clock>;

/// Registers 0x0130 to 0x0135. A broadcast read merges the bits of all devices.
#[derive(EtherCrabWireRead)]
#[wire(bytes = 6)]
pub(crate) struct AlStatus {
    #[wire(bits = 4)]
    pub state: u8,
    #[wire(bits = 1, post_skip = 27)]
    error: bool,
    pub code: u16,
}

/// A master and its wire.
pub(crate) struct MasterConnection {
    pub transport: FrameTransport,
    /// Each device's codec as it is before the first cycle, once the devices are configured.
    pub codecs: Vec<ProcessDataCodec>,
    /// Each device's mailbox, once the devices are configured.
    pub mailboxes: Vec<Option<MailboxAreas>>,
    /// What the operator should know about the devices.
    pub warnings: Vec<String>,
    pub master: MainDevice<'static>,
    /// None in lock-step.
    pub pacer: Option<CycleTimer>,
}

impl MasterConnection {
    pub(crate) fn new(link: Box<dyn EthernetLink>) -> Result<Self, BusError> {
        let (transport, master) =
            FrameTransport::new(link).map_err(BusError::during("starting"))?;
        Ok(Self {
            transport,
            master,
            pacer: None,
            codecs: Vec::new(),
            mailboxes: Vec::new(),
            warnings: Vec::new(),
        })
    }

    /// Finds the devices, aligns their clocks and takes them to PRE-OP.
    pub(crate) fn discover(
        &mut self,
        segment: Option<&BusSegment>,
    ) -> Result<DeviceGroup<PreOp, NoDc>, BusError> {
        let init = self.master.init_single_group(ethercrab::std::ethercat_now);
        self.transport.step(init).or_else(|cause| {
            let failure = self.failure("looking for devices", segment, cause);
            if let BusError::Step {
                cause:
                    StartupStepError::StateRefused
                    | StartupStepError::Protocol(ethercrab::error::Error::StateTransition),
                ..
            } = failure
            {
                self.state_of_all("PRE-OP", segment)?;
            }
            Err(failure)
        })
    }

    /// Names the device that a step over all devices had reached when it failed.
    fn failure(
        &self,
        doing: &str,
        segment: Option<&BusSegment>,
        cause: StartupStepError,
    ) -> BusError {
        let doing = match self.transport.last_addressee() {
            Some((station, register)) => {
                let device = name_of(position_of(station), segment);
                let part = if EEPROM_REGISTERS.contains(&register) { "the EEPROM of " } else { "" };
                format!("{doing}, at {part}{device}")
            }
            None => doing.to_owned(),
        };
        BusError::Step { doing, cause }
    }

    /// The width of a device's distributed clock, if it has one.
    pub(crate) fn clock_bits(&mut self, position: usize) -> Result<Option<u8>, BusError> {
        const HAS_CLOCK: u16 = 1 << 2;
        const HAS_64_BITS: u16 = 1 << 3;
        let features: u16 = self.read_register(position, RegisterAddress::SupportFlags.into())?;
        Ok((features & HAS_CLOCK != 0).then_some(if features & HAS_64_BITS != 0 { 64 } else { 32 }))
    }

    fn read_register<T: ethercrab_wire::EtherCrabWireReadSized>(
        &mut self,
        position: usize,
        register: u16,
    ) -> Result<T, BusError> {
        let read = Command::fprd(station_of(position), register).receive(&self.master);
        self.transport.step(read).map_err(|cause| self.failure("reading registers", None, cause))
    }

    /// Sets every device up, starts SYNC0, reaches SAFE-OP and requests OP.
    pub(crate) fn request_operation(
        &mut self,
        group: DeviceGroup<PreOp, NoDc>,
        segment: &BusSegment,
        cycle: Duration,
    ) -> Result<DeviceGroup<Op>, BusError> {
        self.configure(&group, segment)?;
        let group = self
            .transport
            .step(group.into_pre_op_pdi(&self.master))
            .map_err(|cause| self.failure("mapping the process data", Some(segment), cause))?;
        self.check_lengths(&group, segment)?;
        let group = self.start_clocks(group, segment, cycle)?;
        let group = self.reach_safe_op(group, segment, cycle)?;
        self.transport
            .step(group.request_into_op(&self.master))
            .map_err(BusError::during("requesting OP"))
    }

    /// The states of all devices, merged; or the reason why one refused the `requested` state.
    pub(crate) fn state_of_all(
        &mut self,
        requested: &'static str,
        segment: Option<&BusSegment>,
    ) -> Result<SubDeviceState, BusError> {
        let register = RegisterAddress::AlStatus.into();
        let mut read = |command: ethercrab::WrappedRead| {
            let status = command.ignore_wkc().receive::<AlStatus>(&self.master);
            self.transport
                .step(status)
                .map_err(BusError::during(format!("waiting for {requested}")))
        };
        let all = read(Command::brd(register))?;
        for position in (0..MAX_DEVICES).filter(|_| all.error) {
            let AlStatus { error, code, .. } = read(Command::aprd(position as u16, register))?;
            // A device without firmware shows the master's acknowledgement as an error without a code.
            if error && code != 0 {
                let device = name_of(position, segment);
                return Err(BusError::Refused { device, state: requested, code });
            }
        }
        Ok(all.state.into())
    }

    /// Sends every device to INIT, where none takes the end of the frames for a fault.
    pub(crate) fn release(&mut self, timeout: Duration) {
        let request = request_of_all(&self.master, SubDeviceState::Init);
        // If the wire is gone, the devices' watchdogs do the same.
        let _ = self.transport.cycle(request, timeout);
    }

    pub(crate) fn wait_for_cycle(&mut self) -> Duration {
        self.pacer.as_mut().map_or(Duration::ZERO, CycleTimer::wait)
    }

    pub(crate) fn steer(&mut self, system_time_ns: u64) {
        if let Some(pacer) = &mut self.pacer {
            pacer.steer(system_time_ns);
        }
    }

    fn configure(
        &mut self,
        group: &DeviceGroup<PreOp, NoDc>,
        segment: &BusSegment,
    ) -> Result<(), BusError> {
        let mut has_reference = false;
        for (position, device) in segment.devices().iter().enumerate() {
            let refuse = |problem: &str| {
                Err(BusError::Device { device: device.to_string(), problem: problem.to_owned() })
            };
            match self.clock_bits(position)? {
                None if device.sync.is_some() => {
                    return refuse(
                        "has no distributed clock: correct `sync` in its device profile",
                    );
                }
                Some(32) if !has_reference => {
                    return refuse(
                        "has a 32-bit clock, which cannot lead: put a coupler before it",
                    );
                }
                bits => has_reference |= bits.is_some(),
            }
            let areas = MailboxAreas::of(self.read_register(position, mailbox::SYNC_MANAGERS)?);
            self.mailboxes.push(areas);
            let Some(remote) = group.iter(&self.master).nth(position) else { break };
            let transport = &mut self.transport;
            let mut client = SdoClient { transport, remote: &remote, device: device.to_string() };
            self.codecs.push(client.configure(device, areas.is_some(), &mut self.warnings)?);
        }
        Ok(())
    }

    fn check_lengths(
        &self,
        group: &DeviceGroup<PreOpPdi, NoDc>,
        segment: &BusSegment,
    ) -> Result<(), BusError> {
        for (remote, device) in group.iter(&self.master).zip(segment.devices()) {
            let found = (remote.outputs_raw().len(), remote.inputs_raw().len());
            let planned = (device.setup.output_bytes, device.setup.input_bytes);
            if found != planned {
                let problem = format!(
                    "has {} bytes of outputs and {} of inputs, and its device profile {} and {}: \
                     correct the profile",
                    found.0, found.1, planned.0, planned.1
                );
                return Err(BusError::Device { device: device.to_string(), problem });
            }
        }
        Ok(())
    }

    fn start_clocks(
        &mut self,
        group: DeviceGroup<PreOpPdi, NoDc>,
        segment: &BusSegment,
        cycle: Duration,
    ) -> Result<DeviceGroup<PreOpPdi>, BusError> {
        let failed = || BusError::during("synchronising the clocks");
        // The first clock is the reference, and has no difference to show.
        let followers: Vec<u16> = (group.iter(&self.master).zip(segment.devices()))
            .filter(|(remote, _)| remote.dc_support().any())
            .skip(1)
            .filter(|(_, device)| device.sync.is_some())
            .map(|(remote, _)| remote.configured_address())
            .collect();
        let mut cycles_left = cycles_in(STEP_TIMEOUT, cycle);
        for address in followers {
            let difference = Command::fprd(address, RegisterAddress::DcSystemTimeDifference.into());
            while self.transport.step(difference.receive::<u32>(&self.master)).map_err(failed())?
                & MAGNITUDE
                > SETTLED_NS
            {
                cycles_left = cycles_left
                    .checked_sub(1)
                    .ok_or(StartupStepError::TimedOut)
                    .map_err(failed())?;
                self.wait_for_cycle();
                self.transport.step(group.tx_rx_sync_system_time(&self.master)).map_err(failed())?;
            }
        }
        let configuration = DcConfiguration {
            start_delay: SYNC_START_DELAY,
            sync0_period: cycle,
            sync0_shift: Duration::ZERO,
        };
        // ethercrab gives all devices the same pulses. So it is asked for none, and only takes note
        // of the reference clock.
        let group = group.configure_dc_sync(&self.master, configuration);
        let group = self.transport.step(group).map_err(failed())?;
        let reference = group.iter(&self.master).position(|remote| remote.dc_support().any());
        let cycle_ns = cycle.as_nanos() as u64;
        for (position, device) in segment.devices().iter().enumerate() {
            let Some(pulses) = device.sync else { continue };
            let now_ns: u64 =
                self.read_register(reference.unwrap_or(0), RegisterAddress::DcSystemTime.into())?;
            let start_ns =
                now_ns.wrapping_add(SYNC_START_DELAY.as_nanos() as u64) / cycle_ns * cycle_ns;
            let start = pulses.start(&self.master, station_of(position), start_ns, cycle_ns);
            self.transport
                .step(start)
                .map_err(BusError::during(format!("starting the clock of {device}")))?;
        }
        Ok(group)
    }

    /// ethercrab would send no process data while it waits, and would take a refusal for a delay.
    /// So the request is made and watched here, and ethercrab only confirms the result.
    fn reach_safe_op(
        &mut self,
        group: DeviceGroup<PreOpPdi>,
        segment: &BusSegment,
        cycle: Duration,
    ) -> Result<DeviceGroup<SafeOp>, BusError> {
        let failed = || BusError::during("waiting for SAFE-OP");
        for _ in 0..LOCK_CYCLES.max(cycles_in(SYNC_START_DELAY, cycle)) {
            self.idle_cycle(&group).map_err(failed())?;
        }
        self.transport
            .step(request_of_all(&self.master, SubDeviceState::SafeOp))
            .map_err(failed())?;
        for _ in 0..cycles_in(STEP_TIMEOUT, cycle) {
            self.idle_cycle(&group).map_err(failed())?;
            if self.state_of_all("SAFE-OP", Some(segment))? == SubDeviceState::SafeOp {
                return self.transport.step(group.into_safe_op(&self.master)).map_err(failed());
            }
        }
        Err(failed()(StartupStepError::TimedOut))
    }

    fn idle_cycle(&mut self, group: &DeviceGroup<PreOpPdi>) -> Result<(), StartupStepError> {
        self.wait_for_cycle();
        let reply = self.transport.step(group.tx_rx_dc(&self.master))?;
        self.steer(reply.extra.dc_system_time);
        Ok(())
    }
}

pub(crate) fn station_of(position: usize) -> u16 {
    FIRST_STATION + position as u16
}

pub(crate) fn position_of(station: u16) -> usize {
    station.wrapping_sub(FIRST_STATION).into()
}

fn name_of(position: usize, segment: Option<&BusSegment>) -> String {
    let known = segment.and_then(|segment| segment.devices().get(position));
    known.map_or_else(|| format!("device {}", position + 1), ToString::to_string)
}

pub(crate) fn cycles_in(span: Duration, cycle: Duration) -> u32 {
    span.div_duration_f64(cycle).ceil() as u32
}

async fn request_of_all(
    master: &MainDevice<'static>,
    state: SubDeviceState,
) -> Result<(), ethercrab::error::Error> {
    let request = Command::bwr(RegisterAddress::AlControl.into()).ignore_wkc();
    request.send(master, u16::from(u8::from(state))).await
}
