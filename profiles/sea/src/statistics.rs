//! What a sea test reports: means, deviations and extremes, and response amplitude operators.

use shakedown_dsp::{Segmentation, Welch, h1};

use crate::growth::GrowthMonitor;
use crate::{MOTIONS, MotionGrowth, SeaScenario, Vector6};

/// Spectra average over segments of this share of the test, within these numbers of samples.
const SEGMENT_SHARE: f64 = 0.125;
const SEGMENT: [usize; 2] = [64, 2048];
/// A response is given where the waves' density is at least this share of its peak.
const LIVE_SHARE: f64 = 0.01;

/// The running statistics of one quantity, which are NaN until it has a sample.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct RunningStatistics {
    /// The mean.
    pub mean: f64,
    /// The lowest sample.
    pub min: f64,
    /// The highest sample.
    pub max: f64,
    count: f64,
    squares: f64,
}

impl RunningStatistics {
    /// The statistics of no samples.
    pub const EMPTY: Self =
        Self { mean: f64::NAN, min: f64::NAN, max: f64::NAN, count: 0.0, squares: 0.0 };

    /// The standard deviation.
    pub fn deviation(&self) -> f64 {
        (self.squares / self.count).sqrt()
    }

    /// The four figures that are reported, by name.
    pub fn measures(&self) -> [(&'static str, f64); 4] {
        [("mean", self.mean), ("std", self.deviation()), ("min", self.min), ("max", self.max)]
    }

    /// Takes a sample, by Welford's update, which stays exact under a large mean.
    pub fn push(&mut self, sample: f64) {
        let before = if self.count == 0.0 { sample } else { self.mean };
        self.count += 1.0;
        self.mean = before + (sample - before) / self.count;
        self.squares += (sample - before) * (sample - self.mean);
        (self.min, self.max) = (self.min.min(sample), self.max.max(sample));
    }
}

/// One motion's response to the waves, on each of [`ResponseOperators::frequency_hz`].
#[derive(Debug, Clone, PartialEq)]
pub struct ResponseOperator {
    /// Metres or radians for each metre of wave.
    pub magnitude: Vec<f64>,
    /// Positive where the motion leads the wave at the origin.
    pub phase_deg: Vec<f64>,
    /// The share of the motion's power that the waves explain.
    pub coherence: Vec<f64>,
}

/// Response amplitude operators, over the band in which the waves have energy.
#[derive(Debug, Clone, PartialEq)]
pub struct ResponseOperators {
    /// At full scale.
    pub frequency_hz: Vec<f64>,
    /// From surge to yaw.
    pub motions: [ResponseOperator; 6],
}

/// The spectra of the elevation and the motions, from the means of a few steps at a time.
struct Spectra {
    welch: Welch,
    stride: usize,
    sums: [f64; 7],
    summed: usize,
}

/// Streaming statistics of a test from the end of the waves' ramp on.
pub struct SeaStatistics {
    /// The wave elevation.
    pub elevation_m: RunningStatistics,
    /// From surge to yaw, in metres and radians.
    pub motions: [RunningStatistics; 6],
    /// Each line's tension at its fairlead.
    pub tensions_n: Vec<RunningStatistics>,
    from_s: f64,
    spectra: Option<Spectra>,
    growth: GrowthMonitor,
}

impl SeaScenario {
    /// Statistics for samples that are `step_s` apart at full scale.
    /// They leave out the ramp, unless that is most of the test.
    pub fn statistics(&self, step_s: f64) -> SeaStatistics {
        let from_s = Some(self.ramp_s()).filter(|&s| s < self.duration_s() / 2.0).unwrap_or(0.0);
        let spectra = self.conditions.waves.as_ref().and_then(|waves| {
            let stride = ((waves.grid_s / step_s) as usize).max(1);
            let rate_hz = 1.0 / (stride as f64 * step_s);
            let length = (SEGMENT_SHARE * (self.duration_s() - from_s) * rate_hz) as usize;
            let segmentation = Segmentation::hann(length.clamp(SEGMENT[0], SEGMENT[1])).ok()?;
            let welch = Welch::new(7, rate_hz, segmentation);
            Some(Spectra { welch, stride, sums: [0.0; 7], summed: 0 })
        });
        SeaStatistics {
            elevation_m: RunningStatistics::EMPTY,
            motions: [RunningStatistics::EMPTY; 6],
            tensions_n: vec![RunningStatistics::EMPTY; self.floater().line_count()],
            from_s,
            spectra,
            growth: GrowthMonitor::new(self),
        }
    }
}

impl SeaStatistics {
    /// Takes the sample at `time_s` after the release.
    pub fn push(&mut self, time_s: f64, elevation_m: f64, motions: &Vector6, tensions_n: &[f64]) {
        if time_s < self.from_s {
            return;
        }
        self.elevation_m.push(elevation_m);
        self.growth.push(time_s - self.from_s, motions);
        let summaries = self.motions.iter_mut().chain(&mut self.tensions_n);
        summaries.zip(motions.iter().chain(tensions_n)).for_each(|(all, &one)| all.push(one));
        let Some(Spectra { welch, stride, sums, summed }) = &mut self.spectra else { return };
        for (sum, sample) in sums.iter_mut().zip([elevation_m].iter().chain(motions)) {
            *sum += sample / *stride as f64;
        }
        *summed += 1;
        if summed == stride {
            welch.push(&sums.each_ref().map(std::slice::from_ref));
            (*sums, *summed) = ([0.0; 7], 0);
        }
    }

    /// Each motion and tension, with its name and its unit.
    pub fn summaries(&self) -> impl Iterator<Item = (String, &'static str, RunningStatistics)> {
        let motion = |i: usize| (MOTIONS[i].to_owned(), ["m", "rad"][i / 3], self.motions[i]);
        let tension = |(line, &summary)| (format!("line{line}_tension"), "N", summary);
        (0..6).map(motion).chain((1_u32..).zip(&self.tensions_n).map(tension))
    }

    /// The motion that has kept growing, if one has. `is_gusty` says that a measured wind varied.
    pub fn growth(&self, is_gusty: bool) -> Option<MotionGrowth> {
        self.growth.growth(is_gusty)
    }

    /// When the statistics start, which is after the waves' ramp.
    pub fn start_s(&self) -> f64 {
        self.from_s
    }

    /// The significant height of the waves that there really were: four standard deviations.
    pub fn wave_height_m(&self) -> f64 {
        4.0 * self.elevation_m.deviation()
    }

    /// The response amplitude operators. There are none in a calm, or before four segments have
    /// been averaged.
    pub fn operators(&self) -> Option<ResponseOperators> {
        let welch = &self.spectra.as_ref().filter(|spectra| spectra.welch.averages() >= 4)?.welch;
        let density = welch.psd(0);
        let floor = LIVE_SHARE * density.iter().copied().fold(0.0, f64::max);
        let live: Vec<_> = (1..density.len()).filter(|&line| density[line] > floor).collect();
        let on_live = |value: &dyn Fn(usize) -> f64| live.iter().map(|&line| value(line)).collect();
        let operator = |motion: usize| {
            let frf = h1(welch, &[0], motion + 1);
            ResponseOperator {
                magnitude: on_live(&|line| frf.response[0][line].norm()),
                phase_deg: on_live(&|line| frf.response[0][line].arg().to_degrees()),
                coherence: on_live(&|line| frf.coherence[line]),
            }
        };
        let frequency_hz = on_live(&|line| line as f64 * welch.resolution_hz());
        Some(ResponseOperators { frequency_hz, motions: std::array::from_fn(operator) })
    }
}
