//! How a simulation ended: for the terminal and as JSON.

use serde::{Serialize, Serializer};
use serde_json::Value;
use shakedown_recordings::Status;
use shakedown_sea::SeaStatistics;

#[derive(Serialize)]
pub(super) struct SimulationSummary {
    pub status: Status,
    pub reason: Option<String>,
    pub recording: String,
    pub seed: u64,
    pub wave_height_m: f64,
    #[serde(serialize_with = "measures_by_channel")]
    pub statistics: SeaStatistics,
}

fn measures_by_channel<S: Serializer>(all: &SeaStatistics, out: S) -> Result<S::Ok, S::Error> {
    out.collect_map(all.summaries().map(|(name, _, it)| (name, Value::from_iter(it.measures()))))
}

impl SimulationSummary {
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
