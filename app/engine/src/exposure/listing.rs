//! The exposure log as tables: for people to read, and as CSV.

use std::path::Path;

use serde::Serialize;
use shakedown_base::format::duration;
use shakedown_base::grouped;
use shakedown_base::results::Listing;
use shakedown_recordings::{OutputFile, spreadsheet_text};
use shakedown_rig::DailyDose;

use super::{ExposureEntry, total_dose};
use crate::Error;

const DOSE_HEADINGS: [&str; 2] = ["A(8) (m/s²)", "VDV (m/s^1.75)"];

/// One subject's runs of one day, on the emulator or on real rigs.
#[derive(Debug, Clone, PartialEq, Serialize)]
#[non_exhaustive]
pub struct SubjectDay {
    /// The subject's code.
    pub subject: String,
    /// The day, as `2026-03-14`.
    pub date: String,
    /// Whether these are emulated runs.
    pub emulated: bool,
    /// How many runs there were.
    pub runs: usize,
    /// Their time together.
    pub duration_s: f64,
    /// The day's dose in the worst direction.
    #[serde(flatten)]
    pub dose: DailyDose,
}

impl SubjectDay {
    /// Sums runs by subject and day.
    pub fn of(entries: &[ExposureEntry]) -> Vec<Self> {
        let by_day = entries.iter().flat_map(|entry| entry.days().map(move |day| (day, entry)));
        let groups = grouped(by_day, |&(day, entry)| (&entry.subject, day, entry.emulated));
        let sum = |((subject, date, emulated), runs): ((&String, &str, bool), Vec<(_, _)>)| Self {
            subject: subject.clone(),
            date: date.to_owned(),
            emulated,
            runs: runs.len(),
            duration_s: runs.iter().map(|run: &(&str, &ExposureEntry)| run.1.duration_s).sum(),
            dose: total_dose(runs.iter().map(|run| run.1)),
        };
        groups.into_iter().map(sum).collect()
    }
}

fn dose_cells(dose: DailyDose) -> [String; 2] {
    [format!("{:.3}", dose.a8), format!("{:.2}", dose.vdv)]
}

fn rig_word(emulated: bool) -> String {
    if emulated { "emulated" } else { "real" }.to_owned()
}

/// Each subject's dose on each day.
pub fn exposure_by_day(entries: &[ExposureEntry]) -> Listing {
    let headings = ["Subject", "Date", "Rig", "Runs", "Time"].into_iter().chain(DOSE_HEADINGS);
    let mut listing = Listing::new("Daily exposure, in the worst direction", headings);
    for day in SubjectDay::of(entries) {
        let counts = [rig_word(day.emulated), day.runs.to_string(), duration(day.duration_s)];
        listing.push([day.subject, day.date].into_iter().chain(counts).chain(dose_cells(day.dose)));
    }
    listing
}

/// Each run's own dose.
pub fn exposure_by_run(entries: &[ExposureEntry]) -> Listing {
    let headings = ["Subject", "Started", "Rig", "Test", "Status", "Time"];
    let mut listing =
        Listing::new("Exposure in each run", headings.into_iter().chain(DOSE_HEADINGS));
    for entry in entries {
        let cells = [
            entry.subject.clone(),
            entry.started.get(..19).unwrap_or_default().replace('T', " "),
            rig_word(entry.emulated),
            entry.test.clone(),
            entry.status.clone(),
            duration(entry.duration_s),
        ];
        listing.push(cells.into_iter().chain(dose_cells(total_dose([entry]))));
    }
    listing
}

/// Writes a CSV file with a row for each run. `path` must not exist.
pub fn export_exposure(entries: &[ExposureEntry], path: &Path) -> Result<(), Error> {
    let output = OutputFile::create(path)?;
    let headings = "subject,started,source,status,test,rig,operator,labels,recording,duration_s,\
                    a8_x_m_s2,vdv_x,a8_y_m_s2,vdv_y,a8_z_m_s2,vdv_z";
    let write = || -> csv::Result<()> {
        let mut table = csv::Writer::from_writer(output.file());
        table.write_record(headings.split(','))?;
        for it in entries {
            let source = if it.emulated { "emulated" } else { "hardware" };
            let recording = it.recording.as_deref().unwrap_or(Path::new("")).to_string_lossy();
            let labels = it.labels.to_string();
            let first = [&*it.subject, &it.started, source, &it.status, &it.test, &it.rig];
            let texts = first.into_iter().chain([&*it.operator, &labels, &recording]);
            let doses = it.doses.iter().flat_map(|dose| [dose.a8, dose.vdv]);
            let numbers = std::iter::once(it.duration_s).chain(doses).map(|it| it.to_string());
            table.write_record(
                texts.map(|text| spreadsheet_text(text).into_owned()).chain(numbers),
            )?;
        }
        Ok(table.flush()?)
    };
    write().map_err(|cause| Error::failed(format!("cannot write {}: {cause}", path.display())))?;
    Ok(output.finish().map(drop)?)
}
