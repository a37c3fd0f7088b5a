//! A device's sync managers, PDOs and clock, as its maker's ESI file describes them.

use shakedown_ethercat::esi::{EsiModel, EsiPdo, EsiSyncManager, SyncManagerUse};

use super::BECKHOFF;
use crate::esc::ClockWidth;
use crate::firmware::model::{
    DeviceModel, Housing, MailboxLayout, Pdo, PdoMapping, ProcessData, SyncRequirements,
};

/// The controller's memory for mailboxes and process data. Its registers lie below.
const RAM: std::ops::Range<u16> = 0x0F00..0x3000;
const MAX_SYNC_MANAGERS: usize = 8;

/// The model, or why it cannot be emulated. A drive leaves OP after `missed_cycles` without outputs.
pub(super) fn model_of(esi: &EsiModel, missed_cycles: Option<u64>) -> Result<DeviceModel, String> {
    let with_use =
        |usage| esi.sync_managers.iter().enumerate().filter(move |(_, it)| it.usage == usage);
    let mailbox =
        match (with_use(SyncManagerUse::Requests).next(), with_use(SyncManagerUse::Replies).next())
        {
            (Some((0, requests)), Some((1, replies))) if esi.coe.is_some() => Some(MailboxLayout {
                request_start: requests.start,
                reply_start: replies.start,
                length: requests.length.min(replies.length),
                write_delay_frames: 0,
            }),
            (None, None) => None,
            _ => return Err("its mailbox is not a CoE mailbox on sync managers 0 and 1".to_owned()),
        };
    let data = |pdos: &[EsiPdo], (channel, manager): (usize, &EsiSyncManager)| {
        let is_here = |pdo: &&EsiPdo| pdo.sync_manager.is_none_or(|it| usize::from(it) == channel);
        let pdos = pdos.iter().filter(is_here).flat_map(|pdo| pdos_of(esi, pdo)).collect();
        ProcessData { channel, start: manager.start, control: manager.control, pdos }
    };
    let mut outputs = with_use(SyncManagerUse::Outputs).map(|it| data(&esi.outputs, it));
    let inputs = with_use(SyncManagerUse::Inputs).map(|it| data(&esi.inputs, it));
    let (mut inputs, mut register_inputs): (Vec<_>, Vec<_>) =
        inputs.partition(|it| RAM.contains(&it.start));
    if inputs.len() > 1 || register_inputs.len() > 1 || esi.sync_managers.len() > MAX_SYNC_MANAGERS
    {
        return Err("its inputs are spread over several sync managers".to_owned());
    }
    let activations = || esi.clock_modes.iter().map(|mode| (mode.activation >> 8) as u8);
    let sync = activations().filter(|it| *it != 0).min().map(|activation| SyncRequirements {
        activation,
        missed_cycles,
        is_optional: activations().any(|it| it == 0),
    });
    let housing = match (esi.identity.vendor, esi.name.get(..2)) {
        (BECKHOFF, Some("EK")) => Housing::Coupler,
        (BECKHOFF, Some("EL")) => Housing::Terminal,
        _ => Housing::Box,
    };
    Ok(DeviceModel {
        housing,
        clock: (sync.is_some() || housing != Housing::Box).then_some(ClockWidth::Bits64),
        sync,
        mailbox,
        outputs: outputs.next(),
        more_outputs: outputs.collect(),
        inputs: inputs.pop(),
        register_inputs: register_inputs.pop(),
        ..DeviceModel::bare(&esi.name, (esi.identity.vendor, esi.identity.product))
    })
}

/// The PDO, and if it is oversampled through the mailbox, those that follow it with the later samples.
fn pdos_of(esi: &EsiModel, pdo: &EsiPdo) -> Vec<Pdo> {
    let can_map = esi.coe.as_ref().is_some_and(|coe| coe.can_map);
    let samples = pdo.max_samples.filter(|_| esi.coe.is_some());
    let copy = |sample: u8| {
        let index = pdo.index.wrapping_add(sample.into());
        let entries = pdo.entries.iter().zip(1..=u8::MAX).map(|(entry, subindex)| {
            // For samples, the dictionary has the objects that the terminal truly uses.
            let listed = samples.and_then(|_| esi.objects.get(&(index, subindex))?.default);
            let address = (entry.address.0, entry.address.1.wrapping_add(sample));
            listed.map_or(PdoMapping::new(address, entry.bits), PdoMapping)
        });
        Pdo {
            assigned: pdo.sync_manager.is_some() && sample == 0,
            variable: can_map && !pdo.is_fixed,
            excludes: pdo.excludes.clone(),
            ..Pdo::fixed(index, entries)
        }
    };
    (0..samples.unwrap_or(1)).map(copy).collect()
}
