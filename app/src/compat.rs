//! Paths that version 0.1 released and that have moved. New code does not use them.

#[cfg(feature = "window")]
#[deprecated(note = "use `shakedown_console`")]
pub use shakedown_console as console;
#[deprecated(note = "use `shakedown_engine`")]
pub use shakedown_engine as engine;
#[deprecated(note = "use `shakedown_recordings::safe_open`")]
pub use shakedown_recordings::safe_open as open;
#[deprecated(note = "use `shakedown_report`")]
pub use shakedown_report as report;

/// The offline analyses under their released names. Use `shakedown_analysis` instead.
#[allow(missing_docs, reason = "the items that these stand for are documented")]
pub mod analysis {
    pub use shakedown_analysis::{
        AnalysisOutput as Answer, AnalysisScope as Scope, CompareOptions, Comparison, Overlap,
        SegmentOptions as Segments, SpecimenRank as Standing, SpecimenRun as Run, compare,
    };
    use shakedown_recordings::{ProgressObserver, Recording};

    pub mod psd {
        pub use shakedown_analysis::psd::PsdOptions as Options;
    }
    pub mod csd {
        pub use shakedown_analysis::csd::CsdOptions as Options;
    }
    pub mod frf {
        pub use shakedown_analysis::frf::{Estimator, FrfOptions as Options};
    }
    pub mod mass {
        pub use shakedown_analysis::mass::MassOptions as Options;
    }
    pub mod octaves {
        pub use shakedown_analysis::octaves::OctavesOptions as Options;
    }
    pub mod spectrogram {
        pub use shakedown_analysis::spectrogram::SpectrogramOptions as Options;
    }
    pub mod stats {
        pub use shakedown_analysis::stats::StatsOptions as Options;
    }
    pub mod dose {
        pub use shakedown_analysis::dose::DoseOptions as Options;
    }
    pub mod srs {
        pub use shakedown_analysis::srs::SrsOptions as Options;
    }
    pub mod crush {
        pub use shakedown_analysis::crush::CrushOptions as Options;
    }
    pub mod decay {
        pub use shakedown_analysis::decay::DecayOptions as Options;
    }

    /// The kinds of analysis that version 0.1 had, each with its options.
    #[derive(Clone, Debug)]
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

    impl Analysis {
        pub fn run(
            &self,
            recording: &Recording,
            scope: &Scope,
            watcher: &dyn ProgressObserver,
        ) -> Result<Answer, crate::Error> {
            let analysis: &dyn shakedown_analysis::Analysis = match self {
                Self::Psd(options) => options,
                Self::Csd(options) => options,
                Self::Frf(options) => options,
                Self::Mass(options) => options,
                Self::Octaves(options) => options,
                Self::Spectrogram(options) => options,
                Self::Stats(options) => options,
                Self::Dose(options) => options,
                Self::Srs(options) => options,
                Self::Crush(options) => options,
                Self::Decay(options) => options,
            };
            analysis.run(recording, scope, watcher)
        }
    }
}
