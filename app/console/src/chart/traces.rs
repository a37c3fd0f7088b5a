//! Signals against time as charts, one for each family of channels.

use shakedown_base::grouped;
use shakedown_base::results::{PlotScale, SeriesRole};
use shakedown_engine::LiveTrace;
use shakedown_rig::{Dof, RehearsalResults, Rig};
use shakedown_sea::MOTIONS;

use super::{Chart, ChartAxis, SeriesData};

pub(super) const GROUP: &str = "Traces";

/// The share by which the length of a previewed motion may differ from the test's.
const TIME_TOLERANCE: f64 = 0.05;

impl Chart {
    /// One chart for each family of channels, such as `accel_platform` or `axis_torque`.
    pub(crate) fn of_traces(traces: &[LiveTrace]) -> Vec<Self> {
        Self::of_families(traces, &ChartAxis::new(PlotScale::linear("time", "s")))
    }

    /// The same for a [`Timeline`](super::Timeline), which counts seconds or else rows.
    pub(crate) fn of_samples(traces: &[LiveTrace], is_timed: bool) -> Vec<Self> {
        let (quantity, unit) = if is_timed { ("time", "s") } else { ("row", "") };
        Self::of_families(traces, &ChartAxis::new(PlotScale::linear(quantity, unit)).keeping_unit())
    }

    fn of_families(traces: &[LiveTrace], x: &ChartAxis) -> Vec<Self> {
        let families = grouped(traces, |trace| (Self::family_of(&trace.name), &trace.unit));
        families.iter().map(|((name, _), members)| Self::of_family(name, members, x)).collect()
    }

    /// A rehearsed motion, in the coordinates that move. Of a long test, a rehearsal plays only
    /// a part. That is drawn only if `wants_extract`, and its title then says so.
    pub(crate) fn of_forecast(
        forecast: &RehearsalResults,
        rig: &Rig,
        wants_extract: bool,
    ) -> Vec<Self> {
        let outline = &forecast.outline;
        let half_span_s = outline.span_cycles as f64 * rig.cycle_s / 2.0;
        let played_s = 2.0 * half_span_s * outline.spans.len() as f64;
        let is_whole = (played_s / forecast.duration_s - 1.0).abs() <= TIME_TOLERANCE;
        let remark = if is_whole { "" } else { " (part of the test)" };
        if !is_whole && !wants_extract {
            return Vec::new();
        }
        let trace = |dof: &Dof| {
            let values = outline.spans.iter().flatten().map(|pose| pose[dof.index()]);
            let points =
                values.enumerate().map(|(i, value)| [i as f64 * half_span_s, value]).collect();
            LiveTrace {
                name: format!("{}{remark}_{dof}", ["translation", "rotation"][dof.index() / 3]),
                unit: dof.unit().to_owned(),
                points,
            }
        };
        let moves = |trace: &LiveTrace| trace.points.iter().any(|point| point[1].abs() > 1e-6);
        Self::of_traces(&rig.dofs().iter().map(trace).filter(moves).collect::<Vec<_>>())
    }

    /// The family of channels that `name` belongs to.
    pub(crate) fn family_of(name: &str) -> String {
        FamilyMember::of(name).family
    }

    fn of_family(name: &str, traces: &[&LiveTrace], x: &ChartAxis) -> Self {
        let columns = |trace: &LiveTrace| -> (Vec<_>, Vec<_>) {
            trace.points.iter().map(|&[t, v]| (t, v)).unzip()
        };
        let decimated: Vec<_> =
            traces.iter().map(|t| (FamilyMember::of(&t.name), columns(t))).collect();
        let sources = decimated.iter().map(|(member, (x, y))| SeriesData {
            name: &member.name,
            role: SeriesRole::Measured,
            dof: member.dof,
            x,
            y,
        });
        let unit = traces.first().map_or("", |trace| &trace.unit);
        let axes = [x.clone(), ChartAxis::new(PlotScale::linear("", unit))];
        Self::new(GROUP, name, axes, sources.collect())
    }
}

/// A channel's family and its name within it. Numbered axes take the directions' colours.
struct FamilyMember {
    family: String,
    name: String,
    dof: Dof,
}

impl FamilyMember {
    fn of(channel: &str) -> Self {
        let directed = channel.rsplit_once('_').and_then(|(family, last)| {
            let dof = Dof::ALL
                .into_iter()
                .find(|dof| [dof.name(), MOTIONS[dof.index()]].contains(&last))?;
            Some(Self { family: family.to_owned(), name: last.to_owned(), dof })
        });
        let numbered = || {
            let (first, quantity) = channel.split_once('_')?;
            let stem = first.trim_end_matches(|letter: char| letter.is_ascii_digit());
            let number: usize = first[stem.len()..].parse().ok()?;
            let dof = *Dof::ALL.get(number.checked_sub(1)?)?;
            Some(Self { family: format!("{stem}_{quantity}"), name: number.to_string(), dof })
        };
        let alone = || Self { family: channel.to_owned(), name: channel.to_owned(), dof: Dof::Z };
        directed.or_else(numbered).unwrap_or_else(alone)
    }
}
