//! Writes a model's EEPROM image, the Slave Information Interface of ETG.1000.6 and ETG.2010.

use ethercrab_wire::{EtherCrabWireWrite, EtherCrabWireWriteSized};
use shakedown_ethercat::EMULATOR_SERIAL;

use super::model::{DeviceModel, Pdo, ProcessData};

const STRINGS: u16 = 10;
const GENERAL: u16 = 30;
const FMMUS: u16 = 40;
const SYNC_MANAGERS: u16 = 41;
const INPUT_PDOS: u16 = 50;
const OUTPUT_PDOS: u16 = 51;
const END: u16 = 0xFFFF;

const MAX_STRING_BYTES: usize = 60;
const PDI_SPI: u8 = 0x05;
const PDI_DIGITAL: u8 = 0x04;
const CHECKSUM: usize = 14;
const PROTOCOL_COE: u16 = 0x04;
/// SDO, PDO assignment and PDO configuration; no complete access.
const COE_DETAILS: u8 = 0x0D;
const TWO_MII_PORTS: u16 = 0x0011;
const FMMU_OUTPUTS: u8 = 1;
const FMMU_INPUTS: u8 = 2;

#[derive(Default, EtherCrabWireWrite)]
#[wire(bytes = 128)]
struct EepromHeader {
    #[wire(bytes = 1, post_skip_bytes = 15)]
    pdi: u8,
    vendor: u32,
    product: u32,
    revision: u32,
    #[wire(bytes = 4, post_skip_bytes = 16)]
    serial: u32,
    request_start: u16,
    request_length: u16,
    reply_start: u16,
    reply_length: u16,
    #[wire(bytes = 2, post_skip_bytes = 66)]
    protocols: u16,
    size_kibit_less_one: u16,
    version: u16,
}

#[derive(EtherCrabWireWrite)]
#[wire(bytes = 32)]
struct GeneralCategory {
    #[wire(pre_skip_bytes = 2, bytes = 1)]
    order_string: u8,
    #[wire(bytes = 1, post_skip_bytes = 1)]
    name_string: u8,
    #[wire(bytes = 1, post_skip_bytes = 10)]
    coe_details: u8,
    #[wire(bytes = 2, post_skip_bytes = 14)]
    ports: u16,
}

#[derive(EtherCrabWireWrite)]
#[wire(bytes = 8)]
struct SyncManagerCategory {
    start: u16,
    length: u16,
    #[wire(bytes = 1, post_skip_bytes = 1)]
    control: u8,
    enable: u8,
    usage: u8,
}

#[derive(EtherCrabWireWrite)]
#[wire(bytes = 8)]
struct PdoHeader {
    index: u16,
    entries: u8,
    #[wire(bytes = 1, post_skip_bytes = 4)]
    channel: u8,
}

#[derive(EtherCrabWireWrite)]
#[wire(bytes = 8)]
struct PdoEntry {
    index: u16,
    #[wire(bytes = 1, post_skip_bytes = 2)]
    subindex: u8,
    #[wire(bytes = 1, post_skip_bytes = 2)]
    bits: u8,
}

pub(super) fn image(model: &DeviceModel) -> Vec<u8> {
    let mut image = header(model).pack().to_vec();
    image[CHECKSUM] = crc8(&image[..CHECKSUM]);
    let general = GeneralCategory {
        order_string: 1,
        name_string: 2,
        coe_details: if model.mailbox.is_some() { COE_DETAILS } else { 0 },
        ports: TWO_MII_PORTS,
    };
    let outputs = model.outputs.iter().chain(&model.more_outputs).map(|_| FMMU_OUTPUTS);
    let inputs = model.inputs.iter().chain(&model.register_inputs).map(|_| FMMU_INPUTS);
    let categories = [
        (STRINGS, strings(&[&model.name, &format!("{} (emulated)", model.name)])),
        (GENERAL, general.pack().to_vec()),
        (FMMUS, outputs.chain(inputs).collect()),
        (SYNC_MANAGERS, sync_managers(model).iter().flat_map(SyncManagerCategory::pack).collect()),
        (INPUT_PDOS, model.inputs.iter().chain(&model.register_inputs).flat_map(pdos).collect()),
        (OUTPUT_PDOS, model.outputs.iter().chain(&model.more_outputs).flat_map(pdos).collect()),
    ];
    for (category, mut content) in categories.into_iter().filter(|(_, bytes)| !bytes.is_empty()) {
        content.resize(content.len().next_multiple_of(2), 0xFF);
        image.extend(category.to_le_bytes());
        image.extend((content.len() as u16 / 2).to_le_bytes());
        image.extend(content);
    }
    image.extend(END.to_le_bytes());
    image
}

fn header(model: &DeviceModel) -> EepromHeader {
    let plain = EepromHeader {
        pdi: PDI_DIGITAL,
        vendor: model.vendor,
        product: model.product,
        revision: 1,
        serial: EMULATOR_SERIAL,
        size_kibit_less_one: 15,
        version: 1,
        ..EepromHeader::default()
    };
    let Some(mailbox) = model.mailbox else { return plain };
    EepromHeader {
        pdi: PDI_SPI,
        request_start: mailbox.request_start,
        request_length: mailbox.length,
        reply_start: mailbox.reply_start,
        reply_length: mailbox.length,
        protocols: PROTOCOL_COE,
        ..plain
    }
}

fn strings(texts: &[&str]) -> Vec<u8> {
    let mut bytes = vec![texts.len() as u8];
    for text in texts {
        let text: Vec<_> = text.bytes().filter(u8::is_ascii).take(MAX_STRING_BYTES).collect();
        bytes.push(text.len() as u8);
        bytes.extend(text);
    }
    bytes
}

/// A device with a mailbox always lists four: requests, replies, outputs, inputs.
fn sync_managers(model: &DeviceModel) -> Vec<SyncManagerCategory> {
    const REQUESTS: (u8, u8) = (0x26, 1);
    const REPLIES: (u8, u8) = (0x22, 2);
    const OUTPUTS: u8 = 3;
    const INPUTS: u8 = 4;
    let mut list = Vec::new();
    if let Some(mailbox) = model.mailbox {
        for (start, (control, usage)) in
            [(mailbox.request_start, REQUESTS), (mailbox.reply_start, REPLIES)]
        {
            list.push(SyncManagerCategory {
                start,
                length: mailbox.length,
                control,
                enable: 1,
                usage,
            });
        }
    }
    const ENABLED: u8 = 1;
    const VIRTUAL: u8 = 4;
    let outputs =
        model.outputs.iter().chain(&model.more_outputs).map(|data| (data, OUTPUTS, ENABLED));
    let mut all: Vec<_> =
        outputs.chain(model.inputs.iter().map(|data| (data, INPUTS, ENABLED))).collect();
    all.extend(model.register_inputs.iter().map(|data| (data, INPUTS, VIRTUAL)));
    all.sort_by_key(|(data, ..)| data.channel);
    for (data, usage, enable) in all {
        let bits: usize =
            assigned(data).flat_map(|pdo| &pdo.entries).map(|e| usize::from(e.bits())).sum();
        let ProcessData { start, control, .. } = *data;
        list.push(SyncManagerCategory {
            start,
            length: bits.div_ceil(8) as u16,
            control,
            enable,
            usage,
        });
    }
    list
}

fn assigned(data: &ProcessData) -> impl Iterator<Item = &Pdo> {
    data.pdos.iter().filter(|pdo| pdo.assigned)
}

/// The PDOs assigned at power-up. The others are found through the mailbox.
fn pdos(data: &ProcessData) -> Vec<u8> {
    let mut bytes = Vec::new();
    for pdo in assigned(data) {
        let entries = pdo.entries.len() as u8;
        bytes.extend(PdoHeader { index: pdo.index, entries, channel: data.channel as u8 }.pack());
        for entry in &pdo.entries {
            let (index, subindex) = entry.address();
            bytes.extend(PdoEntry { index, subindex, bits: entry.bits() }.pack());
        }
    }
    bytes
}

/// x⁸ + x² + x + 1, starting from 0xFF.
fn crc8(bytes: &[u8]) -> u8 {
    bytes.iter().fold(0xFF, |crc, byte| {
        (0..8).fold(crc ^ byte, |crc, _| if crc & 0x80 == 0 { crc << 1 } else { crc << 1 ^ 0x07 })
    })
}

#[cfg(test)]
mod tests {
    use std::path::Path;

    use super::*;
    use crate::devices::tests::{akd, ek1100};

    /// An image read from a real device, if `SHAKEDOWN_DATA` names the folder that has it.
    fn real_image(name: &str) -> Option<Vec<u8>> {
        let Some(folder) = std::env::var_os("SHAKEDOWN_DATA") else {
            eprintln!("skipped: set SHAKEDOWN_DATA to compare with ethercat/{name}");
            return None;
        };
        Some(std::fs::read(Path::new(&folder).join("ethercat").join(name)).unwrap())
    }

    fn category(image: &[u8], wanted: u16) -> &[u8] {
        let word = |at: usize| u16::from_le_bytes([image[at], image[at + 1]]);
        let mut at = 128;
        while word(at) != wanted {
            at += 4 + 2 * usize::from(word(at + 2));
        }
        &image[at + 4..][..2 * usize::from(word(at + 2))]
    }

    #[test]
    fn identity_mailboxes_and_checksum_are_those_of_real_devices() {
        for (model, file) in [(ek1100(), "ek1100-eeprom.bin"), (akd(), "akd-eeprom.bin")] {
            let Some(real) = real_image(file) else { return };
            let emulated = image(&model);
            assert_eq!(emulated[0x10..0x18], real[0x10..0x18], "{file}");
            assert_eq!(emulated[0x30..0x38], real[0x30..0x38], "{file}");
            assert_eq!(crc8(&real[..CHECKSUM]), real[CHECKSUM], "{file}");
        }
    }

    #[test]
    fn the_akd_has_the_sync_managers_of_a_real_one() {
        let Some(real) = real_image("akd-eeprom.bin") else { return };
        // The real one leaves the lengths of its process data at zero.
        let without_lengths = |image: &[u8]| -> Vec<Vec<u8>> {
            category(image, SYNC_MANAGERS)
                .chunks(8)
                .map(|sm| [&sm[..2], &sm[4..]].concat())
                .collect()
        };
        assert_eq!(without_lengths(&image(&akd())), without_lengths(&real));
    }
}
