//! Finds a floating turbine's quantities in a sea test, a simulation or an OpenFAST output.

use shakedown_recordings::Recording;

use crate::{AnalysisError, SignalSource};

/// A signal is held in memory.
const MAX_SAMPLES: usize = 1 << 26;
const MAX_LINES: usize = 32;

/// Our channel, its unit, and OpenFAST's names for it.
const QUANTITIES: [(&str, &str, &[&str]); 12] = [
    (WAVES, "m", &["Wave1Elev", "WaveElev"]),
    ("floater_surge", "m", &["PtfmSurge", "PtfmTDxi"]),
    ("floater_sway", "m", &["PtfmSway", "PtfmTDyi"]),
    ("floater_heave", "m", &["PtfmHeave", "PtfmTDzi"]),
    ("floater_roll", "rad", &["PtfmRoll", "PtfmRDxi"]),
    ("floater_pitch", "rad", &["PtfmPitch", "PtfmRDyi"]),
    ("floater_yaw", "rad", &["PtfmYaw", "PtfmRDzi"]),
    ("turbine_wind", "m/s", &["Wind1VelX"]),
    // RotThrust would include the rotor's weight and inertia.
    ("turbine_thrust", "N", &["RtFldFxh", "RtAeroFxh"]),
    ("turbine_speed", "rad/s", &["RotSpeed"]),
    ("turbine_pitch", "rad", &["BldPitch1"]),
    ("turbine_power", "W", &["GenPwr"]),
];
pub(super) const WAVES: &str = "wave_elevation";

pub(super) fn is_line_tension(channel: &str) -> bool {
    channel.starts_with("line") && channel.ends_with("_tension")
}

/// Whether a sea test records this channel's values at full scale.
pub(super) fn is_full_scale(channel: &str) -> bool {
    channel == WAVES
        || is_line_tension(channel)
        || ["floater_", "turbine_"].iter().any(|it| channel.starts_with(it))
}

/// The warning for a recording whose lines were quasi-static. Before dynamic lines existed, all were.
pub(super) fn quasi_static_note(recording: &Recording) -> Option<&'static str> {
    let floater = recording.setup_text("floater")?;
    let says_so =
        recording.results().is_ok_and(|it| it.caveats().any(|text| text.contains("quasi-static")));
    let may_be_dynamic = floater
        .split(|c: char| !c.is_alphanumeric())
        .any(|word| word == "dynamic" || word == "CompMooring");
    (says_so || !may_be_dynamic).then_some(
        "the line tensions of this run are quasi-static, and so unfit for fatigue: run it again with `dynamic = true` under [mooring]",
    )
}

/// One quantity, by the name of our channel.
#[derive(Debug, Clone)]
pub(super) struct SeaQuantity {
    pub name: String,
    pub unit: &'static str,
    other_names: Vec<String>,
}

impl SeaQuantity {
    pub(super) fn all() -> impl Iterator<Item = Self> {
        let fixed = QUANTITIES.into_iter().map(|(name, unit, others)| Self {
            name: name.to_owned(),
            unit,
            other_names: others.iter().map(|&other| other.to_owned()).collect(),
        });
        fixed.chain((1..=MAX_LINES).map(|line| Self {
            name: format!("line{line}_tension"),
            unit: "N",
            other_names: vec![format!("FairTen{line}"), format!("T[{line}]")],
        }))
    }

    /// The name of its channel in `recording`.
    pub(super) fn channel_in<'a>(&self, recording: &'a Recording) -> Option<&'a str> {
        let names = || recording.channels().iter().map(|channel| channel.name.as_str());
        let mut wanted = [&self.name].into_iter().chain(&self.other_names);
        wanted.find_map(|wanted| names().find(|name| name.eq_ignore_ascii_case(wanted)))
    }

    /// Its samples during the test.
    pub(super) fn load(&self, source: &SignalSource) -> Result<FullScaleSignal, AnalysisError> {
        let name = self.channel_in(source.recording).unwrap_or(&self.name);
        let signal = source.during_test(source.signal_in(name, self.unit)?);
        source.expect([&signal]);
        // A file without a test's span, such as OpenFAST's, keeps its own times.
        let origin_s = source.recording.attributes().test_start_s.unwrap_or(0.0);
        Ok(FullScaleSignal {
            start_s: (signal.start_s() - origin_s) * source.time_scale(),
            step_s: source.time_scale() / signal.rate_hz,
            samples: signal.load(MAX_SAMPLES)?,
        })
    }
}

/// Whether a recording has a floater's motions.
pub(super) fn is_sea(recording: &Recording) -> bool {
    SeaQuantity::all()
        .any(|it| it.name.starts_with("floater_") && it.channel_in(recording).is_some())
}

/// Samples against the full-scale time since the release.
pub(super) struct FullScaleSignal {
    pub start_s: f64,
    pub step_s: f64,
    samples: Vec<f64>,
}

impl FullScaleSignal {
    pub(super) fn end_s(&self) -> f64 {
        self.start_s + self.step_s * (self.samples.len() as f64 - 1.0)
    }

    /// The value between two samples, on a straight line.
    pub(super) fn at(&self, time_s: f64) -> f64 {
        let position = ((time_s - self.start_s) / self.step_s).max(0.0);
        let sample = |index: usize| {
            self.samples.get(index).or(self.samples.last()).copied().unwrap_or(f64::NAN)
        };
        sample(position as usize) * (1.0 - position.fract())
            + sample(position as usize + 1) * position.fract()
    }
}
