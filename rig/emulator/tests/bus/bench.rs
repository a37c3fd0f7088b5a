//! A rig on the bench: variations of the shaker, a connected bus, and a tap on the wire.

use std::collections::VecDeque;
use std::io;
use std::sync::{Arc, Mutex};
use std::time::Instant;

use shakedown_base::document::Document;
use shakedown_emulator::{Emulator, InjectedFault};
use shakedown_ethercat::{Bus, CyclePace, EthernetLink, MAX_FRAME_BYTES};
use shakedown_rig::{DriveRequest, DriveState, Inputs, Outputs, Rig, Sensor};

/// Where the first datagram's command, register and data are in a frame.
pub(crate) const COMMAND: usize = 16;
pub(crate) const REGISTER: usize = 20;
pub(crate) const DATA: usize = 26;
pub(crate) const FPRD: u8 = 4;
pub(crate) const FPWR: u8 = 5;
/// The reference clock's time, which leads each frame of process data.
pub(crate) const FRMW: u8 = 14;

/// The shaker's file with each pair's first text replaced by the second, everywhere.
pub(crate) fn shaker_text(edits: &[(&str, &str)]) -> String {
    edited(Rig::open("shaker").unwrap().document.text(), edits)
}

pub(crate) fn edited(text: &str, edits: &[(&str, &str)]) -> String {
    edits.iter().fold(text.to_owned(), |text, (from, to)| {
        assert!(text.contains(from), "nothing to replace: {from}");
        text.replace(from, to)
    })
}

pub(crate) fn shaker(edits: &[(&str, &str)]) -> Rig {
    Rig::from_document(Document::from_text("rig.toml", shaker_text(edits))).unwrap()
}

pub(crate) fn emulator(rig: &Rig, faults: &[&str]) -> Emulator {
    let faults: Vec<InjectedFault> = faults.iter().map(|text| text.parse().unwrap()).collect();
    Emulator::new(rig, None, 1, &faults).unwrap()
}

/// The shaker with AKD drives, and further `edits`.
pub(crate) fn akd_shaker(edits: &[(&str, &str)]) -> Rig {
    shaker(&[&[("\"omron-g5\"", "\"akd\""), ("131072", "1048576")], edits].concat())
}

/// The shaker with these `keys` in `[emulation.devices]`.
pub(crate) fn shaker_with_devices(keys: &str) -> Rig {
    let text = format!("{}\n[emulation.devices]\n{keys}\n", shaker_text(&[]));
    Rig::from_document(Document::from_text("rig.toml", text)).unwrap()
}

/// The rig file `text`, with the `files` that it names beside it for as long as the folder lives.
pub(crate) fn rig_beside(text: &str, files: &[(&str, &str)]) -> (Rig, tempfile::TempDir) {
    let folder = tempfile::tempdir().unwrap();
    for (name, text) in files.iter().chain(&[("rig.toml", text)]) {
        std::fs::write(folder.path().join(name), text).unwrap();
    }
    (Rig::open(folder.path().join("rig.toml").to_str().unwrap()).unwrap(), folder)
}

pub(crate) fn refusal(link: impl EthernetLink + 'static, rig: &Rig) -> String {
    Bus::connect(Box::new(link), rig, CyclePace::Lockstep).err().unwrap().to_string()
}

#[track_caller]
pub(crate) fn assert_says(message: &str, parts: &[&str]) {
    assert!(parts.iter().all(|part| message.contains(part)), "{message}");
}

pub(crate) struct Bench {
    pub bus: Bus,
    pub inputs: Inputs,
    pub outputs: Outputs,
}

impl Bench {
    pub(crate) fn new(rig: &Rig, faults: &[&str]) -> Self {
        Self::on(emulator(rig, faults), rig)
    }

    pub(crate) fn on(link: impl EthernetLink + 'static, rig: &Rig) -> Self {
        let bus = Bus::connect(Box::new(link), rig, CyclePace::Lockstep).unwrap();
        let outputs = Outputs { lamp: true, ..Outputs::default() };
        Self { inputs: bus.segment().inputs(), outputs, bus }
    }

    pub(crate) fn cycle(&mut self) -> &Inputs {
        self.bus.wait_for_cycle();
        self.bus.exchange(&self.outputs, &mut self.inputs);
        &self.inputs
    }

    pub(crate) fn run(&mut self, cycles: usize) -> Vec<Inputs> {
        (0..cycles).map(|_| self.cycle().clone()).collect()
    }

    /// Enables the drives where they stand. Takes 100 cycles.
    pub(crate) fn enabled(mut self) -> Self {
        self.outputs.target_m = self.cycle().axes.map(|axis| axis.position_m);
        self.outputs.request = DriveRequest::Enable;
        self.run(99);
        assert_eq!(self.states(), [DriveState::Enabled; 3]);
        self
    }

    /// Moves all sliders smoothly to `to_m` in `cycles`, and waits as long again.
    pub(crate) fn glide(&mut self, to_m: f64, cycles: usize) -> Vec<Inputs> {
        let from_m = self.outputs.target_m;
        let step = |cycle: usize| {
            let angle = std::f64::consts::PI * (cycle as f64 / cycles as f64).min(1.0);
            self.outputs.target_m =
                from_m.map(|from| from + (to_m - from) * (1.0 - angle.cos()) / 2.0);
            self.cycle().clone()
        };
        (0..2 * cycles).map(step).collect()
    }

    /// What the devices have reported since the last call, as sentences.
    pub(crate) fn reports(&mut self) -> Vec<String> {
        let devices = self.bus.segment().devices().to_vec();
        let events = std::iter::from_fn(|| self.bus.take_event());
        events.map(|event| event.report.describe(&devices[event.position])).collect()
    }

    /// Asks for the drives to be enabled, and gives the cycles until all are.
    pub(crate) fn cycles_to_enable(&mut self) -> usize {
        self.outputs.target_m = self.cycle().axes.map(|axis| axis.position_m);
        self.outputs.request = DriveRequest::Enable;
        let is_enabled =
            |inputs: &Inputs| inputs.axes[..3].iter().all(|it| it.state == DriveState::Enabled);
        (0..3000).position(|_| is_enabled(self.cycle())).unwrap()
    }

    pub(crate) fn states(&self) -> [DriveState; 3] {
        [0, 1, 2].map(|axis| self.inputs.axes[axis].state)
    }

    /// A sensor and its place among the statuses.
    pub(crate) fn sensor(&self, name: &str) -> (Sensor, usize) {
        let sensors = self.bus.segment().sensors();
        let index = sensors.iter().position(|sensor| sensor.name == name).unwrap();
        (sensors[index].clone(), index)
    }

    pub(crate) fn channel(&self, name: &str, record: &[Inputs]) -> Vec<f64> {
        let range = self.sensor(name).0.range();
        record.iter().flat_map(|inputs| inputs.samples[range.clone()].to_vec()).collect()
    }
}

pub(crate) fn mean(samples: &[f64]) -> f64 {
    samples.iter().sum::<f64>() / samples.len() as f64
}

pub(crate) fn deviation(samples: &[f64]) -> f64 {
    let centre = mean(samples);
    mean(&samples.iter().map(|sample| (sample - centre).powi(2)).collect::<Vec<_>>()).sqrt()
}

/// Sends a frame to the emulator, and gives its reply if there is one.
pub(crate) fn ask(emulator: &mut Emulator, frame: &[u8]) -> Option<Vec<u8>> {
    let mut buffer = [0; MAX_FRAME_BYTES];
    emulator.send(frame).unwrap();
    let length = emulator.receive(&mut buffer, Instant::now()).unwrap()?;
    Some(buffer[..length].to_vec())
}

/// A link on which `wire` decides what comes back for each frame.
pub(crate) struct Tap<F> {
    pub emulator: Arc<Mutex<Emulator>>,
    wire: F,
    arrived: VecDeque<Vec<u8>>,
}

pub(crate) fn tap<F>(emulator: Emulator, wire: F) -> Tap<F>
where
    F: FnMut(&mut Emulator, Vec<u8>) -> Vec<Vec<u8>> + Send,
{
    Tap { emulator: Arc::new(Mutex::new(emulator)), wire, arrived: VecDeque::new() }
}

/// A wire that changes nothing.
pub(crate) fn faithful(emulator: &mut Emulator, frame: Vec<u8>) -> Vec<Vec<u8>> {
    ask(emulator, &frame).into_iter().collect()
}

impl<F: FnMut(&mut Emulator, Vec<u8>) -> Vec<Vec<u8>> + Send> EthernetLink for Tap<F> {
    fn send(&mut self, frame: &[u8]) -> io::Result<()> {
        self.arrived.extend((self.wire)(&mut self.emulator.lock().unwrap(), frame.to_vec()));
        Ok(())
    }

    fn receive(&mut self, buffer: &mut [u8], _deadline: Instant) -> io::Result<Option<usize>> {
        Ok(self.arrived.pop_front().map(|frame| {
            buffer[..frame.len()].copy_from_slice(&frame);
            frame.len()
        }))
    }
}

/// Whether the first datagram of `frame` is `command` on `register`.
pub(crate) fn is(frame: &[u8], command: u8, register: u16) -> bool {
    frame[COMMAND] == command && frame[REGISTER..REGISTER + 2] == register.to_le_bytes()
}

/// The place on the segment, from zero, of the device that the first datagram is for.
pub(crate) fn position(frame: &[u8]) -> usize {
    frame[COMMAND + 2].into()
}

/// The index, subindex and data of the SDO write that `frame` puts into a small mailbox.
pub(crate) fn sdo_write(frame: &[u8]) -> Option<(u16, u8, Vec<u8>)> {
    let sdo =
        frame.get(DATA + 8..DATA + 16).filter(|sdo| is(frame, FPWR, 0x1000) && sdo[0] >> 5 == 1)?;
    let length = 4 - usize::from(sdo[0] >> 2 & 3);
    Some((u16::from_le_bytes([sdo[1], sdo[2]]), sdo[3], sdo[4..4 + length].to_vec()))
}

/// Connects to `rig`, and gives the bench with all the frames of the start-up but those of process data.
pub(crate) fn recorded_start(rig: &Rig) -> (Bench, Vec<Vec<u8>>) {
    let (sender, frames) = std::sync::mpsc::channel();
    let link = tap(emulator(rig, &[]), move |emulator, frame| {
        if frame[COMMAND] != FRMW {
            let _ = sender.send(frame.clone());
        }
        faithful(emulator, frame)
    });
    (Bench::on(link, rig), frames.try_iter().collect())
}
