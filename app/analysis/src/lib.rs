//! Offline analysis of an open recording, one module for each kind.
//!
//! A kind is a module with its options, which implement [`Analysis`], and a line in [`ANALYSES`].
//! The command line and the window are built from that list. Files are read a block at a time.

pub mod crush;
pub mod csd;
pub mod decay;
pub mod dose;
pub mod fatigue;
pub mod frf;
pub mod impact;
pub mod mass;
pub mod octaves;
pub mod psd;
pub mod spectrogram;
pub mod srs;
pub mod stats;

mod compare;
mod crush_comparison;
mod error;
mod groups;
mod output;
mod paired;
mod parallel;
mod ranking;
mod registry;
mod sea_comparison;
mod sea_runs;
mod source;
mod spectra;
mod transmissibility;

use shakedown_base::Error;
use shakedown_base::units::Quantity;

pub use compare::{CompareOptions, Comparison, SpecimenRank, SpecimenRun, compare};
pub use error::AnalysisError;
pub use groups::{AnyComparison, GroupComparison, GroupOptions, RatioInterval, compare_any};
pub use output::AnalysisOutput;
pub use registry::{Analysis, AnalysisKind, ChannelField};
pub use source::SignalSource;
pub use spectra::{Overlap, SegmentOptions};

/// Every kind of analysis, in the order of `--help` and of the window's menu.
pub const ANALYSES: &[AnalysisKind] = &[
    psd::KIND,
    csd::KIND,
    frf::KIND,
    mass::KIND,
    octaves::KIND,
    spectrogram::KIND,
    stats::KIND,
    dose::KIND,
    srs::KIND,
    crush::KIND,
    impact::KIND,
    decay::KIND,
    fatigue::KIND,
];

/// The part of a recording to analyse. The default is all of it.
#[derive(Clone, Debug, Default)]
pub struct AnalysisScope {
    /// The time of the first sample.
    pub from_s: Option<f64>,
    /// The time just after the last.
    pub to_s: Option<f64>,
    /// Units for channels that have none. An analysis takes the one of the dimension that it needs.
    pub units: Vec<String>,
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

    use shakedown_recordings::{ImportHints, ProgressObserver};

    use super::*;

    /// Keeps the furthest progress that it is told, and cancels beyond its limit.
    struct CancellingObserver {
        furthest: Mutex<f64>,
        limit: f64,
    }

    impl ProgressObserver for CancellingObserver {
        fn proceed(&self, done: f64) -> bool {
            let mut furthest = self.furthest.lock().unwrap();
            *furthest = furthest.max(done);
            done <= self.limit
        }
    }

    #[test]
    fn an_observer_sees_an_analysis_to_its_end_or_cancels_it() {
        let file = tempfile::NamedTempFile::new().unwrap();
        std::fs::write(&file, "1.5\n-2.5\n".repeat(150_000)).unwrap();
        let hints = ImportHints { rate_hz: Some(1000.0), ..ImportHints::default() };
        let recording = shakedown_recordings::safe_open(file.path(), &hints).unwrap();
        let watch = |limit| {
            let observer = CancellingObserver { furthest: Mutex::new(0.0), limit };
            let psd = psd::PsdOptions::default();
            let outcome = psd.run(&recording, &AnalysisScope::default(), &observer);
            (outcome.is_ok(), observer.furthest.into_inner().unwrap())
        };
        assert_eq!(watch(1.0), (true, 1.0));
        assert!(matches!(watch(0.25), (false, 0.25..0.5)));
    }
}
