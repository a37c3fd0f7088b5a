//! The choice of an analysis, and what it has found in the span.

use std::sync::Arc;

use eframe::egui::{ComboBox, Id, Response, Ui};
use shakedown_analysis::ChannelField;
use shakedown_recordings::{DataSource, ImportHints, Recording};

use super::samples::RecordedTracesView;
use crate::background::ProgressTask;
use crate::chart;
use crate::review::analysis::{AnalysisRequest, SEGMENT, ShownAnalysis, offered};
use crate::review::{in_fields, reading_fields};
use crate::theme::{self, StatusTone};
use crate::views::widgets::{caption, empty, notice, section, text_field, tooltip, waiting};
use crate::views::{figures, results};

#[derive(Default)]
pub(super) struct AnalysisView {
    request: AnalysisRequest,
    pub work: ProgressTask<ShownAnalysis>,
    /// Counts the analyses, so that each starts with its charts unzoomed.
    number: usize,
}

impl AnalysisView {
    pub(super) fn start(
        &mut self,
        recording: &Arc<Recording>,
        hints: &ImportHints,
        samples: &RecordedTracesView,
    ) {
        let (request, recording) = (self.request.clone(), Arc::clone(recording));
        let (hints, on_show, span) = (hints.clone(), samples.shown(), samples.span());
        self.work.start(move |observer| request.run((&recording, &hints), on_show, span, observer));
        self.number += 1;
    }

    pub(super) fn side(&mut self, ui: &mut Ui, channels: &[String]) {
        section(ui, "Analysis");
        let request = &mut self.request;
        choice(ui, "Kind", request.kind().1, |ui| {
            for (index, (_, title)) in offered().into_iter().enumerate() {
                ui.selectable_value(&mut request.kind, index, title);
            }
        });
        let (kind, _) = request.kind();
        if kind.channels.is_empty() {
            ui.weak("It uses the channels that are shown under Samples.");
        }
        for &ChannelField { label, default, .. } in kind.channels {
            let chosen = request.channels.get(label).cloned();
            choice(ui, label, chosen.as_deref().unwrap_or(default), |ui| {
                if ui.selectable_label(chosen.is_none(), default).clicked() {
                    request.channels.remove(label);
                }
                for name in channels {
                    if ui.selectable_label(chosen.as_ref() == Some(name), name).clicked() {
                        request.channels.insert(label, name.clone());
                    }
                }
            });
        }
        if kind.has_segments() {
            let field = text_field(ui, SEGMENT, &mut request.segment, "automatic, or e.g. 4096");
            tooltip(
                field,
                "The number of samples in each FFT. A longer segment gives a finer frequency resolution, but fewer averages",
            );
        }
    }

    pub(super) fn show(&mut self, ui: &mut Ui, id: Id, source: Option<DataSource>) {
        if let Some(done) = self.work.progress() {
            if waiting(ui, "Analysing", done) {
                self.work.cancel();
            }
            return;
        }
        let menus = self.request.kind().0.channels.iter().map(|field| (field.option, field.label));
        let mut fields: Vec<_> = menus.chain(reading_fields(source).iter().copied()).collect();
        fields.extend([("segment", SEGMENT), ("from", "From"), ("to", "To")]);
        let shown = match &self.work.result {
            Some(Ok(analysed)) => &analysed.shown,
            Some(Err(error)) => return notice(ui, StatusTone::Danger, &in_fields(error, &fields)),
            None => {
                let advice = "Select a span under Samples, choose a kind, and press Analyse.";
                return empty(ui, "Nothing is analysed yet", advice);
            }
        };
        let charts: Vec<_> = shown.charts.iter().collect();
        ui.horizontal(|ui| {
            ui.strong(&shown.title);
            chart::peak_switch(ui);
            chart::key(ui, &charts);
        });
        if !self.work.notes.is_empty() {
            ui.weak(in_fields(self.work.notes.join("; "), &fields));
        }
        if charts.is_empty() {
            figures::tables(ui, shown);
        } else {
            ui.horizontal_wrapped(|ui| figures::in_line(ui, shown));
            results::grid(ui, &charts, id.with(self.number));
        }
    }
}

/// A menu across the panel, under its caption.
fn choice(ui: &mut Ui, name: &str, chosen: &str, items: impl FnOnce(&mut Ui)) -> Response {
    let label = caption(ui, name);
    let menu = ComboBox::from_id_salt(name).selected_text(chosen).truncate();
    let menu = menu.width(ui.available_width()).height(theme::MENU_HEIGHT);
    menu.show_ui(ui, items).response.labelled_by(label)
}
