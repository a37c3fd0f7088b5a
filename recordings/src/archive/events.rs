//! `/events`: a growing table with the fields `time_s`, `kind` and `text`.

use hdf5::types::VarLenUnicode;
use hdf5::{Dataset, Group, H5Type, Result};

use super::values::{all, from_hdf5, to_hdf5};
use crate::Event;

const NAME: &str = "events";
const ROWS_PER_CHUNK: usize = 64;

#[derive(Clone, H5Type)]
#[repr(C)]
struct EventRow {
    time_s: f64,
    kind: VarLenUnicode,
    text: VarLenUnicode,
}

pub(super) fn create(root: &Group) -> Result<Dataset> {
    root.new_dataset::<EventRow>().chunk(ROWS_PER_CHUNK).shape(0..).create(NAME)
}

/// Writes `events` as the rows from `first` on.
pub(super) fn write(table: &Dataset, first: usize, events: &[Event]) -> Result<()> {
    let row = |event: &Event| {
        Ok(EventRow {
            time_s: event.time_s,
            kind: to_hdf5(&event.kind)?,
            text: to_hdf5(&event.text)?,
        })
    };
    let rows = events.iter().map(row).collect::<Result<Vec<EventRow>>>()?;
    table.resize(first + rows.len())?;
    table.write_slice(&rows, first..first + rows.len())
}

pub(super) fn read(root: &Group) -> Result<Vec<Event>> {
    if !root.link_exists(NAME) {
        return Ok(Vec::new());
    }
    let event = |row: &EventRow| {
        Event::new(row.time_s, from_hdf5(row.kind.as_bytes()), from_hdf5(row.text.as_bytes()))
    };
    let table = root.dataset(NAME)?;
    Ok(all(&table)?.iter().map(event).collect())
}
