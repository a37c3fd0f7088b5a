//! Plots of a campaign's results against its settings.

use shakedown_base::results::{Listing, Plot, PlotScale, Table};
use shakedown_base::units::Quantity;
use shakedown_base::{format, grouped};

use super::CampaignSummary;
use super::summary::CaseSummary;
use crate::Error;

/// How many results are shown if none is asked for.
const USUAL_RESULTS: usize = 6;

/// A plot with more curves than this could not be read.
const MAX_CURVES: usize = 12;

/// The horizontal axis of a plot.
struct SettingAxis<'a> {
    title: String,
    unit: &'a str,
    /// Each value of the setting as it is written, with its place, from left to right.
    places: Vec<(&'a str, f64)>,
}

impl<'a> SettingAxis<'a> {
    /// Numbers are drawn in the unit of the first one. Anything else is numbered in its order.
    fn of(key: &str, values: Vec<&'a str>) -> Self {
        let is_unit = |c: char| c.is_alphabetic() && c != 'e' || "%°(".contains(c);
        let first = values.first().copied().unwrap_or_default();
        let unit = first.find(is_unit).map_or("", |start| &first[start..]);
        let place =
            |&value: &&'a str| Some((value, value.parse::<Quantity>().ok()?.value_in(unit)?));
        if let Some(mut places) = values.iter().map(place).collect::<Option<Vec<_>>>() {
            places.sort_by(|a, b| a.1.total_cmp(&b.1));
            return Self { title: key.to_owned(), unit, places };
        }
        let places: Vec<_> = values.into_iter().zip((1..).map(f64::from)).collect();
        let names: Vec<_> =
            places.iter().map(|(value, place)| format!("{place} is {value}")).collect();
        Self { title: format!("{key}: {}", names.join(", ")), unit: "", places }
    }
}

impl CampaignSummary {
    /// The keys that differ from case to case, or else only `seed`.
    pub fn varied_settings(&self) -> Vec<&str> {
        let differs = |&index: &usize| {
            self.cases.iter().any(|case| case.settings[index] != self.cases[0].settings[index])
        };
        let keys = (0..self.settings.len()).filter(differs).map(|index| &*self.settings[index]);
        Some(keys.collect::<Vec<_>>()).filter(|keys| !keys.is_empty()).unwrap_or(vec!["seed"])
    }

    /// The results that are shown if none is asked for: a floater's motions, or else the first
    /// results that differ from case to case.
    pub fn usual_results(&self) -> Vec<&str> {
        let differs = |name: &&str| {
            let column = self.column(name).unwrap_or_default();
            let values = || self.cases.iter().filter_map(|case| case.value(column));
            values().count() == 1 || values().any(|value| Some(value) != values().next())
        };
        let mut names: Vec<_> = self.result_names().filter(differs).collect();
        let is_main = |name: &&str| {
            ["surge_std", "heave_std", "pitch_std"].iter().any(|end| name.ends_with(end))
                || ["peak_", "natural_", "rms_"].iter().any(|start| name.starts_with(start))
        };
        if names.iter().any(is_main) {
            names.retain(is_main);
        }
        names.truncate(USUAL_RESULTS);
        names
    }

    /// The plots and the tables of a report that has each of the `results` against each of the
    /// `settings`. An empty list stands for the usual ones.
    pub fn report_contents(
        &self,
        results: &[String],
        settings: &[String],
    ) -> Result<(Vec<Table>, [Listing; 3]), Error> {
        let [results, settings] =
            [(results, self.usual_results()), (settings, self.varied_settings())].map(
                |(asked, usual)| {
                    if asked.is_empty() {
                        usual
                    } else {
                        asked.iter().map(String::as_str).collect()
                    }
                },
            );
        let plots =
            results.iter().flat_map(|result| settings.iter().map(|key| self.plot(result, key)));
        Ok((
            plots.collect::<Result<_, _>>()?,
            [self.troubles(), self.caveats(), self.listing(&results)],
        ))
    }

    /// One result against one setting, or against `seed`. There is a curve for each combination of the
    /// other settings, and each of its points is the mean over the seeds.
    pub fn plot(&self, result: &str, setting: &str) -> Result<Table, Error> {
        let absent = |name: &str, what: &str, known: Vec<&str>| {
            Error::refused(format!(
                "the campaign has no {what} {name}. It has: {}",
                known.join(", ")
            ))
        };
        let column = self.column(result);
        let column =
            column.ok_or_else(|| absent(result, "result", self.result_names().collect()))?;
        let along = self.settings.iter().position(|key| key == setting);
        if along.is_none() && setting != "seed" {
            return Err(absent(setting, "setting", self.varied_settings()));
        }
        let written = |case: &CaseSummary| {
            along.map_or_else(|| case.seed.to_string(), |at| case.settings[at].clone())
        };
        let cases = self.cases.iter().filter(|case| case.verdict() != "abort");
        let points: Vec<_> =
            cases.filter_map(|case| Some((case, written(case), case.value(column)?))).collect();
        let values = grouped(&points, |point| point.1.as_str()).into_iter().map(|group| group.0);
        let SettingAxis { title, unit, places } = SettingAxis::of(setting, values.collect());

        let varied = self.varied_settings();
        let label = |case: &CaseSummary| {
            let others = self.settings.iter().zip(&case.settings);
            let others =
                others.filter(|(key, _)| *key != setting && varied.contains(&key.as_str()));
            others.map(|(key, value)| format!("{key} = {value}")).collect::<Vec<_>>().join(", ")
        };
        let mut curves = grouped(&points, |point| label(point.0));
        if curves.len() > MAX_CURVES {
            curves = vec![("mean over the other settings".to_owned(), points.iter().collect())];
        }
        let quantity = format::heading(result).to_lowercase();
        let scales = [
            PlotScale::linear(&title, unit),
            PlotScale::linear(&quantity, &self.results[column].unit),
        ];
        let abscissae = places.iter().map(|place| place.1).collect();
        let mut plot =
            Plot::new("Campaign", format!("{result}_against_{setting}"), scales, abscissae);
        for (label, points) in curves {
            let mean = |(value, _): &(&str, f64)| {
                let own = points.iter().filter(|point| point.1 == *value).map(|point| point.2);
                own.clone().sum::<f64>() / own.count() as f64
            };
            let label = if label.is_empty() { "mean over the seeds" } else { &label };
            plot = plot.with_curve(label, places.iter().map(mean).collect());
        }
        Ok(plot.into())
    }
}
