//! The analyses that the console offers, and the fields that each takes.

use std::collections::BTreeMap;
use std::sync::Arc;

use shakedown_analysis::{
    Analysis, Answer, Scope, Segments, crush, csd, decay, dose, frf, mass, octaves, psd, srs, stats,
};
use shakedown_recordings::{Column, Figure, Recording, Table, Watcher};

use super::reading::parse;
use crate::Error;
use crate::chart::Chart;
use crate::sheet::Sheet;

/// A kind of analysis.
pub(crate) struct Kind {
    pub name: &'static str,
    /// The channels that it asks for, each with what stands in for it. A kind that asks for none
    /// takes those on show.
    pub roles: &'static [(&'static str, &'static str)],
    pub has_segments: bool,
    /// From the channels on show, the one that is chosen for each role, and the segments.
    build: fn(Vec<String>, [Option<String>; 4], Segments) -> Analysis,
}

const PLATFORM: &str = "the platform's";
const SPECIMEN: &str = "the specimen's";

pub(crate) const KINDS: [Kind; 10] = [
    Kind {
        name: "PSD",
        roles: &[],
        has_segments: true,
        build: |channels, _, segments| Analysis::Psd(psd::Options { channels, segments }),
    },
    Kind {
        name: "Frequency response",
        roles: &[
            ("Output", SPECIMEN),
            ("Input", PLATFORM),
            ("Second input", "none"),
            ("Third input", "none"),
        ],
        has_segments: true,
        build: |_, [output, inputs @ ..], segments| {
            let inputs = inputs.into_iter().flatten().collect();
            Analysis::Frf(frf::Options { inputs, output, segments, ..Default::default() })
        },
    },
    Kind {
        name: "Cross spectrum",
        roles: &[("Input", PLATFORM), ("Output", SPECIMEN)],
        has_segments: true,
        build: |_, [input, output, ..], segments| {
            Analysis::Csd(csd::Options { input, output, segments })
        },
    },
    Kind {
        name: "Apparent mass",
        roles: &[("Force", "the force plate's z"), ("Acceleration", "the platform's z")],
        has_segments: true,
        build: |_, [force, acceleration, ..], segments| {
            Analysis::Mass(mass::Options { force, acceleration, segments, ..Default::default() })
        },
    },
    Kind {
        name: "One-third octaves",
        roles: &[],
        has_segments: true,
        build: |channels, _, segments| Analysis::Octaves(octaves::Options { channels, segments }),
    },
    Kind {
        name: "Statistics",
        roles: &[],
        has_segments: false,
        build: |channels, _, _| Analysis::Stats(stats::Options { channels }),
    },
    Kind {
        name: "Dose",
        roles: &[("X", PLATFORM), ("Y", PLATFORM), ("Z", PLATFORM)],
        has_segments: false,
        build: |_, [x, y, z, _], _| Analysis::Dose(dose::Options { x, y, z }),
    },
    Kind {
        name: "Shock response",
        roles: &[("Channel", "the platform's z, or the only one")],
        has_segments: false,
        build: |_, [channel, ..], _| Analysis::Srs(srs::Options { channel, ..Default::default() }),
    },
    Kind {
        name: "Crush curve",
        roles: &[("Force", "crush_force"), ("Travel", "crush_travel")],
        has_segments: false,
        build: |_, [force, travel, ..], _| {
            Analysis::Crush(crush::Options { force, travel, energy_from: None })
        },
    },
    Kind {
        name: "Free decay",
        roles: &[("Channel", "the only one")],
        has_segments: false,
        build: |_, [channel, ..], _| Analysis::Decay(decay::Options { channel }),
    },
];

/// An analysis as the operator has filled it in.
#[derive(Debug, Clone, Default)]
pub(crate) struct Request {
    /// An index into [`KINDS`].
    pub kind: usize,
    /// The channel that is chosen for a role.
    pub channels: BTreeMap<&'static str, String>,
    pub segment: String,
}

pub(crate) struct Analysed {
    pub sheet: Sheet,
    pub answer: Arc<Answer>,
}

impl Request {
    pub(crate) fn kind(&self) -> &'static Kind {
        &KINDS[self.kind]
    }

    pub(crate) fn run(
        &self,
        recording: &Recording,
        shown: Vec<String>,
        span: Option<[f64; 2]>,
        watcher: &dyn Watcher,
    ) -> Result<Analysed, Error> {
        let kind = self.kind();
        if kind.roles.is_empty() && shown.is_empty() {
            return Err(Error::refused("No channel is chosen: pick some under Samples."));
        }
        let count = |text: &str| text.parse().map_err(|_| "give a whole number of samples");
        let segment = parse("Segment", if kind.has_segments { &self.segment } else { "" }, count)?;
        let chosen =
            std::array::from_fn(|index| self.channels.get(kind.roles.get(index)?.0).cloned());
        let analysis = (kind.build)(shown, chosen, Segments { segment, ..Segments::default() });
        let scope = Scope {
            from_s: span.map(|span| span[0]),
            to_s: span.map(|span| span[1]),
            units: Vec::new(),
        };
        let mut answer = analysis.run(recording, &scope, watcher)?;
        answer.results.tables = by_family(answer.results.tables);
        answer.results.figures.iter_mut().for_each(without_unit);

        let span = span.map(|[from_s, to_s]| format!(" from {from_s:.3} s to {to_s:.3} s"));
        let title = format!("{}{}", kind.name, span.unwrap_or_default());
        Ok(Analysed {
            sheet: Sheet { title, ..Sheet::of_results(&answer.results) },
            answer: Arc::new(answer),
        })
    }
}

/// A figure is shown with its unit, so its name need not end in it: `energy_j` becomes `energy`.
fn without_unit(figure: &mut Figure) {
    let ending = format!("_{}", figure.unit.to_lowercase().replace('/', "_"));
    if let Some(name) = figure.name.strip_suffix(&ending) {
        figure.name =
            if figure.unit == "Hz" { format!("{name}_frequency") } else { name.to_owned() };
    }
}

/// Joins the plots of one sensor's directions, as their samples are joined.
fn by_family(tables: Vec<Table>) -> Vec<Table> {
    let mut joined: Vec<(String, Table)> = Vec::new();
    for table in tables {
        let family = Chart::family_of(&table.name);
        let Some((abscissa, curves)) = table.columns.split_first() else { continue };
        let suits = |own: &Column| {
            let direction = own.attribute("direction");
            curves.iter().all(|new| new.unit == own.unit && new.attribute("direction") != direction)
        };
        let is_kin = |(name, kin): &&mut (String, Table)| {
            *name == family && kin.columns[0] == *abscissa && kin.columns[1..].iter().all(suits)
        };
        match joined.iter_mut().find(is_kin) {
            Some((_, kin)) => {
                kin.columns.extend_from_slice(curves);
                kin.name = family;
            }
            None => joined.push((family, table)),
        }
    }
    joined.into_iter().map(|(_, table)| table).collect()
}
