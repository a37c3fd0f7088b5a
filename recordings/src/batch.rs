//! What is recorded between two commits: the unit that both the journal and the HDF5 file take.

/// Something that happened during a test.
#[derive(Clone, Debug, PartialEq, serde::Serialize)]
pub struct Event {
    /// When, on the channels' clock.
    pub time_s: f64,
    /// One word for its sort, such as `state`, `level`, `warning`, `fault` or `note`.
    pub kind: String,
    /// What happened, in plain words.
    pub text: String,
}

impl Event {
    /// An event of any kind.
    pub fn new(time_s: f64, kind: impl Into<String>, text: impl Into<String>) -> Self {
        Self { time_s, kind: kind.into(), text: text.into() }
    }
}

/// Consecutive samples of one channel.
#[derive(Clone, Debug, Default, PartialEq)]
pub(crate) struct SampleRun {
    /// How many samples of the channel come before these.
    pub first: usize,
    pub samples: Vec<f64>,
}

impl SampleRun {
    pub(crate) fn end(&self) -> usize {
        self.first + self.samples.len()
    }

    /// Drops the first `count` samples, which have been stored.
    pub(crate) fn advance(&mut self, count: usize) {
        self.samples.drain(..count);
        self.first += count;
    }
}

/// The span at full level, as far as it is known.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(crate) struct TestSpan {
    pub start_s: Option<f64>,
    pub end_s: Option<f64>,
}

#[derive(Clone, Debug, Default, PartialEq)]
pub(crate) struct Batch {
    /// Repeated in every batch, so that losing one does not lose it.
    pub test_span: TestSpan,
    pub events: Vec<Event>,
    /// One for each channel.
    pub runs: Vec<SampleRun>,
}

impl Batch {
    pub(crate) fn new(channels: usize) -> Self {
        Self { runs: vec![SampleRun::default(); channels], ..Self::default() }
    }

    pub(crate) fn sample_bytes(&self) -> u64 {
        self.runs.iter().map(|run| size_of_val(run.samples.as_slice()) as u64).sum()
    }

    /// An upper bound on what the events take in either file.
    pub(crate) fn event_bytes(&self) -> u64 {
        self.events.iter().map(|event| (128 + event.kind.len() + event.text.len()) as u64).sum()
    }

    /// Empties the batch for the samples that follow it.
    pub(crate) fn advance(&mut self) {
        self.events.clear();
        self.runs.iter_mut().for_each(|run| run.advance(run.samples.len()));
    }
}
