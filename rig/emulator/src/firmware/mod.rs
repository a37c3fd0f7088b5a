//! What every device's firmware does: the EtherCAT state machine of ETG.1000.6, the mailbox,
//! process data and the watchdogs. What makes one a drive or a terminal is its [`DeviceBehaviour`].

mod dictionary;
mod eeprom;
mod image;
mod mailbox;
pub(crate) mod model;

use self::dictionary::OUTPUT_ASSIGNMENT;
pub(crate) use self::dictionary::{INPUT_ASSIGNMENT, ObjectAccess, ObjectDictionary, ObjectSlot};
use self::image::ProcessImage;
use self::mailbox::{Mailbox, REPLIES, REQUESTS};
use self::model::{DeviceModel, Housing, ProcessData};
use crate::esc::{AlWord, Crystal, Esc};
use crate::fault::InjectedFault;
use crate::machine::EmulatedMachine;

#[derive(Clone, Copy, PartialEq, PartialOrd)]
enum AlState {
    Init = 1,
    PreOp = 2,
    SafeOp = 4,
    Op = 8,
}

/// Why a device refused a state or left one: the AL status codes of register 0x0134.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum AlCode {
    InvalidStateChange = 0x0011,
    UnknownState = 0x0012,
    InvalidMailbox = 0x0016,
    Synchronisation = 0x001A,
    Watchdog = 0x001B,
    InvalidOutputs = 0x001D,
    InvalidInputs = 0x001E,
    SyncModeNotSupported = 0x0028,
    ClockLost = 0x0032,
    InvalidSyncCycle = 0x0035,
}

/// The part of a device that faces the rig. It meets the bus in the object dictionary.
pub(crate) trait DeviceBehaviour: Send {
    /// The master has written an object.
    fn configure(&mut self, _objects: &mut ObjectDictionary) {}

    /// Takes up the settings on the way to SAFE-OP, or refuses them.
    fn start(
        &mut self,
        _objects: &ObjectDictionary,
        _world: &mut EmulatedMachine,
    ) -> Result<(), AlCode> {
        Ok(())
    }

    /// The SYNC0 pulses that it needs in each cycle, once it has started.
    fn pulses_per_cycle(&self) -> u64 {
        1
    }

    /// The error code of an emergency message that it wants to send.
    fn take_emergency(&mut self) -> Option<u16> {
        None
    }

    /// Acts on the rig for one cycle. The outputs count only while the device is `operational`.
    fn actuate(
        &mut self,
        _objects: &ObjectDictionary,
        _operational: bool,
        _world: &mut EmulatedMachine,
    ) {
    }

    /// Measures the rig at the end of a cycle.
    fn sense(&mut self, _objects: &mut ObjectDictionary, _world: &EmulatedMachine) {}

    /// Suffers `fault`, if it concerns this device.
    fn inject(&mut self, _fault: &InjectedFault) {}
}

pub(crate) struct EmulatedDevice {
    model: DeviceModel,
    esc: Esc,
    objects: ObjectDictionary,
    mailbox: Option<Mailbox>,
    application: Box<dyn DeviceBehaviour>,
    outputs: ProcessImage,
    more_outputs: Vec<ProcessImage>,
    inputs: ProcessImage,
    /// How long a step up to the next state takes, and the request that waits for that with its time.
    state_change_ns: u64,
    pending_request: Option<(AlWord, u64)>,
    state: AlState,
    error: Option<AlCode>,
    /// OP was requested, and waits for outputs and for the first SYNC0.
    awaits_op: bool,
    last_outputs_ns: u64,
}

impl AsMut<Esc> for EmulatedDevice {
    fn as_mut(&mut self) -> &mut Esc {
        &mut self.esc
    }
}

impl EmulatedDevice {
    /// Powers a device up.
    pub(crate) fn new(
        model: DeviceModel,
        objects: ObjectDictionary,
        application: Box<dyn DeviceBehaviour>,
        crystal: Crystal,
        state_change_ns: u64,
    ) -> Self {
        let mut esc = Esc::new(eeprom::image(&model), model.clock, crystal);
        model.features.into_iter().for_each(|features| esc.set_features(features));
        let image = |data: &ProcessData| {
            let entries =
                data.pdos.iter().filter(|pdo| pdo.assigned).flat_map(|pdo| pdo.entries.clone());
            ProcessImage::of(objects.mapped(entries))
        };
        let mut device = Self {
            esc,
            more_outputs: model.more_outputs.iter().map(image).collect(),
            state_change_ns: if model.mailbox.is_some() { state_change_ns } else { 0 },
            pending_request: None,
            mailbox: model.mailbox.map(|layout| Mailbox::new(layout, model.name.clone())),
            model,
            objects,
            application,
            outputs: ProcessImage::default(),
            inputs: ProcessImage::default(),
            state: AlState::Init,
            error: None,
            awaits_op: false,
            last_outputs_ns: 0,
        };
        device.enter(AlState::Init, None);
        device
    }

    pub(crate) fn housing(&self) -> Housing {
        self.model.housing
    }

    /// A drive whose pulses have slipped a quarter of a cycle from the reference clock's gives up.
    pub(crate) fn check_clock(&mut self, reference_ns: u64, machine: &EmulatedMachine) {
        let is_watchful = self.model.sync.is_some_and(|sync| sync.missed_cycles.is_some());
        if self.state == AlState::Op
            && is_watchful
            && let Some(own_ns) = self.esc.system_time_ns(machine.now_ns)
            && u64::from((own_ns.wrapping_sub(reference_ns) as i32).unsigned_abs())
                > machine.cycle_ns / 4
        {
            self.enter(AlState::SafeOp, Some(AlCode::ClockLost));
        }
    }

    pub(crate) fn is_in_init(&self) -> bool {
        self.state == AlState::Init
    }

    pub(crate) fn inject(&mut self, fault: &InjectedFault) {
        self.application.inject(fault);
    }

    /// Attends to whatever a frame left in the controller, and to the watchdogs.
    pub(crate) fn serve(&mut self, machine: &mut EmulatedMachine) {
        if let Some(request) = self.esc.take_state_request() {
            let delay_ns = if request.state > self.state as u8 { self.state_change_ns } else { 0 };
            self.pending_request = Some((request, machine.now_ns + delay_ns));
        }
        if let Some((request, _)) =
            self.pending_request.take_if(|(_, due_ns)| *due_ns <= machine.now_ns)
        {
            self.change_state(request, machine);
        }
        if let Some(mailbox) = self.mailbox.as_mut().filter(|_| self.state >= AlState::PreOp) {
            mailbox.emergency = mailbox.emergency.or_else(|| self.application.take_emergency());
        }
        if let Some(mailbox) = &mut self.mailbox
            && mailbox.has_work(&self.esc)
        {
            mailbox.serve(&mut self.esc, &mut self.objects, self.state == AlState::PreOp);
            self.application.configure(&mut self.objects);
        }
        let has_outputs = self.take_outputs(machine.now_ns);
        if self.awaits_op && has_outputs && self.is_synchronised(machine.now_ns) {
            self.enter(AlState::Op, None);
        }
        if self.state == AlState::Op
            && let Some(code) = self.starvation(machine)
        {
            self.enter(AlState::SafeOp, Some(code));
        }
    }

    pub(crate) fn actuate(&mut self, machine: &mut EmulatedMachine) {
        self.application.actuate(&self.objects, self.state == AlState::Op, machine);
    }

    /// Measures, and leaves the inputs where the next frame will find them.
    pub(crate) fn sense(&mut self, machine: &EmulatedMachine) {
        self.application.sense(&mut self.objects, machine);
        if let Some(inputs) = &self.model.inputs
            && self.state >= AlState::SafeOp
        {
            self.inputs.pack(&self.objects, self.esc.fill(inputs.channel));
        }
    }

    /// Whether outputs came with this frame; true too for a device that has none.
    fn take_outputs(&mut self, now_ns: u64) -> bool {
        let Some(outputs) = self.model.outputs.as_ref().filter(|_| self.outputs.len() > 0) else {
            self.last_outputs_ns = now_ns;
            return true;
        };
        for (data, image) in self.model.more_outputs.iter().zip(&self.more_outputs) {
            self.esc
                .take(data.channel)
                .into_iter()
                .for_each(|buffer| image.unpack(buffer, &mut self.objects));
        }
        let Some(buffer) = self.esc.take(outputs.channel) else { return false };
        self.outputs.unpack(buffer, &mut self.objects);
        self.last_outputs_ns = now_ns;
        true
    }

    fn is_synchronised(&self, now_ns: u64) -> bool {
        !self.uses_clock()
            || self.esc.sync_setup().first_pulse_ns.is_some_and(|pulse_ns| now_ns >= pulse_ns)
    }

    fn uses_clock(&self) -> bool {
        self.model
            .sync
            .is_some_and(|sync| !sync.is_optional || self.esc.sync_setup().activation != 0)
    }

    /// The supervision that has tripped for want of outputs, if one has.
    fn starvation(&self, machine: &EmulatedMachine) -> Option<AlCode> {
        let silence_ns = machine.now_ns - self.last_outputs_ns;
        if silence_ns == 0 {
            return None;
        }
        let missed_cycles = self.model.sync.and_then(|sync| sync.missed_cycles);
        if missed_cycles.is_some_and(|cycles| silence_ns >= cycles * machine.cycle_ns) {
            return Some(AlCode::Synchronisation);
        }
        let watchdog_ns = self.esc.watchdog_ns(self.model.outputs.as_ref()?.channel)?;
        (silence_ns >= watchdog_ns).then_some(AlCode::Watchdog)
    }

    fn change_state(&mut self, request: AlWord, machine: &mut EmulatedMachine) {
        use AlState::{Init, Op, PreOp, SafeOp};
        let wanted = [Init, PreOp, SafeOp, Op].into_iter().find(|s| *s as u8 == request.state);
        // An error stands until the master acknowledges it or goes back to INIT.
        if self.error.is_some() && !request.error && wanted != Some(Init) {
            return;
        }
        let outcome = match (self.state, wanted) {
            (_, None) => Err(AlCode::UnknownState),
            (now, Some(wanted)) if wanted <= now => Ok(wanted),
            (Init, Some(PreOp)) => self.check_mailbox().map(|()| PreOp),
            (PreOp, Some(SafeOp)) => self.start_process_data(machine).map(|()| SafeOp),
            (SafeOp, Some(Op)) => Ok(SafeOp),
            _ => Err(AlCode::InvalidStateChange),
        };
        let before = self.state;
        match outcome {
            Ok(state) => self.enter(state, None),
            Err(code) => self.enter(if before == Op { SafeOp } else { before }, Some(code)),
        }
        if self.model.copies_acknowledgement && request.error && self.error.is_none() {
            self.esc.show_state(AlWord { state: self.state as u8, error: true }, 0);
        }
        self.awaits_op = outcome == Ok(SafeOp) && wanted == Some(Op);
        if (before, self.state) == (PreOp, SafeOp) {
            self.sense(machine);
        }
    }

    fn check_mailbox(&self) -> Result<(), AlCode> {
        let Some(layout) = self.model.mailbox else { return Ok(()) };
        let fits = |channel, start, master_writes| {
            let setup = self.esc.sync_manager(channel);
            setup.enabled
                && setup.is_mailbox
                && (setup.start, setup.length) == (start, layout.length)
                && setup.master_writes == master_writes
        };
        if fits(REQUESTS, layout.request_start, true) && fits(REPLIES, layout.reply_start, false) {
            Ok(())
        } else {
            Err(AlCode::InvalidMailbox)
        }
    }

    fn start_process_data(&mut self, machine: &mut EmulatedMachine) -> Result<(), AlCode> {
        let image =
            |assignment| ProcessImage::of(self.objects.mapped(self.objects.entries(assignment)));
        (self.outputs, self.inputs) = (image(OUTPUT_ASSIGNMENT), image(INPUT_ASSIGNMENT));
        let mut more_outputs = self.model.more_outputs.iter().zip(&self.more_outputs);
        if !self.fits(self.model.outputs.as_ref(), &self.outputs, true)
            || !more_outputs.all(|(data, image)| self.fits(Some(data), image, true))
            || self.has_excluded_pdo(self.model.outputs.as_ref(), OUTPUT_ASSIGNMENT)
        {
            return Err(AlCode::InvalidOutputs);
        }
        if !self.fits(self.model.inputs.as_ref(), &self.inputs, false)
            || self.has_excluded_pdo(self.model.inputs.as_ref(), INPUT_ASSIGNMENT)
        {
            return Err(AlCode::InvalidInputs);
        }
        let (setup, needs) = (self.esc.sync_setup(), self.model.sync.filter(|_| self.uses_clock()));
        if needs.is_some_and(|needs| setup.activation & needs.activation != needs.activation) {
            return Err(AlCode::SyncModeNotSupported);
        }
        self.application.start(&self.objects, machine)?;
        let (pulses, sync0_ns) = (self.application.pulses_per_cycle(), u64::from(setup.cycle_ns));
        // SYNC1 marks the cycle, so its delay must let all of a cycle's other pulses pass.
        let has_one_sync1 =
            || pulses == 1 || u64::from(setup.sync1_delay_ns) / sync0_ns == pulses - 1;
        if needs.is_some() && (sync0_ns * pulses != machine.cycle_ns || !has_one_sync1()) {
            return Err(AlCode::InvalidSyncCycle);
        }
        Ok(())
    }

    fn has_excluded_pdo(&self, data: Option<&ProcessData>, assignment: u16) -> bool {
        let is_assigned =
            |index: &u16| self.objects.list(assignment).any(|pdo| pdo == u32::from(*index));
        let mut pdos = data.into_iter().flat_map(|data| &data.pdos);
        pdos.any(|pdo| {
            is_assigned(&pdo.index)
                && pdo.excludes.iter().any(|it| *it != pdo.index && is_assigned(it))
        })
    }

    /// Whether the master set a sync manager up for exactly the PDOs that are assigned to it.
    fn fits(&self, data: Option<&ProcessData>, image: &ProcessImage, master_writes: bool) -> bool {
        let Some(data) = data else { return true };
        let setup = self.esc.sync_manager(data.channel);
        if image.len() == 0 {
            return !setup.enabled || setup.length == 0;
        }
        setup.enabled
            && !setup.is_mailbox
            && (setup.start, usize::from(setup.length)) == (data.start, image.len())
            && setup.master_writes == master_writes
            && (!self.model.even_lengths_only || image.len().is_multiple_of(2))
    }

    fn enter(&mut self, state: AlState, error: Option<AlCode>) {
        (self.state, self.error, self.awaits_op) = (state, error, false);
        let status = AlWord { state: state as u8, error: error.is_some() };
        self.esc.show_state(status, error.map_or(0, |code| code as u16));
        if let Some(mailbox) = &mut self.mailbox {
            self.esc.set_open(REQUESTS, state >= AlState::PreOp);
            self.esc.set_open(REPLIES, state >= AlState::PreOp);
            if state == AlState::Init {
                mailbox.reset();
            }
        }
        if let Some(inputs) = &self.model.inputs {
            self.esc.set_open(inputs.channel, state >= AlState::SafeOp);
        }
        for outputs in self.model.outputs.iter().chain(&self.model.more_outputs) {
            self.esc.set_open(outputs.channel, state >= AlState::SafeOp && error.is_none());
        }
    }
}
