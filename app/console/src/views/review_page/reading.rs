//! What was assumed while a file was read, and the fields that settle what it leaves open.

use eframe::egui::{CollapsingHeader, Ui};
use shakedown_recordings::ImportHints;

use crate::Error;
use crate::format;
use crate::results::OpenFile;
use crate::review::reading::HintFields;
use crate::review::samples::is_timed;
use crate::review::{in_fields, reading_fields};
use crate::theme::StatusTone;
use crate::views::widgets::{is_entered, notice, text_field, tooltip};

#[derive(Default)]
pub(super) struct ReadingFields {
    typed: HintFields,
    mistake: Option<Error>,
}

impl ReadingFields {
    /// Returns hints when the file is to be read again with them.
    pub(super) fn show(
        &mut self,
        ui: &mut Ui,
        read: Option<&Result<OpenFile, Error>>,
    ) -> Option<ImportHints> {
        let recording = read?.as_ref().ok().map(|stored| &*stored.recording);
        let remarks = recording.map_or(&[][..], |recording| recording.remarks());
        let source = recording.and_then(|recording| recording.attributes().source);
        for remark in remarks {
            notice(
                ui,
                StatusTone::Caution,
                &format::sentence(&in_fields(remark, reading_fields(source))),
            );
        }
        if reading_fields(source).is_empty() {
            return None;
        }
        let lacks = recording.is_some_and(|recording| {
            !is_timed(recording)
                || recording.channels().iter().any(|channel| channel.unit.is_empty())
        });
        let header = CollapsingHeader::new("How the file is read")
            .id_salt(lacks)
            .default_open(lacks || recording.is_none());
        let is_asked = header.show_unindented(ui, |ui| self.fields(ui)).body_returned?;
        let hints = is_asked.then(|| self.typed.hints())?;
        self.mistake = hints.as_ref().err().cloned();
        hints.ok()
    }

    /// Says whether the file is to be read again.
    fn fields(&mut self, ui: &mut Ui) -> bool {
        let HintFields { rate, unit, time, time_unit, decimal, encoding, sheet } = &mut self.typed;
        let mut is_asked = false;
        let mut field = |ui: &mut Ui, name, text, hint, meaning| {
            is_asked |= is_entered(&tooltip(text_field(ui, name, text, hint), meaning));
        };
        field(ui, "Rate", rate, "e.g. 2 kHz", "The sample rate, if the file gives none");
        field(
            ui,
            "Unit",
            unit,
            "e.g. g, or force=N, travel=mm",
            "The unit of all channels that have none, or of each named channel",
        );
        CollapsingHeader::new("Text tables and spreadsheets").show_unindented(ui, |ui| {
            field(
                ui,
                "Time",
                time,
                "found automatically",
                "The name or the number of the time column, or the word none",
            );
            field(
                ui,
                "Time unit",
                time_unit,
                "e.g. ms",
                "The unit of the time column, if its heading has none",
            );
            field(ui, "Decimal", decimal, "point or comma", "The decimal mark of the numbers");
            field(
                ui,
                "Encoding",
                encoding,
                "e.g. windows-1251",
                "The character set, if the names look wrong",
            );
            field(
                ui,
                "Sheet or table",
                sheet,
                "the largest sheet, or table 1",
                "The name of a spreadsheet's sheet, or the number of one of several tables in a text",
            );
        });
        if let Some(mistake) = &self.mistake {
            notice(ui, StatusTone::Danger, &mistake.to_string());
        }
        ui.button("Read again").clicked() || is_asked
    }
}
