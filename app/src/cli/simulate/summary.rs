//! How a simulation ended: for the terminal and as JSON.

use serde::{Serialize, Serializer};
use serde_json::Value;
use shakedown_recordings::Status;
use shakedown_sea::RunningStatistics;

#[derive(Serialize)]
pub(super) struct SimulationSummary {
    pub status: Status,
    pub reason: Option<String>,
    pub recording: String,
    pub seed: u64,
    pub wave_height_m: f64,
    #[serde(serialize_with = "measures_by_channel")]
    pub statistics: Vec<Summary>,
    pub caveats: Vec<String>,
}

/// A channel's name, unit and statistics.
type Summary = (String, &'static str, RunningStatistics);

fn measures_by_channel<S: Serializer>(all: &[Summary], out: S) -> Result<S::Ok, S::Error> {
    out.collect_map(all.iter().map(|(name, _, it)| (name, Value::from_iter(it.measures()))))
}

impl SimulationSummary {
    pub(super) fn as_text(&self) -> String {
        let heading = RunningStatistics::EMPTY
            .measures()
            .map(|(measure, _)| format!("{measure:>12}"))
            .concat();
        let mut lines = vec![format!("{:20}{heading}", "")];
        for (name, unit, summary) in &self.statistics {
            let (unit, size) = match *unit {
                "rad" => ("deg", 1f64.to_degrees()),
                "N" => ("kN", 1e-3),
                "N m" => ("kN m", 1e-3),
                "W" => ("kW", 1e-3),
                "rad/s" => ("rpm", 1f64.to_degrees() / 6.0),
                unit => (unit, 1.0),
            };
            let cells =
                summary.measures().map(|(_, value)| format!("{:>12.3}", value * size)).concat();
            lines.push(format!("{name:16}{unit:4}{cells}"));
        }
        let height_m = self.wave_height_m;
        if height_m > 0.0 {
            lines
                .push(format!("Significant wave height {height_m:.2} m, with seed {}.", self.seed));
        }
        lines.extend(self.reason.as_ref().map(|reason| format!("Aborted {reason}.")));
        lines.push(format!("Simulated, not measured: {}", self.recording));
        lines.join("\n")
    }
}
