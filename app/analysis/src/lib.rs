//! Offline analysis of an open recording, one module for each kind.
//!
//! The options of each kind are its command line's too. All read the file a block at a time.

pub mod crush;
pub mod csd;
pub mod decay;
pub mod dose;
pub mod frf;
pub mod mass;
pub mod octaves;
pub mod psd;
pub mod spectrogram;
pub mod srs;
pub mod stats;

mod answer;
mod compare;
mod curve;
mod error;
mod parallel;
#[expect(missing_docs, reason = "only the reports use it")]
pub mod plot;
mod ranking;
mod source;
mod spectra;

use shakedown_base::Error;
use shakedown_base::units::Quantity;
use shakedown_recordings::{Recording, Watcher};

pub use answer::Answer;
pub use compare::{CompareOptions, Comparison, Run, Standing, compare};
use error::AnalysisError;
use source::Source;
pub use spectra::{Overlap, Segments};

/// A kind of analysis with its options, whose defaults suit a recording of the shaker.
#[derive(Clone, Debug)]
#[expect(missing_docs, reason = "each kind's options describe it")]
pub enum Analysis {
    Psd(psd::Options),
    Csd(csd::Options),
    Frf(frf::Options),
    Mass(mass::Options),
    Octaves(octaves::Options),
    Spectrogram(spectrogram::Options),
    Stats(stats::Options),
    Dose(dose::Options),
    Srs(srs::Options),
    Crush(crush::Options),
    Decay(decay::Options),
}

/// The part of a recording to analyse. The default is all of it.
#[derive(Clone, Debug, Default)]
pub struct Scope {
    /// The time of the first sample.
    pub from_s: Option<f64>,
    /// The time just after the last.
    pub to_s: Option<f64>,
    /// Units for channels that have none. An analysis takes the one of the dimension that it needs.
    pub units: Vec<String>,
}

impl Analysis {
    /// Analyses a recording from [`safe_open`](shakedown_recordings::safe_open).
    pub fn run(
        &self,
        recording: &Recording,
        scope: &Scope,
        watcher: &dyn Watcher,
    ) -> Result<Answer, Error> {
        let source = &Source::new(recording, scope, watcher)?;
        let answer = match self {
            Self::Psd(options) => psd::analyse(source, options),
            Self::Csd(options) => csd::analyse(source, options),
            Self::Frf(options) => frf::analyse(source, options),
            Self::Mass(options) => mass::analyse(source, options),
            Self::Octaves(options) => octaves::analyse(source, options),
            Self::Spectrogram(options) => spectrogram::analyse(source, options),
            Self::Stats(options) => stats::analyse(source, options),
            Self::Dose(options) => dose::analyse(source, options),
            Self::Srs(options) => srs::analyse(source, options),
            Self::Crush(options) => crush::analyse(source, options),
            Self::Decay(options) => decay::analyse(source, options),
        }?;
        Ok(answer.with("source", recording.attributes().source.map(|source| source.as_str())))
    }
}

/// Reads an option that is a bare number in `unit`, or a quantity in any unit of that kind.
pub fn in_unit(unit: &'static str) -> impl Fn(&str) -> Result<f64, String> + Clone {
    move |text| {
        (text.parse().ok())
            .or_else(|| text.parse::<Quantity>().ok()?.value_in(unit))
            .filter(|value: &f64| value.is_finite())
            .ok_or_else(|| format!("give a number of {unit}"))
    }
}

#[cfg(test)]
mod tests {
    use std::sync::Mutex;

    use shakedown_recordings::Hints;

    use super::*;

    /// Keeps the furthest progress that it hears, and cancels beyond its patience.
    struct Onlooker {
        furthest: Mutex<f64>,
        patience: f64,
    }

    impl Watcher for Onlooker {
        fn proceed(&self, done: f64) -> bool {
            let mut furthest = self.furthest.lock().unwrap();
            *furthest = furthest.max(done);
            done <= self.patience
        }
    }

    #[test]
    fn a_watcher_sees_an_analysis_to_its_end_or_cancels_it() {
        let file = tempfile::NamedTempFile::new().unwrap();
        std::fs::write(&file, "1.5\n-2.5\n".repeat(150_000)).unwrap();
        let hints = Hints { rate_hz: Some(1000.0), ..Hints::default() };
        let recording = shakedown_recordings::safe_open(file.path(), &hints).unwrap();
        let watch = |patience| {
            let onlooker = Onlooker { furthest: Mutex::new(0.0), patience };
            let psd = Analysis::Psd(psd::Options::default());
            let outcome = psd.run(&recording, &Scope::default(), &onlooker);
            (outcome.is_ok(), onlooker.furthest.into_inner().unwrap())
        };
        assert_eq!(watch(1.0), (true, 1.0));
        assert!(matches!(watch(0.25), (false, 0.25..0.5)));
    }
}
