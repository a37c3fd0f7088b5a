//! Opens another program's file as a recording.

use std::fs::{self, File};
use std::io::Read;
use std::path::Path;

use shakedown_base::units::in_si;
use shakedown_formats::{ImportHints, ImportedChannel, ImportedFile, UnitHint};

use crate::error::WithPath;
use crate::recording::{Metadata, SampleStorage};
use crate::{Channel, DataSource, Recording, RecordingError, Results, RootAttributes, journal};

/// An imported file is held in memory, which this limit bounds.
const MAX_BYTES: u64 = 1 << 30;
/// Enough of a file to know its format by.
const SIGNATURE_SEARCH_BYTES: u64 = 8 << 10;
const HDF5_SIGNATURE: &[u8] = b"\x89HDF\r\n\x1a\n";

impl Recording {
    /// Opens a recording or another program's file, which is known by its contents and not by
    /// its name. Channels in known units become SI. Show the user its [`Self::remarks`].
    pub fn open_any(path: impl AsRef<Path>, hints: &ImportHints) -> Result<Self, RecordingError> {
        let path = path.as_ref();
        let mut recording = match foreign_bytes(path)? {
            Some(bytes) => Self::imported(ImportedFile::read(bytes, hints).reading(path)?, path),
            None => Self::open(path)?,
        };
        apply_hints(hints, &mut recording)?;
        for channel in &mut recording.channels {
            if let Some((si, size)) = in_si(&channel.unit) {
                (channel.unit, channel.scale) = (si.to_owned(), size);
            }
        }
        Ok(recording)
    }

    fn imported(file: ImportedFile, path: &Path) -> Self {
        let channel = |channel: ImportedChannel| Channel {
            name: channel.name,
            unit: channel.unit,
            sample_rate_hz: channel.sample_rate_hz,
            start_s: channel.start_s,
            calibration: channel.calibration,
            samples: channel.values.len(),
            source: SampleStorage::Held(channel.values.into()),
            scale: 1.0,
        };
        let title = Some(("title".to_owned(), file.title)).filter(|(_, text)| !text.is_empty());
        let results = Results { tables: file.spectra, ..Results::default() };
        Self {
            path: path.to_owned(),
            attributes: RootAttributes {
                source: Some(DataSource::Imported),
                ..RootAttributes::default()
            },
            channels: file.channels.into_iter().map(channel).collect(),
            metadata: Metadata::Held { setup: title.into_iter().collect(), results },
            remarks: file.remarks,
        }
    }
}

/// All of a file, unless it is for the HDF5 reader to open or to refuse.
fn foreign_bytes(path: &Path) -> Result<Option<Vec<u8>>, RecordingError> {
    if journal::journal_path(journal::recording_path(path)).exists() {
        return Ok(None);
    }
    let metadata = fs::metadata(path).reading(path)?;
    if !metadata.is_file() {
        return Err("it is not a file").reading(path);
    }
    let (file, mut bytes) = (File::open(path).reading(path)?, Vec::new());
    (&file).take(SIGNATURE_SEARCH_BYTES).read_to_end(&mut bytes).reading(path)?;
    // An HDF5 user block, such as MATLAB writes, may come before the signature.
    if bytes.chunks(512).any(|block| block.starts_with(HDF5_SIGNATURE)) {
        return Ok(None);
    }
    if metadata.len() > MAX_BYTES {
        let most = MAX_BYTES >> 30;
        return Err(format!("it is over {most} GiB: split it, or save it as HDF5")).reading(path);
    }
    file.take(MAX_BYTES).read_to_end(&mut bytes).reading(path)?;
    Ok(Some(bytes))
}

/// Gives the channels the rates and units that they lack.
fn apply_hints(hints: &ImportHints, recording: &mut Recording) -> Result<(), RecordingError> {
    for UnitHint { channel, unit } in &hints.units {
        if let Some(channel) = channel {
            let index = recording.position(channel)?;
            recording.channels[index].unit.clone_from(unit);
        }
    }
    let Recording { channels, remarks, .. } = recording;
    if let [unit] = hints.loose_units().collect::<Vec<_>>()[..] {
        if channels.iter().all(|channel| !channel.unit.is_empty()) {
            remarks.push(format!(
                    "every channel has a unit, so {unit} is not used: --unit CHANNEL={unit} replaces one"
                ));
        }
        let bare = channels.iter_mut().filter(|channel| channel.unit.is_empty());
        bare.for_each(|channel| unit.clone_into(&mut channel.unit));
    }
    if let Some(given_hz) = hints.rate_hz {
        let own = channels.iter().filter_map(|c| Some((&c.name, c.sample_rate_hz?)));
        remarks.extend(own.filter(|own| own.1 != given_hz).take(1).map(|(name, rate_hz)| {
            format!("{name} has its own rate of {rate_hz} Hz, so --rate is not used for it")
        }));
        channels.iter_mut().for_each(|c| c.sample_rate_hz = c.sample_rate_hz.or(hints.rate_hz));
    }
    Ok(())
}
