//! How a simulation ended: for the terminal and as JSON.

use std::path::PathBuf;

use serde::Serialize;
use serde_json::Value;
use shakedown_recordings::Status;
use shakedown_sea::SeaStatistics;

pub(super) struct SimulationSummary {
    pub status: Status,
    pub reason: Option<String>,
    pub path: PathBuf,
    pub seed: u64,
    pub statistics: SeaStatistics,
}

#[derive(Serialize)]
pub(super) struct SimulationJson {
    status: Status,
    reason: Option<String>,
    recording: String,
    seed: u64,
    wave_height_m: f64,
    /// The measures of each channel, by name.
    statistics: Value,
}

impl SimulationSummary {
    pub(super) fn as_json(&self) -> SimulationJson {
        let row = |(name, _, summary): (_, _, shakedown_sea::RunningStatistics)| {
            (name, Value::from_iter(summary.measures()))
        };
        SimulationJson {
            status: self.status,
            reason: self.reason.clone(),
            recording: self.path.display().to_string(),
            seed: self.seed,
            wave_height_m: self.statistics.wave_height_m(),
            statistics: self.statistics.summaries().map(row).collect(),
        }
    }

    pub(super) fn as_text(&self) -> String {
        let heading = self
            .statistics
            .elevation_m
            .measures()
            .map(|(measure, _)| format!("{measure:>12}"))
            .concat();
        let mut lines = vec![format!("{:20}{heading}", "")];
        for (name, unit, summary) in self.statistics.summaries() {
            let (unit, size) = match unit {
                "rad" => ("deg", 1f64.to_degrees()),
                "N" => ("kN", 1e-3),
                _ => (unit, 1.0),
            };
            let cells =
                summary.measures().map(|(_, value)| format!("{:>12.3}", value * size)).concat();
            lines.push(format!("{name:16}{unit:4}{cells}"));
        }
        let height_m = self.statistics.wave_height_m();
        if height_m > 0.0 {
            lines
                .push(format!("Significant wave height {height_m:.2} m, with seed {}.", self.seed));
        }
        lines.extend(self.reason.as_ref().map(|reason| format!("Aborted {reason}.")));
        lines.push(format!("Simulated, not measured: {}", self.path.display()));
        lines.join("\n")
    }
}
