//! What sets the emulated drives apart: identity, memory map, PDOs, encoder and error codes.

use crate::esc::ClockWidth;
use crate::firmware::model::{
    DeviceModel, MailboxLayout, Pdo, PdoMapping, ProcessData, SyncRequirements,
};

const OMRON_G5: (u32, u32) = (0x83, 0x5C);
const OMRON_1S: (u32, u32) = (0x83, 0xB9);
pub(super) const AKD: (u32, u32) = (0x6A, 0x0041_4B44);
const SV660: (u32, u32) = (0x0010_0000, 0x000C_010D);
const ELMO_VENDOR: u32 = 0x9A;

pub(super) struct DriveModel {
    pub model: DeviceModel,
    /// Of the encoder. None if that depends on the motor.
    pub counts_per_turn: Option<u32>,
    /// The following-error window at power-up; zero is off.
    pub following_window_counts: u32,
    pub errors: ErrorCodes,
    /// It has the interpolation period 0x60C2.
    pub has_period: bool,
    /// It has an AKD's scales: a feed constant for positions, and its own current for torques.
    pub has_akd_scales: bool,
}

/// What object 0x603F shows.
#[derive(Clone, Copy)]
pub(super) struct ErrorCodes {
    pub overcurrent: u16,
    pub following: u16,
    pub communication: u16,
    pub torque_off: u16,
}

const STANDARD_ERRORS: ErrorCodes = ErrorCodes {
    overcurrent: 0x2310,
    following: 0x8611,
    communication: 0x8700,
    torque_off: 0x9000,
};

/// 0xFF00 plus the number on the display.
const G5_ERRORS: ErrorCodes = ErrorCodes {
    overcurrent: 0xFF00 + 14,
    following: 0xFF00 + 24,
    communication: 0xFF00 + 83,
    torque_off: 0xFF00 + 30,
};

/// The drive with this identity; for any other, a plain CiA 402 drive that bears it.
pub(super) fn find(identity: (u32, u32)) -> DriveModel {
    let (model, counts_per_turn, following_window_counts, errors) = match identity {
        OMRON_G5 => (omron("R88D-KN30F-ECT", identity), None, 100_000, G5_ERRORS),
        OMRON_1S => {
            (omron("R88D-1SN30F-ECT", identity), Some(1 << 23), 84_000_000, STANDARD_ERRORS)
        }
        AKD => (akd(), Some(1 << 20), 0, ErrorCodes { communication: 0x8780, ..STANDARD_ERRORS }),
        (ELMO_VENDOR, _) => (generic(identity, 7), None, 0, STANDARD_ERRORS),
        _ => (generic(identity, 0), None, 0, STANDARD_ERRORS),
    };
    DriveModel {
        model,
        counts_per_turn,
        following_window_counts,
        errors,
        has_period: identity != SV660,
        has_akd_scales: identity == AKD,
    }
}

fn pdo(index: u16, entries: &[u32]) -> Pdo {
    Pdo::fixed(index, entries.iter().copied().map(PdoMapping))
}

fn servo(
    name: &'static str,
    identity: (u32, u32),
    outputs: Vec<Pdo>,
    inputs: Vec<Pdo>,
) -> DeviceModel {
    DeviceModel {
        clock: Some(ClockWidth::Bits64),
        sync: Some(SyncRequirements {
            activation: SyncRequirements::SYNC0,
            missed_cycles: Some(4),
            is_optional: false,
        }),
        mailbox: Some(MailboxLayout::SMALL),
        outputs: Some(ProcessData::outputs(0x1100, outputs)),
        inputs: Some(ProcessData::inputs(0x1180, inputs)),
        ..DeviceModel::bare(name, identity)
    }
}

#[rustfmt::skip]
fn omron(name: &'static str, identity: (u32, u32)) -> DeviceModel {
    let outputs = vec![
        pdo(0x1701, &[0x6040_0010, 0x607A_0020, 0x60B8_0010, 0x60FE_0120]).assigned(),
        pdo(0x1705, &[
            0x6040_0010, 0x607A_0020, 0x60FF_0020, 0x6060_0008, 0x60B8_0010, 0x60E0_0010,
            0x60E1_0010, 0x60B2_0010,
        ]),
    ];
    let inputs = pdo(0x1B01, &[
        0x603F_0010, 0x6041_0010, 0x6064_0020, 0x6077_0010, 0x60F4_0020, 0x60B9_0010,
        0x60BA_0020, 0x60BC_0020, 0x60FD_0020,
    ]);
    servo(name, identity, outputs, vec![inputs.assigned()])
}

fn akd() -> DeviceModel {
    let outputs = vec![
        pdo(0x1600, &[0x6040_0010]).variable(),
        pdo(0x1701, &[0x60C1_0120, 0x6040_0010]).assigned(),
        pdo(0x1724, &[0x607A_0020, 0x6040_0010, 0x60B2_0010]),
    ];
    let inputs = vec![
        pdo(0x1A00, &[0x6041_0010]).variable(),
        pdo(0x1B01, &[0x6063_0020, 0x6041_0010]).assigned(),
        pdo(
            0x1B26,
            &[0x6041_0010, 0x6064_0020, 0x6077_0010, 0x60FD_0020, 0x3470_0410, 0x60F4_0020],
        ),
    ];
    /// Buffered, written by the master, and with the watchdog off.
    const UNWATCHED_OUTPUTS: u8 = 0x24;
    DeviceModel {
        clock: Some(ClockWidth::Bits32),
        sync: Some(SyncRequirements {
            activation: SyncRequirements::SYNC0,
            missed_cycles: Some(7),
            is_optional: false,
        }),
        mailbox: Some(MailboxLayout {
            request_start: 0x1800,
            reply_start: 0x1C00,
            length: 1024,
            write_delay_frames: 0,
        }),
        outputs: Some(ProcessData {
            control: UNWATCHED_OUTPUTS,
            ..ProcessData::outputs(0x1100, outputs)
        }),
        inputs: Some(ProcessData::inputs(0x1140, inputs)),
        even_lengths_only: true,
        ..DeviceModel::bare("AKD", AKD)
    }
}

/// `free_pdo` is the number, from zero, of the PDO in each direction that can be mapped.
fn generic(identity: (u32, u32), free_pdo: u16) -> DeviceModel {
    let outputs = vec![pdo(0x1600 + free_pdo, &[0x6040_0010]).variable().assigned()];
    let inputs = vec![pdo(0x1A00 + free_pdo, &[0x6041_0010]).variable().assigned()];
    servo("CiA 402 drive", identity, outputs, inputs)
}
