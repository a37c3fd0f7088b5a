//! A device whose profile names its inputs and outputs among the entries of its PDOs.

use serde::Deserialize;
use shakedown_base::document::DocumentError;

use super::analog_codec::InputLayout;
use super::analog_output::{self, OutputKeys};
use super::channel::{ChannelKeys, ChannelSetups, InputModel, InputOption, check_samples};
use super::{DeviceEntry, DeviceSetup, DeviceWiring, PdoField, ProcessDataCodec, field};
use crate::io::Sensor;
use crate::profile::{CoeObject, GenericProfile, GenericSignal, NumberType, Pdo, SyncMode};

/// A converter with no more bits than this may give the same count for as long as its input is quiet.
const MAX_QUIET_BITS: u8 = 16;

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct GenericTable {
    samples_per_cycle: Option<u8>,
    #[serde(default)]
    channels: Vec<ChannelKeys>,
    #[serde(default)]
    outputs: Vec<OutputKeys>,
}

pub(super) fn plan(
    entry: &DeviceEntry,
    model: &GenericProfile,
    sensors: &mut Vec<Sensor>,
) -> Result<DeviceSetup, DocumentError> {
    let keys: GenericTable = entry.keys()?;
    let offered =
        if model.samples_per_cycle.is_empty() { &[1][..] } else { &model.samples_per_cycle };
    let samples =
        keys.samples_per_cycle.unwrap_or(if offered.contains(&2) { 2 } else { offered[0] });
    let max_rate_hz = model.max_sample_rate.map_or(f64::INFINITY, |rate| rate.si());
    check_samples(entry, offered, max_rate_hz, samples)?;
    if !((entry.rig.cycle_s * 1e9).round() as u64).is_multiple_of(samples.into()) {
        let message = "the time between two samples must be a whole number of nanoseconds";
        return Err(entry.error("samples_per_cycle", message));
    }
    for (key, signals) in [("inputs", &model.inputs), ("outputs", &model.outputs)] {
        for (index, signal) in signals.iter().enumerate() {
            check_signal(entry, &format!("kind.generic.{key}.{index}"), signal)?;
        }
    }
    let [outputs, inputs] =
        [&entry.profile.outputs, &entry.profile.inputs].map(|pdos| repeated(pdos, samples));

    let models = model.inputs.iter().map(|signal| input_model(entry, signal, &inputs));
    let models: Vec<_> = models.collect::<Result<_, _>>()?;
    let channels = ChannelSetups::read(entry, &keys.channels, &models)?;
    let (wiring, settings) = (channels.wiring(), channels.settings());
    let layouts = wiring.iter().map(|channel| layout(entry, &model.inputs[channel.input], &inputs));
    let codec = ProcessDataCodec::Generic(
        channels.into_codec(layouts.collect::<Result<_, _>>()?, sensors),
        analog_output::plan(entry, &keys.outputs, &model.outputs, &outputs)?,
    );
    Ok(DeviceSetup {
        wiring: DeviceWiring::Analog(wiring),
        codec,
        output_bytes: field::length_of(&outputs),
        input_bytes: field::length_of(&inputs),
        outputs,
        inputs,
        settings,
        pulses_per_cycle: samples,
        axis_lines: Vec::new(),
    })
}

fn check_signal(
    entry: &DeviceEntry,
    key: &str,
    signal: &GenericSignal,
) -> Result<(), DocumentError> {
    let file = entry.profile_file;
    let has_its_width = signal.number != NumberType::Float || signal.value.bits == 32;
    file.ensure(has_its_width, key, "a float has 32 bits: correct `type` or `value`")?;
    file.ensure(signal.iepe.is_none_or(|it| it.fits()), key, "the value of `iepe` does not fit")
}

/// `pdos`, with each oversampled one repeated for every sample.
fn repeated(pdos: &[Pdo], samples: u8) -> Vec<Pdo> {
    let copies = |pdo: &Pdo| {
        let count = if pdo.oversampled { samples.into() } else { 1 };
        let copy = |sample| Pdo {
            pdo: pdo.pdo.wrapping_add(sample),
            length_only: pdo.length_only || pdo.oversampled,
            ..pdo.clone()
        };
        (0..count).map(copy).collect::<Vec<_>>()
    };
    pdos.iter().flat_map(copies).collect()
}

fn input_model<'a>(
    entry: &DeviceEntry,
    signal: &'a GenericSignal,
    pdos: &[Pdo],
) -> Result<InputModel<'a>, DocumentError> {
    let largest = entry.require(signal.value, "inputs", pdos)?.largest(signal.number);
    Ok(InputModel {
        range: signal.range.as_ref().map_or(InputOption::Absent, InputOption::Fixed),
        zero: signal.zero.as_ref(),
        full_scale_counts: signal.full_scale_counts.map_or(largest, |counts| counts.get().into()),
        ac_coupling: signal.ac_coupling.as_ref().map_or(InputOption::Absent, InputOption::Fixed),
        bridge_supply: InputOption::Absent,
        iepe: signal.iepe.map(|on| (on, None)),
    })
}

fn layout(
    entry: &DeviceEntry,
    signal: &GenericSignal,
    pdos: &[Pdo],
) -> Result<InputLayout, DocumentError> {
    let field = |object: &CoeObject| entry.require(*object, "inputs", pdos);
    let fields = |objects: &[CoeObject]| objects.iter().map(field).collect::<Result<_, _>>();
    // A device that runs on its own clock may convert more slowly than the bus cycles.
    let converts_each_cycle = entry.profile.sync != SyncMode::FreeRun;
    Ok(InputLayout {
        samples: PdoField::find_all(signal.value, pdos).collect(),
        number: signal.number,
        clipped: fields(&signal.clipped)?,
        error: fields(&signal.error)?,
        invalid: fields(&signal.invalid)?,
        counter: signal.counter.as_ref().map(field).transpose()?,
        sample_count: None,
        is_never_still: converts_each_cycle
            && signal.range.is_some()
            && signal.value.bits > MAX_QUIET_BITS,
    })
}
