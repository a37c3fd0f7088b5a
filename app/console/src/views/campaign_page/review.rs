//! A campaign's results: any of them against any setting, and the table of its cases.

use std::path::PathBuf;
use std::sync::Arc;

use eframe::egui::{Button, ComboBox, DragValue, Id, Label, RichText, ScrollArea, Sides, Ui, vec2};
use shakedown_base::results::Listing;
use shakedown_engine::CampaignSummary;

use crate::background::{LatestTask, ProgressTask};
use crate::campaign::{OpenCampaign, write_report};
use crate::chart::Chart;
use crate::theme::StatusTone;
use crate::views::listing::listing;
use crate::views::results::grid;
use crate::views::widgets::{notice, source_badge, tooltip};
use crate::{Error, format, paths};

/// While a campaign is under way, its summary is read this often.
const READING_S: f64 = 1.0;

/// The table shows this many cases. `summary.csv` has them all.
const MAX_ROWS: usize = 200;

/// The share of the page's height that the plot takes.
const PLOT_SHARE: f32 = 0.55;

#[derive(Clone)]
struct ReviewRequest {
    open: Arc<OpenCampaign>,
    reading: u32,
    result: Option<String>,
    setting: Option<String>,
}

impl PartialEq for ReviewRequest {
    fn eq(&self, other: &Self) -> bool {
        Arc::ptr_eq(&self.open, &other.open)
            && (self.reading, &self.result, &self.setting)
                == (other.reading, &other.result, &other.setting)
    }
}

struct ShownCampaign {
    summary: Arc<CampaignSummary>,
    /// The result and the setting that are plotted, once some case has a result.
    plotted: Option<[String; 2]>,
    charts: Vec<Chart>,
    listings: [Listing; 3],
}

impl ReviewRequest {
    fn answer(&self) -> Result<ShownCampaign, Error> {
        let summary = Arc::new(self.open.summary()?);
        let kept = |chosen: &Option<String>, known: Vec<&str>, usual: Option<&str>| {
            chosen.clone().filter(|it| known.contains(&it.as_str())).or(usual.map(str::to_owned))
        };
        let usual = summary.usual_results().first().copied().or(summary.result_names().next());
        let result = kept(&self.result, summary.result_names().collect(), usual);
        let settings = settings_of(&summary);
        let setting = kept(&self.setting, settings.clone(), settings.first().copied());
        let (plots, mut listings) =
            summary.report_contents(result.as_slice(), setting.as_slice())?;
        listings.iter_mut().for_each(|listing| listing.rows.truncate(MAX_ROWS));
        let charts = plots.iter().flat_map(Chart::of_table).collect();
        Ok(ShownCampaign {
            plotted: result.zip(setting).map(Into::into),
            summary,
            charts,
            listings,
        })
    }
}

fn settings_of(summary: &CampaignSummary) -> Vec<&str> {
    summary.varied_settings().into_iter().filter(|key| *key != "seed").chain(["seed"]).collect()
}

pub(super) struct CampaignReview {
    shown: LatestTask<ReviewRequest, ShownCampaign>,
    readings: u32,
    read_at_s: f64,
    result: Option<String>,
    setting: Option<String>,
    /// The case whose recording can be opened.
    case: usize,
    report: ProgressTask<PathBuf>,
}

impl Default for CampaignReview {
    fn default() -> Self {
        let (shown, report) = (LatestTask::new(ReviewRequest::answer), ProgressTask::default());
        Self { shown, readings: 0, read_at_s: 0.0, result: None, setting: None, case: 1, report }
    }
}

/// A menu of `names`, which shows `current`.
fn menu<'a>(
    ui: &mut Ui,
    label: &str,
    current: &str,
    names: impl IntoIterator<Item = (&'a str, String)>,
    chosen: &mut Option<String>,
) {
    let label_id = ui.label(label).id;
    let menu = ComboBox::from_id_salt(label).selected_text(current).show_ui(ui, |ui| {
        for (name, text) in names {
            ui.selectable_value(chosen, Some(name.to_owned()), text);
        }
    });
    menu.response.labelled_by(label_id);
}

impl CampaignReview {
    pub(super) fn read_again(&mut self) {
        self.readings += 1;
    }

    pub(super) fn readings(&self) -> u32 {
        self.readings
    }

    pub(super) fn is_working(&self) -> bool {
        self.report.is_running()
    }

    pub(super) fn is_complete(&self) -> bool {
        let summary = self.shown.last().and_then(|shown| Some(&shown.as_ref().ok()?.summary));
        summary.is_some_and(|it| it.finished_count() == it.case_count())
    }

    /// Gives the recording that the operator wants to see.
    pub(super) fn show(
        &mut self,
        ui: &mut Ui,
        open: &Arc<OpenCampaign>,
        is_under_way: bool,
    ) -> Option<PathBuf> {
        let now_s = ui.input(|input| input.time);
        if is_under_way && now_s - self.read_at_s > READING_S {
            (self.read_at_s, self.readings) = (now_s, self.readings + 1);
        }
        self.report.poll();
        let (result, setting) = (self.result.clone(), self.setting.clone());
        self.shown.ask(&ReviewRequest {
            open: Arc::clone(open),
            reading: self.readings,
            result,
            setting,
        });
        let ShownCampaign { summary, plotted, charts, listings } = match self.shown.last()? {
            Ok(shown) => shown,
            Err(error) => {
                notice(ui, StatusTone::Danger, &format::sentence(&error.to_string()));
                return None;
            }
        };

        let buttons = |ui: &mut Ui| {
            let can_report = plotted.is_some() && !self.report.is_running();
            let report = ui.add_enabled(can_report, Button::new("Report"));
            let reports = tooltip(report, "Writes a PDF report in the campaign's folder").clicked();
            ui.add(DragValue::new(&mut self.case).range(1..=summary.case_count()))
                .accessible_name("The case to open");
            let recording = summary.recording(self.case).map(|file| open.folder.join(file));
            let opens = ui.add_enabled(recording.is_some(), Button::new("Open case")).clicked();
            summary
                .source()
                .into_iter()
                .filter(|it| it.is_modelled())
                .for_each(|it| source_badge(ui, it));
            (reports, recording.filter(|_| opens))
        };
        let sides = Sides::new().shrink_left().truncate();
        let (_, (reports, recording)) = sides.show(ui, |ui| ui.heading(&summary.name), buttons);
        ui.label(summary.progress());
        let place =
            format!("The recordings and summary.csv are kept in {}", paths::shown(&open.folder));
        ui.add(Label::new(RichText::new(place).weak()).truncate());
        if reports {
            let (summary, folder, chosen) =
                (Arc::clone(summary), open.folder.clone(), self.result.clone());
            self.report.start(move |_| write_report(&summary, &folder, chosen));
        }
        match &self.report.result {
            Some(Ok(path)) => {
                notice(ui, StatusTone::Good, &format!("Wrote {}", paths::shown(path)));
            }
            Some(Err(error)) => notice(ui, StatusTone::Danger, &error.to_string()),
            None => {}
        }
        ui.separator();

        if let Some([result, setting]) = plotted {
            ui.horizontal(|ui| {
                let results = summary.result_names().map(|name| (name, format::heading(name)));
                menu(ui, "Plot", &format::heading(result), results, &mut self.result);
                let settings = settings_of(summary).into_iter().map(|key| (key, key.to_owned()));
                menu(ui, "against", setting, settings, &mut self.setting);
                ui.weak("Each point is the mean over the seeds.");
            });
            let size = vec2(ui.available_width(), PLOT_SHARE * ui.available_height());
            let id = Id::unique(("campaign", result, setting));
            ui.allocate_ui(size, |ui| grid(ui, &Vec::from_iter(charts), id));
        }
        ScrollArea::vertical().id_salt("cases").auto_shrink(false).show(ui, |ui| {
            listings.iter().filter(|it| !it.rows.is_empty()).for_each(|it| listing(ui, it));
            if summary.case_count() > MAX_ROWS {
                ui.weak(format!("These are the first {MAX_ROWS} cases. summary.csv has them all."));
            }
        });
        recording
    }
}
