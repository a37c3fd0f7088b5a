//! Sums the wear in a folder of recordings, from their sliders' positions and motors' torques.

use std::collections::HashMap;
use std::path::{Path, PathBuf};

use serde::Serialize;
use shakedown_base::document::Document;
use shakedown_design::RigWear;
use shakedown_recordings::{Channel, DataSource, Recording};
use shakedown_rig::{Motion, Pose, Rig, Sliders};

use crate::Error;

/// Samples are read this many at a time, so that a recording may be of any length.
const BLOCK: usize = 1 << 16;

/// The wear of one rig, and what became of each file.
#[derive(Serialize)]
pub(super) struct RecordedWear {
    #[serde(skip)]
    pub rig: Rig,
    #[serde(skip)]
    pub wear: RigWear,
    /// Files that are counted.
    pub recordings: Vec<String>,
    /// Files that wore nothing of this rig, each with the reason.
    pub left_out: Vec<FileNote>,
    /// Files that may have, each with its fault.
    pub unreadable: Vec<FileNote>,
}

#[derive(Serialize)]
pub(super) struct FileNote {
    pub file: String,
    pub why: String,
}

/// A hardware recording, with the rig as it was then.
struct RecordedRun {
    path: PathBuf,
    rig: Rig,
    /// Its start and seed, which a copy shares.
    identity: (Option<String>, Option<u64>),
}

impl RecordedWear {
    /// Whether a path stands for recordings.
    pub(super) fn is_source(path: &Path) -> bool {
        path.is_dir() || is_recording(path)
    }

    /// Counts the recordings of rigs with the name of `rig`. Without it, all must be of one rig,
    /// and the latest of them gives the ratings.
    pub(super) fn read(source: &Path, rig: Option<Rig>) -> Result<Self, Error> {
        let (mut runs, mut left_out, mut unreadable) = (Vec::new(), Vec::new(), Vec::new());
        let note = |path: &Path, why| FileNote { file: path.display().to_string(), why };
        for path in recordings_under(source)? {
            match RecordedRun::open(&path) {
                Ok(Ok(run)) => runs.push(run),
                Ok(Err(why)) => left_out.push(note(&path, why)),
                Err(error) => unreadable.push(note(&path, error.to_string())),
            }
        }
        let Some(latest) = runs.iter().max_by_key(|run| &run.identity) else {
            let first = unreadable.iter().chain(&left_out).next();
            let example = first.map(|FileNote { file, why }| format!(" ({file}: {why})"));
            let (source, example) = (source.display(), example.unwrap_or_default());
            return Err(Error::refused(format!("{source} holds no hardware recording{example}")));
        };
        if let Some(other) =
            runs.iter().find(|run| rig.is_none() && run.rig.name != latest.rig.name)
        {
            return Err(Error::refused(format!(
                "there are recordings of both \"{}\" and \"{}\": choose one with --rig",
                other.rig.name, latest.rig.name
            )));
        }
        if rig.is_none() && !latest.rig.document.has("parts") {
            return Err(Error::refused(format!(
                "the rig in {} has no [parts] table: give a rig file that has, with --rig",
                latest.path.display()
            )));
        }
        let rig = rig.unwrap_or_else(|| latest.rig.clone());
        let mut book =
            Self { wear: RigWear::new(&rig), rig, recordings: Vec::new(), left_out, unreadable };
        let mut seen = HashMap::new();
        for RecordedRun { path, rig, identity } in runs {
            if (&rig.name, rig.dofs()) != (&book.rig.name, book.rig.dofs()) {
                book.left_out.push(note(&path, format!("it is of the rig \"{}\"", rig.name)));
            } else if let Some(original) = seen.get(&identity).filter(|_| identity.0.is_some()) {
                book.left_out.push(note(&path, format!("it is a copy of {original}")));
            } else {
                match with_recording(book.wear.clone(), &path, &rig) {
                    Ok(wear) => {
                        seen.insert(identity, path.display().to_string());
                        book.wear = wear;
                        book.recordings.push(path.display().to_string());
                    }
                    Err(error) => book.unreadable.push(note(&path, error.to_string())),
                }
            }
        }
        Ok(book)
    }
}

impl RecordedRun {
    /// The inner error says why a sound file is no hardware run.
    fn open(path: &Path) -> Result<Result<Self, String>, Error> {
        let recording = Recording::open(path)?;
        let attributes = recording.attributes();
        match attributes.source {
            Some(DataSource::Hardware) if !recording.channels().is_empty() => {}
            Some(DataSource::Hardware) => {
                return Ok(Err("it has no samples of its own".to_owned()));
            }
            Some(source) => return Ok(Err(format!("it is {source}"))),
            None => return Ok(Err("it does not say that it is from hardware".to_owned())),
        }
        let file = recording.setup()?.into_iter().find(|(name, _)| name == "rig");
        let (_, text) = file.ok_or_else(|| Error::refused("it has no /setup/rig"))?;
        let name = format!("{}/setup/rig", path.display());
        let rig = Rig::from_document(Document::from_text(name, text))?;
        let identity = (attributes.started_utc.clone(), attributes.seed);
        Ok(Ok(Self { path: path.to_owned(), rig, identity }))
    }
}

fn is_recording(path: &Path) -> bool {
    path.extension()
        .is_some_and(|ending| ["h5", "hdf5"].iter().any(|e| ending.eq_ignore_ascii_case(e)))
}

/// In order of name. Links to folders are not followed, since they may go round.
fn recordings_under(source: &Path) -> Result<Vec<PathBuf>, Error> {
    if !source.is_dir() {
        return Ok(vec![source.to_owned()]);
    }
    let unlisted = |cause| Error::refused(format!("cannot list {}: {cause}", source.display()));
    let mut found = Vec::new();
    for entry in source.read_dir().map_err(unlisted)? {
        let path = entry.map_err(unlisted)?.path();
        let is_wanted = if path.is_dir() { !path.is_symlink() } else { is_recording(&path) };
        if is_wanted {
            found.extend(recordings_under(&path)?);
        }
    }
    found.sort();
    Ok(found)
}

/// `wear` with that of one recording. Samples that a recovery left as NaN are passed over.
fn with_recording(mut wear: RigWear, path: &Path, rig: &Rig) -> Result<RigWear, Error> {
    let recording = Recording::open(path)?;
    let channel = |name: String| {
        let channel = recording.channel(&name)?;
        match channel.sample_rate_hz.is_some_and(|hz| (hz * rig.cycle_s - 1.0).abs() < 1e-6) {
            true => Ok(channel),
            false => Err(Error::refused(format!("{name} is not at the rig's cycle rate"))),
        }
    };
    let axes = |what: &str| -> Result<Vec<&Channel>, Error> {
        (1..=rig.axis_count()).map(|axis| channel(format!("axis{axis}_{what}"))).collect()
    };
    let poses = rig.dofs().iter().map(|dof| channel(format!("pose_{dof}")));
    let groups = [poses.collect::<Result<_, _>>()?, axes("position")?, axes("torque")?];
    let samples = groups.iter().flatten().map(|channel| channel.samples).min().unwrap_or(0);

    // Blocks overlap by two samples, for the central differences.
    for start in (0..samples.saturating_sub(2)).step_by(BLOCK) {
        let range = start..samples.min(start + BLOCK + 2);
        let [poses, positions, torques] = groups.each_ref().map(|group| {
            group.iter().map(|channel| channel.read(range.clone())).collect::<Result<Vec<_>, _>>()
        });
        let (poses, positions, torques) = (poses?, positions?, torques?);
        let row = |columns: &[Vec<f64>], n: usize| {
            Sliders::from_fn(|axis, _| columns.get(axis).map_or(0.0, |column| column[n]))
        };
        for n in 1..range.len() - 1 {
            let [before, here, after] = [n - 1, n, n + 1].map(|n| row(&positions, n));
            let sliders = Motion {
                pose: here,
                velocity: (after - before) / (2.0 * rig.cycle_s),
                acceleration: (after - 2.0 * here + before) / rig.cycle_s.powi(2),
            };
            let pose: Pose = rig.dofs().iter().zip(&poses).map(|(dof, at)| dof.pose(at[n])).sum();
            let torques_nm = row(&torques, n);
            if (pose + torques_nm + sliders.acceleration).sum().is_finite() {
                wear.add(rig, &pose, &sliders, &torques_nm, rig.cycle_s);
            }
        }
    }
    Ok(wear)
}
