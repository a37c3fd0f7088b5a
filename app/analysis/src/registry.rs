//! What a kind of analysis gives to the command line, the window and reports.

use clap::{ArgMatches, Args, Command};
use shakedown_base::Error;
use shakedown_recordings::{ImportHints, ProgressObserver, Recording};

use crate::{AnalysisError, AnalysisOutput, AnalysisScope, SignalSource};

/// The options of one kind of analysis. Their defaults suit a recording of the shaker.
pub trait Analysis {
    /// Analyses the signals of `source`. Callers use [`Self::run`].
    fn analyse(&self, source: &SignalSource) -> Result<AnalysisOutput, AnalysisError>;

    /// Whether it uses the order of the samples but not their times.
    fn needs_only_row_order(&self) -> bool {
        false
    }

    /// Whether it leaves out what came before and after a test without being asked.
    fn keeps_to_the_test(&self) -> bool {
        false
    }

    /// The hints to open a file with for this analysis, given the user's.
    fn hints(&self, given: &ImportHints, scope: &AnalysisScope) -> ImportHints {
        // A span is chosen by time, and so needs the rows to be resampled.
        let is_whole = scope.from_s.or(scope.to_s).is_none();
        ImportHints { keep_rows: is_whole && self.needs_only_row_order(), ..given.clone() }
    }

    /// Analyses a recording that was opened with [`Self::hints`].
    fn run(
        &self,
        recording: &Recording,
        scope: &AnalysisScope,
        observer: &dyn ProgressObserver,
    ) -> Result<AnalysisOutput, Error> {
        let answer = self.analyse(&SignalSource::new(recording, scope, observer)?)?;
        Ok(answer.with("source", recording.attributes().source))
    }
}

/// One entry of [`ANALYSES`](crate::ANALYSES).
pub struct AnalysisKind {
    /// Its name after `shakedown analyze`.
    pub name: &'static str,
    /// What it finds, in one line for `--help`.
    pub about: &'static str,
    /// Its name in the window's menu, if the window offers it.
    pub title: Option<&'static str>,
    /// The channels that the window asks for. If there are none, each channel on show is given as
    /// `--channel`.
    pub channels: &'static [ChannelField],
    /// Adds its options to a command.
    pub add_options: fn(Command) -> Command,
    /// Reads the options that `add_options` added.
    pub read_options: fn(&ArgMatches) -> Result<Box<dyn Analysis>, clap::Error>,
}

impl AnalysisKind {
    pub(crate) const fn new<Options: Analysis + Args + 'static>(
        name: &'static str,
        about: &'static str,
    ) -> Self {
        Self {
            name,
            about,
            title: None,
            channels: &[],
            add_options: Options::augment_args,
            read_options: |matches| Ok(Box::new(Options::from_arg_matches(matches)?)),
        }
    }

    /// Offers it in the window too.
    pub(crate) const fn in_window(
        self,
        title: &'static str,
        channels: &'static [ChannelField],
    ) -> Self {
        Self { title: Some(title), channels, ..self }
    }

    /// Whether it has the option `--segment`.
    pub fn has_segments(&self) -> bool {
        (self.add_options)(Command::new(self.name))
            .get_arguments()
            .any(|it| it.get_id() == "segment")
    }

    /// The analysis with these options, each as its name on the command line and its value.
    pub fn with_options(&self, options: &[(&str, String)]) -> Result<Box<dyn Analysis>, Error> {
        let command = (self.add_options)(Command::new(self.name).no_binary_name(true));
        let arguments = options.iter().map(|(option, value)| format!("--{option}={value}"));
        let matches = command.try_get_matches_from(arguments).map_err(Error::refused)?;
        (self.read_options)(&matches).map_err(Error::refused)
    }
}

/// A menu in the window that chooses one channel for an analysis.
pub struct ChannelField {
    /// The menu's label.
    pub label: &'static str,
    /// The option that it sets, without the dashes.
    pub option: &'static str,
    /// What the analysis takes if no channel is chosen, in words.
    pub default: &'static str,
}

impl ChannelField {
    pub(crate) const fn new(
        label: &'static str,
        option: &'static str,
        default: &'static str,
    ) -> Self {
        Self { label, option, default }
    }
}

#[cfg(test)]
mod tests {
    use crate::ANALYSES;

    #[test]
    fn every_field_of_a_form_is_an_option_of_its_analysis() {
        for kind in ANALYSES.iter().filter(|kind| kind.title.is_some()) {
            let mut options: Vec<_> = kind.channels.iter().map(|field| field.option).collect();
            if options.is_empty() {
                options.extend(["channel"; 2]);
            }
            let mut options: Vec<_> = options.into_iter().map(|o| (o, "-a=b".to_owned())).collect();
            assert_eq!(kind.with_options(&options).err(), None, "{}", kind.name);
            options.push(("segment", "64".to_owned()));
            assert_eq!(kind.with_options(&options).is_ok(), kind.has_segments(), "{}", kind.name);
        }
    }
}
