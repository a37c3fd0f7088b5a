//! The form of a new study, beside the order and the doses that it would give.

use eframe::egui::{Button, Panel, RichText, ScrollArea, TextEdit, Ui, vec2};
use shakedown_profiles::Study;

use crate::background::LatestTask;
use crate::files::{FileRole, KnownFile};
use crate::setup::Setup;
use crate::study::{StudyForm, StudyPreview};
use crate::theme::{self, StatusTone};
use crate::views::file_menu::{built_in_rows, field_menu, file_rows};
use crate::views::listing::listing;
use crate::views::widgets::{cell, notice, section, tooltip};
use crate::{Error, format};

const FORM_WIDTH: f32 = 400.0;
const SHORT_FIELD: f32 = 110.0;

pub(super) struct BuilderView {
    form: StudyForm,
    /// The form, and whether the rig is the emulator.
    preview: LatestTask<(StudyForm, bool), StudyPreview>,
    /// The rig under Set up that the form has last taken over.
    setup_rig: String,
}

impl Default for BuilderView {
    fn default() -> Self {
        let preview = LatestTask::new(StudyPreview::of);
        Self { form: StudyForm::default(), preview, setup_rig: String::new() }
    }
}

/// An error without the line of a file that the operator never sees.
fn in_words(error: &Error) -> String {
    let own = error.document_error().filter(|cause| cause.file() == "study");
    format::sentence(&own.map_or_else(|| error.to_string(), |cause| cause.message().to_owned()))
}

impl BuilderView {
    fn question(&self, setup: &Setup) -> (StudyForm, bool) {
        (self.form.clone(), setup.choices.interface().is_none())
    }

    /// The study as the form now stands, or why it cannot be created.
    pub(super) fn ready(&self, setup: &Setup) -> Result<&Study, &'static str> {
        match self.preview.answer_to(&self.question(setup)) {
            None => Err("Checking the study…"),
            Some(Ok(preview)) if preview.forecast.violations.is_empty() => Ok(&preview.study),
            Some(_) => Err("Correct the error beside the form."),
        }
    }

    pub(super) fn show(&mut self, ui: &mut Ui, setup: &Setup) {
        // The lab's own rig file holds its sensors and their calibration.
        if self.setup_rig != setup.choices.files.rig {
            self.setup_rig.clone_from(&setup.choices.files.rig);
            self.form.rig.clone_from(&self.setup_rig);
        }
        let panel = Panel::right("study preview").resizable(false).frame(theme::beside_frame());
        panel.exact_size(ui.available_width() - FORM_WIDTH).show(ui, |ui| {
            let scroll = ScrollArea::vertical().id_salt("study preview").auto_shrink(false);
            scroll.show(ui, |ui| self.preview(ui, setup));
        });
        let scroll = ScrollArea::vertical().id_salt("study form").auto_shrink(false);
        scroll.show(ui, |ui| self.fields(ui, setup));
        self.preview.ask(&self.question(setup));
    }

    fn preview(&self, ui: &mut Ui, setup: &Setup) {
        if FileRole::ALL.into_iter().any(|role| setup.is_edited(role)) {
            let advice =
                "A study uses the files as they are saved. Save your edits under Set up first.";
            notice(ui, StatusTone::Caution, advice);
        }
        match self.preview.last() {
            None => drop(ui.weak("Checking the study…")),
            Some(Err(error)) => notice(ui, StatusTone::Danger, &in_words(error)),
            Some(Ok(StudyPreview { forecast, summary, listings, .. })) => {
                ui.label(summary);
                let refusals = forecast.violations.iter().map(|text| (StatusTone::Danger, text));
                let warnings = forecast.warnings.iter().map(|text| (StatusTone::Caution, text));
                for (tone, text) in refusals.chain(warnings) {
                    notice(ui, tone, &format::sentence(text));
                }
                listings.iter().for_each(|it| listing(ui, it));
            }
        }
    }

    fn fields(&mut self, ui: &mut Ui, setup: &Setup) {
        let form = &mut self.form;
        let meaning = "The study is kept in a folder of this name, in the recordings folder";
        line(ui, ["Study name", "", meaning], &mut form.name, |_, _| {});
        for (texts, role, chosen) in [
            (["Profile", "", "The test of every run"], FileRole::Profile, &mut form.profile),
            (["Specimen", "", "The file of a person"], FileRole::Specimen, &mut form.specimen),
            (["Rig", "the profile's", "The machine and its sensors"], FileRole::Rig, &mut form.rig),
        ] {
            line(ui, texts, chosen, |ui, chosen| {
                field_menu(ui, texts[0], |ui| {
                    let own = setup.choices.recent.iter().filter(|file| file.role == role);
                    file_rows(ui, "Your files", chosen, &own.collect::<Vec<&KnownFile>>());
                    built_in_rows(ui, chosen, role, None);
                });
            });
        }
        for (texts, text) in [
            (
                ["Repeats", "", "How many times each subject goes through all conditions"],
                &mut form.repeats,
            ),
            (["Rest", "", "The subject's rest between two runs, such as 1 min"], &mut form.rest),
            (
                ["Rest between repeats", "the same", "The rest before the next repeat"],
                &mut form.rest_between_repeats,
            ),
            (
                ["Seed of the order", "", "The same seed always gives the same order"],
                &mut form.seed,
            ),
        ] {
            line(ui, texts, text, |_, _| {});
        }

        section(ui, "Factors");
        let levels = "Levels, with the reference first";
        rows(
            ui,
            "factor",
            [["Name", "footwear"], [levels, "barefoot, work boot"]],
            &mut form.factors,
            1,
        );
        if ui.button("Add a factor").clicked() {
            let has_posture = form.factors.iter().any(|factor| factor[0] == "posture");
            let usual = if has_posture { ["", ""] } else { ["posture", "upright, knees bent"] };
            form.factors.push(usual.map(str::to_owned));
        }
        section(ui, "Subjects");
        let columns = [["Code", "not a name"], ["Mass", "the specimen file's, or such as 72 kg"]];
        rows(ui, "subject", columns, &mut form.subjects, 1);
        if ui.button("Add a subject").clicked() {
            form.add_subject();
        }
    }
}

/// A field with its name, its hint and its meaning, and then any menu of it.
fn line(
    ui: &mut Ui,
    [name, hint, meaning]: [&str; 3],
    text: &mut String,
    menu: impl FnOnce(&mut Ui, &mut String),
) {
    ui.horizontal(|ui| {
        cell(ui, theme::FORM_LABEL_WIDTH, |ui| ui.label(name));
        let width = ui.available_width() - theme::MENU_BUTTON_WIDTH - 2.0 * theme::GAP;
        let field = TextEdit::singleline(text).id_salt(("study", name)).hint_text(hint);
        tooltip(ui.add(field.desired_width(width)).accessible_name(name), meaning);
        menu(ui, text);
    });
}

/// Rows of two fields. Each column has a heading and a hint, and `fewest` rows cannot be removed.
fn rows(
    ui: &mut Ui,
    noun: &str,
    columns: [[&str; 2]; 2],
    rows: &mut Vec<[String; 2]>,
    fewest: usize,
) {
    let rest = ui.available_width() - SHORT_FIELD - theme::MENU_BUTTON_WIDTH - 3.0 * theme::GAP;
    let (widths, can_remove, mut removed) = ([SHORT_FIELD, rest], rows.len() > fewest, None);
    ui.horizontal(|ui| {
        for ([heading, _], width) in columns.into_iter().zip(widths) {
            cell(ui, width, |ui| ui.label(RichText::new(heading).small().weak()));
        }
    });
    for (index, row) in rows.iter_mut().enumerate() {
        ui.horizontal(|ui| {
            for ((text, [heading, hint]), width) in row.iter_mut().zip(columns).zip(widths) {
                let word = heading.split(',').next().unwrap_or_default();
                let name = format!("{word} of {noun} {}", index + 1);
                let field = TextEdit::singleline(text).id_salt(&name).hint_text(hint);
                cell(ui, width, |ui| ui.add(field.desired_width(width)).accessible_name(name));
            }
            let remove = Button::new("×").min_size(vec2(theme::MENU_BUTTON_WIDTH, 0.0));
            let name = format!("Remove {noun} {}", index + 1);
            if ui.add_enabled(can_remove, remove).accessible_name(name).clicked() {
                removed = Some(index);
            }
        });
    }
    removed.map(|index| rows.remove(index));
}
