//! Where an analysis gets its samples: a span of a recording's channels, a block at a time.

use std::fmt::Display;
use std::ops::Range;

use shakedown_base::Dof;
use shakedown_base::channel::{ChannelRole, ChannelTable};
use shakedown_base::units::Unit;
use shakedown_dsp::first_not_finite;
use shakedown_recordings::{Channel, ProgressCounter, ProgressObserver, Recording, RecordingError};

use super::error::within;
use super::{AnalysisError, AnalysisScope};

/// Small enough to stay in a core's cache.
const BLOCK_SAMPLES: usize = 1 << 15;
const RATES_HZ: std::ops::RangeInclusive<f64> = 1e-6..=1e7;

/// The part of a recording that an analysis reads its signals from.
pub struct SignalSource<'a> {
    pub(super) recording: &'a Recording,
    scope: &'a AnalysisScope,
    progress: ProgressCounter<'a>,
}

impl<'a> SignalSource<'a> {
    pub(super) fn new(
        recording: &'a Recording,
        scope: &'a AnalysisScope,
        observer: &'a dyn ProgressObserver,
    ) -> Result<Self, AnalysisError> {
        match recording.channels() {
            [] if !recording.results()?.tables.is_empty() => Err(AnalysisError::OnlyResults),
            [] => Err(AnalysisError::NoChannels),
            _ => Ok(Self { recording, scope, progress: ProgressCounter::new(observer) }),
        }
    }

    /// Tells the user something about the result.
    pub(super) fn note(&self, text: impl Display) {
        self.progress.note(text);
    }

    /// Announces one pass through each of these signals, so that the share that is done can be
    /// reported.
    pub(super) fn expect<'s>(&self, signals: impl IntoIterator<Item = &'s SignalSpan<'s>>) {
        signals.into_iter().for_each(|signal| self.progress.expect(signal.samples()));
    }

    /// Full-scale seconds for each recorded second.
    pub(super) fn time_scale(&self) -> f64 {
        self.recording.attributes().time_scale.filter(|&scale| scale > 0.0).unwrap_or(1.0)
    }

    /// Leaves out what came before and after the test, at each end that no option chooses.
    pub(super) fn during_test<'s>(&self, mut signal: SignalSpan<'s>) -> SignalSpan<'s> {
        let test = self.recording.attributes();
        let from_s = self.scope.from_s.or(test.test_start_s).unwrap_or(signal.start_s());
        signal.narrow(
            from_s,
            self.scope.to_s.or(test.test_end_s).unwrap_or(signal.end_s()).max(from_s),
        );
        signal
    }

    pub(super) fn names(&self) -> impl Iterator<Item = &str> {
        self.recording.channels().iter().map(|channel| channel.name.as_str())
    }

    /// The name of the channel that has this role and, if one is given, this direction. Among
    /// responses the specimen's comes first.
    pub(super) fn with_role(&self, role: ChannelRole, direction: Option<Dof>) -> Option<&str> {
        let channels = self.recording.channels();
        let found = match (role, direction) {
            (ChannelRole::Response, Some(dof)) => channels.responses(dof).first().map(|it| it.1),
            _ => channels.with_role(role, direction),
        };
        found.map(|channel| channel.name.as_str())
    }

    /// The channel that `option` gave, or else the `usual` one.
    pub(super) fn choose<'n>(
        &self,
        option: &'static str,
        given: Option<&'n str>,
        usual: Option<&'n str>,
    ) -> Result<&'n str, AnalysisError> {
        given.or(usual).ok_or_else(|| self.ask_for(option))
    }

    /// The channel that `--channel` gave, or the only one, or else the platform's z.
    pub(super) fn choose_one<'n>(
        &'n self,
        given: Option<&'n str>,
    ) -> Result<&'n str, AnalysisError> {
        match self.recording.channels() {
            [only] => self.choose("--channel", given, Some(&only.name)),
            _ => {
                self.choose("--channel", given, self.with_role(ChannelRole::Control, Some(Dof::Z)))
            }
        }
    }

    pub(super) fn ask_for(&self, option: &'static str) -> AnalysisError {
        AnalysisError::NoDefault { option, channels: self.names().collect::<Vec<_>>().join(", ") }
    }

    /// A channel in its own unit.
    pub(super) fn signal(&self, name: &str) -> Result<SignalSpan<'_>, AnalysisError> {
        let channel = self.recording.channel(name)?;
        self.span_of(channel, channel.sample_rate_hz, &channel.unit, 1.0)
    }

    /// The named channels, or with no names all of them.
    pub(super) fn signals(&self, names: &[String]) -> Result<Vec<SignalSpan<'_>>, AnalysisError> {
        match names {
            [] => self.names().map(|name| self.signal(name)).collect(),
            _ => names.iter().map(|name| self.signal(name)).collect(),
        }
    }

    /// The named channels, or with no names the fastest, since a table has one set of frequencies.
    pub(super) fn signals_of_one_rate(
        &self,
        names: &[String],
    ) -> Result<Vec<SignalSpan<'_>>, AnalysisError> {
        let all = self.signals(names)?;
        let rate_hz = all.iter().map(|signal| signal.rate_hz).fold(0.0, f64::max);
        let (kept, slower): (Vec<_>, Vec<_>) =
            all.into_iter().partition(|signal| signal.rate_hz == rate_hz || !names.is_empty());
        if !slower.is_empty() {
            let names = slower.iter().map(|signal| &*signal.name).collect::<Vec<_>>().join(", ");
            self.note(format_args!(
                "slower than {rate_hz} Hz and left out, unless named with --channel: {names}"
            ));
        }
        Ok(kept)
    }

    /// A channel that must be a quantity of the same kind as `wanted`, in that unit.
    pub(super) fn signal_in(
        &self,
        name: &str,
        wanted: &'static str,
    ) -> Result<SignalSpan<'_>, AnalysisError> {
        let channel = self.recording.channel(name)?;
        self.span_of(channel, channel.sample_rate_hz, wanted, self.factor(channel, wanted)?)
    }

    /// The same, for an analysis that needs only the order of the samples. A channel with no rate
    /// then counts one a second, unless a span is asked for.
    pub(super) fn rows_in(
        &self,
        name: &str,
        wanted: &'static str,
    ) -> Result<SignalSpan<'_>, AnalysisError> {
        let channel = self.recording.channel(name)?;
        self.span_of(channel, self.rate_of_rows(channel), wanted, self.factor(channel, wanted)?)
    }

    /// The named channels in their own units, or with no names all of them, as rows like those.
    pub(super) fn rows(&self, names: &[String]) -> Result<Vec<SignalSpan<'_>>, AnalysisError> {
        let all = self.names().filter(|_| names.is_empty());
        let rows = |name| {
            let channel = self.recording.channel(name)?;
            self.span_of(channel, self.rate_of_rows(channel), &channel.unit, 1.0)
        };
        all.chain(names.iter().map(String::as_str)).map(rows).collect()
    }

    fn rate_of_rows(&self, channel: &Channel) -> Option<f64> {
        let is_whole = self.scope.from_s.or(self.scope.to_s).is_none();
        channel.sample_rate_hz.or(is_whole.then_some(1.0))
    }

    /// How many of `wanted` make one of the channel's unit, or else of one that the scope offers.
    fn factor(&self, channel: &Channel, wanted: &'static str) -> Result<f64, AnalysisError> {
        let factor = |unit: &String| unit.parse::<Unit>().ok()?.in_units_of(wanted);
        let (unit, channel) = (channel.unit.clone(), channel.name.clone());
        if unit.is_empty() {
            self.scope
                .units
                .iter()
                .find_map(factor)
                .ok_or(AnalysisError::NoUnit { channel, wanted })
        } else {
            factor(&unit).ok_or(AnalysisError::WrongUnit { channel, unit, wanted })
        }
    }

    fn span_of(
        &self,
        channel: &'a Channel,
        rate_hz: Option<f64>,
        unit: &str,
        scale: f64,
    ) -> Result<SignalSpan<'_>, AnalysisError> {
        let rate_hz = rate_hz.ok_or_else(|| RecordingError::NoRate(channel.name.clone()))?;
        let signal = SignalSpan {
            name: channel.name.clone(),
            unit: unit.to_owned(),
            rate_hz: within("the sample rate in Hz", rate_hz, RATES_HZ)?,
            is_slow: self.time_scale() == 1.0 && crate::sea_runs::is_sea(self.recording),
            channel,
            scale,
            span: channel.span(self.scope.from_s, self.scope.to_s),
            progress: &self.progress,
        };
        if signal.span.is_empty() {
            let (start_s, end_s) = (signal.time_s(0), signal.time_s(channel.samples));
            return Err(AnalysisError::EmptySpan { channel: signal.name, start_s, end_s });
        }
        Ok(signal)
    }
}

/// Part of one channel, whose samples may still be on disk.
#[derive(Clone)]
pub(super) struct SignalSpan<'a> {
    pub name: String,
    pub unit: String,
    pub rate_hz: f64,
    /// Whether it belongs to a floater at full scale, whose motions are far slower than a rig's.
    pub is_slow: bool,
    channel: &'a Channel,
    scale: f64,
    span: Range<usize>,
    progress: &'a ProgressCounter<'a>,
}

impl SignalSpan<'_> {
    pub(super) fn samples(&self) -> usize {
        self.span.len()
    }

    pub(super) fn start_s(&self) -> f64 {
        self.time_s(self.span.start)
    }

    pub(super) fn end_s(&self) -> f64 {
        self.time_s(self.span.end)
    }

    /// The samples in order, in blocks that are equally long but for the last. A sample that is
    /// not finite is an error, so that no gap is bridged.
    pub(super) fn blocks(&self) -> impl Iterator<Item = Result<Vec<f64>, AnalysisError>> {
        self.blocks_within(0..self.samples())
    }

    /// The same for some of the samples, counted from the signal's start.
    pub(super) fn blocks_within(
        &self,
        samples: Range<usize>,
    ) -> impl Iterator<Item = Result<Vec<f64>, AnalysisError>> {
        self.read_blocks(samples).map(|read| {
            let (first, block) = read?;
            match first_not_finite(&block) {
                None => Ok(block),
                Some(bad) => Err(AnalysisError::NotFinite {
                    channel: self.name.clone(),
                    time_s: self.time_s(first + bad),
                }),
            }
        })
    }

    /// The finite samples in blocks, for an analysis in which neither their order nor their times matter.
    pub(super) fn finite_blocks(&self) -> impl Iterator<Item = Result<Vec<f64>, AnalysisError>> {
        let finite = |(_, mut block): (usize, Vec<f64>)| {
            block.retain(|sample| sample.is_finite());
            block
        };
        let blocks = self.read_blocks(0..self.samples()).map(move |read| read.map(finite));
        blocks.filter(|block| !block.as_ref().is_ok_and(Vec::is_empty))
    }

    /// Each block as it is stored, with the place of its first sample in the channel.
    fn read_blocks(
        &self,
        samples: Range<usize>,
    ) -> impl Iterator<Item = Result<(usize, Vec<f64>), AnalysisError>> {
        let end = self.span.start + samples.end;
        (self.span.start + samples.start..end).step_by(BLOCK_SAMPLES).map(move |first| {
            let mut block = self.channel.read(first..end.min(first + BLOCK_SAMPLES))?;
            self.progress.advance(block.len())?;
            if self.scale != 1.0 {
                block.iter_mut().for_each(|sample| *sample *= self.scale);
            }
            Ok((first, block))
        })
    }

    /// All samples at once, unless there are more than `most`.
    pub(super) fn load(&self, most: usize) -> Result<Vec<f64>, AnalysisError> {
        if self.samples() > most {
            let (channel, samples) = (self.name.clone(), self.samples());
            return Err(AnalysisError::LongSignal { channel, samples, most });
        }
        let mut samples = Vec::with_capacity(self.samples());
        for block in self.blocks() {
            samples.extend(block?);
        }
        Ok(samples)
    }

    /// Keeps the samples from the one nearest `from_s` up to, but without, the one nearest `to_s`.
    fn narrow(&mut self, from_s: f64, to_s: f64) {
        let Range { start, end } = self.channel.span(Some(from_s), Some(to_s));
        let inside = |index: usize| index.clamp(self.span.start, self.span.end);
        self.span = inside(start)..inside(end);
    }

    fn time_s(&self, index: usize) -> f64 {
        self.channel.start_s + index as f64 / self.rate_hz
    }
}

/// Cuts signals down to the time that all of them cover. Those of one rate end up equally long.
pub(super) fn overlap_in_time(signals: &mut [SignalSpan]) -> Result<(), AnalysisError> {
    let latest = signals.iter().max_by(|a, b| a.start_s().total_cmp(&b.start_s()));
    let earliest = signals.iter().min_by(|a, b| a.end_s().total_cmp(&b.end_s()));
    let (Some(latest), Some(earliest)) = (latest, earliest) else { return Ok(()) };
    let (from_s, to_s) = (latest.start_s(), earliest.end_s());
    let disjoint = AnalysisError::NoCommonTime(latest.name.clone(), earliest.name.clone());

    signals.iter_mut().for_each(|signal| signal.narrow(from_s, to_s));
    for index in 0..signals.len() {
        let alike = signals.iter().filter(|other| other.rate_hz == signals[index].rate_hz);
        let samples = alike.map(SignalSpan::samples).min().unwrap_or(0);
        if samples == 0 {
            return Err(disjoint);
        }
        signals[index].span.end = signals[index].span.start + samples;
    }
    Ok(())
}
