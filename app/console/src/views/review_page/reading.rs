//! What was assumed while a file was read, and the fields that settle what it leaves open.

use eframe::egui::{CollapsingHeader, Ui};
use shakedown_recordings::{DataSource, ImportHints};

use crate::Error;
use crate::format;
use crate::results::OpenFile;
use crate::review::in_fields;
use crate::review::reading::HintFields;
use crate::review::samples::is_timed;
use crate::theme::StatusTone;
use crate::views::widgets::{is_entered, notice, text_field};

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
        for remark in remarks {
            notice(ui, StatusTone::Caution, &format::sentence(&in_fields(remark)));
        }
        let source = recording.and_then(|recording| recording.attributes().source);
        if source.is_some_and(|source| source != DataSource::Imported) {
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
        let mut field = |ui: &mut Ui, name, text, hint| {
            is_asked |= is_entered(&text_field(ui, name, text, hint));
        };
        field(ui, "Rate", rate, "where there is none, such as 2 kHz");
        field(ui, "Unit", unit, "such as g, or force=N, travel=mm");
        CollapsingHeader::new("Tables").show_unindented(ui, |ui| {
            field(ui, "Time", time, "its column's name or number, or none");
            field(ui, "Time unit", time_unit, "such as ms");
            field(ui, "Decimal", decimal, "point or comma");
            field(ui, "Encoding", encoding, "such as windows-1251");
            field(ui, "Sheet", sheet, "the one with the most samples");
        });
        if let Some(mistake) = &self.mistake {
            notice(ui, StatusTone::Danger, &mistake.to_string());
        }
        ui.button("Read again").clicked() || is_asked
    }
}
