//! An oversampling measurement terminal that has one PDO for each number of samples in a cycle.

use serde::Deserialize;
use shakedown_base::document::DocumentError;

use super::analog_codec::InputLayout;
use super::channel::{ChannelKeys, ChannelSetups, InputModel, InputOption, check_samples};
use super::{DeviceEntry, DeviceSetup, DeviceWiring, PdoField, ProcessDataCodec};
use crate::io::Sensor;
use crate::profile::{AnalogProfile, ChoiceSetting, CoeObject, NumberType, Pdo};

const DEFAULT_SAMPLES_PER_CYCLE: u8 = 2;
const DEFAULT_SWITCH_BITS: u8 = 4;
/// The width of a channel's status, and of each of its samples.
const WORD_BITS: usize = 32;

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct TerminalTable {
    samples_per_cycle: Option<u8>,
    channels: Vec<ChannelKeys>,
}

pub(super) fn plan(
    entry: &DeviceEntry,
    model: &AnalogProfile,
    sensors: &mut Vec<Sensor>,
) -> Result<DeviceSetup, DocumentError> {
    let keys: TerminalTable = entry.keys()?;
    let samples = keys.samples_per_cycle.unwrap_or(DEFAULT_SAMPLES_PER_CYCLE);
    check_samples(entry, &model.samples_per_cycle, model.max_sample_rate.si(), samples)?;
    // The PDOs for each number of samples follow the status PDO in the order of that list.
    let samples_pdo =
        1 + model.samples_per_cycle.iter().take_while(|count| **count != samples).count();
    if let Some(switch) = &model.iepe {
        let fits = switch.bits.is_none_or(|bits| bits.get() <= 16);
        entry.profile_file.ensure(
            fits,
            "kind.analog.iepe.bits",
            "write a width of 1 to 16 bits",
        )?;
    }
    let objects = model.settings.iter().take(model.status_pdos.len());
    let inputs: Vec<_> = objects.map(|index| input_model(model, *index)).collect();
    let channels = ChannelSetups::read(entry, &keys.channels, &inputs)?;

    let (wiring, settings) = (channels.wiring(), channels.settings());
    let channel_bits = WORD_BITS * (1 + usize::from(samples));
    let layouts = (0..wiring.len()).map(|index| layout(index * channel_bits, samples)).collect();
    let codec = ProcessDataCodec::Analog(channels.into_codec(layouts, sensors));
    Ok(DeviceSetup {
        inputs: (wiring.iter().map(|channel| model.status_pdos[channel.input]))
            .flat_map(|status| [status, status.wrapping_add(samples_pdo as u16)])
            .map(|pdo| Pdo { pdo, length_only: true, ..Pdo::default() })
            .collect(),
        input_bytes: wiring.len() * channel_bits / 8,
        settings,
        ..DeviceSetup::new(entry.profile, DeviceWiring::Analog(wiring), codec)
    })
}

/// The input whose settings are in the object `index`.
fn input_model<'a>(model: &'a AnalogProfile, index: u16) -> InputModel<'a> {
    let option = |setting: Option<&'a ChoiceSetting>| {
        setting.map_or(InputOption::Absent, |setting| InputOption::Choice(index, setting))
    };
    InputModel {
        range: option(Some(&model.range)),
        zero: None,
        full_scale_counts: model.full_scale_counts.get().into(),
        ac_coupling: option(model.ac_coupling.as_ref()),
        bridge_supply: option(model.bridge_supply.as_ref()),
        iepe: model.iepe.as_ref().map(|switch| {
            let bits = switch.bits.map_or(DEFAULT_SWITCH_BITS, u8::from);
            let object = CoeObject::new(index, switch.subindex, bits);
            (object.set_to(switch.on), Some(object.set_to(switch.off)))
        }),
    }
}

/// The status word that starts at `first_bit`, and the samples that follow it.
fn layout(first_bit: usize, samples: u8) -> InputLayout {
    let field = |bit, bits| PdoField::at(first_bit + bit, bits);
    InputLayout {
        samples: (1..=usize::from(samples)).map(|word| field(word * WORD_BITS, 32)).collect(),
        number: NumberType::Signed,
        sample_count: Some(field(0, 8)),
        error: vec![field(8, 1)],
        // Under-range and over-range.
        clipped: vec![field(9, 2)],
        invalid: vec![field(13, 1)],
        counter: Some(field(14, 2)),
        is_never_still: true,
    }
}
