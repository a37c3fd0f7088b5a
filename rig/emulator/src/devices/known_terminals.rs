//! What their makers' files say of the EL3104, EL3632 and EL4732, for rigs that name no ESI file.

use std::collections::BTreeMap;

use shakedown_ethercat::DeviceIdentity;
use shakedown_ethercat::esi::SyncManagerUse::{Inputs, Outputs, Replies, Requests};
use shakedown_ethercat::esi::{
    EsiClockMode, EsiCoe, EsiEntry, EsiModel, EsiObject, EsiPdo, EsiSyncManager,
};

use super::BECKHOFF;

/// The description of the terminal with this identity, if it is one of the three.
pub(super) fn find(identity: DeviceIdentity) -> Option<EsiModel> {
    let manager = |(usage, start, control)| EsiSyncManager { usage, start, length: 128, control };
    let with_mailbox = |inputs_start| {
        [
            (Requests, 0x1000, 0x26),
            (Replies, 0x1080, 0x22),
            (Outputs, 0x1100, 0x04),
            (Inputs, inputs_start, 0x20),
        ]
        .map(manager)
        .to_vec()
    };
    let mode = |activation| EsiClockMode { activation, ..EsiClockMode::default() };
    let setting = |bits| EsiObject { bits, is_writable: true, ..EsiObject::default() };
    let mut model = EsiModel {
        name: String::new(),
        description: "±10 V".to_owned(),
        identity,
        revision: 0,
        sync_managers: Vec::new(),
        outputs: Vec::new(),
        inputs: Vec::new(),
        coe: Some(EsiCoe { can_assign: true, ..EsiCoe::default() }),
        clock_modes: vec![mode(0x0730)],
        objects: BTreeMap::new(),
        obstacle: None,
    };
    let name = match (identity.vendor, identity.product) {
        (BECKHOFF, 0x0C20_3052) => {
            (model.sync_managers, model.clock_modes) =
                (with_mailbox(0x1180), vec![mode(0), mode(0x0700)]);
            for input in 0..4 {
                let index = 0x6000 + 0x10 * input;
                model.inputs.push(pdo(
                    0x1A00 + 2 * input,
                    3,
                    [status(index), vec![value((index, 0x11))]].concat(),
                ));
            }
            // The filter, which is switched for all inputs at once.
            model.objects.insert((0x8000, 6), setting(1));
            "EL3104"
        }
        (BECKHOFF, 0x0E30_3052) => {
            model.sync_managers = with_mailbox(0x1110);
            for input in 0..2 {
                let (index, first) = (0x6000 + 0x10 * input, 0x1A00 + 0x40 * input);
                let samples = EsiPdo {
                    max_samples: Some(50),
                    ..pdo(first + 1, 3, vec![value((index + 1, 1))])
                };
                model.inputs.extend([pdo(first, 3, status(index)), samples]);
                model.objects.extend((1..=50).map(|sample| {
                    ((index + 1, sample), EsiObject { bits: 16, ..EsiObject::default() })
                }));
                // The supply current.
                model.objects.insert((0x8000 + 0x10 * input, 0x20), setting(16));
            }
            model.objects.extend((1..=105).map(|subindex| ((0x1C13, subindex), setting(16))));
            "EL3632"
        }
        (BECKHOFF, 0x127C_3052) => {
            model.coe = None;
            model.sync_managers =
                [(Outputs, 0x1000, 0x64), (Outputs, 0x1400, 0x64), (Inputs, 0x0998, 0)]
                    .map(manager)
                    .to_vec();
            for output in 0..2 {
                let first = 0x1600 + 0x100 * u16::from(output);
                model.outputs.push(pdo(
                    first + 0x80,
                    output,
                    vec![entry((0x7800, output + 1), 16, "")],
                ));
                model.outputs.push(pdo(first, output, vec![value((0x7000, output + 1))]));
            }
            model.inputs.push(pdo(0x1A82, 2, vec![entry((0x1D09, 0x98), 32, "")]));
            "EL4732"
        }
        _ => return None,
    };
    Some(EsiModel { name: name.to_owned(), ..model })
}

fn pdo(index: u16, sync_manager: u8, entries: Vec<EsiEntry>) -> EsiPdo {
    EsiPdo { index, entries, sync_manager: Some(sync_manager), is_fixed: true, ..EsiPdo::default() }
}

fn entry(address: (u16, u8), bits: u8, name: &str) -> EsiEntry {
    EsiEntry { address, bits, name: name.to_owned(), data_type: String::new() }
}

fn value(address: (u16, u8)) -> EsiEntry {
    EsiEntry { data_type: "INT".to_owned(), ..entry(address, 16, "") }
}

/// The bits of a status word that the emulator sets, with gaps for the others.
fn status(index: u16) -> Vec<EsiEntry> {
    vec![
        entry((index, 1), 1, "Underrange"),
        entry((index, 2), 1, "Overrange"),
        entry((0, 0), 12, ""),
        entry((index, 15), 1, "TxPDO State"),
        entry((index, 16), 1, "TxPDO Toggle"),
    ]
}
