//! A table of rows with two values, such as breakpoints: adding, deleting and pasting rows, and
//! the slopes between them.

use eframe::egui::{Button, Event, Id, Label, RichText, Ui, ViewportCommand, vec2};
use shakedown_base::document::{Key, ValueShape};
use shakedown_base::units::significant;

use super::{Form, field};
use crate::forms::{
    PastedTable, TargetCurve, ValueSplitting, array_of_rows, column_headings, example, key_in,
    number,
};
use crate::theme;
use crate::views::widgets::{cell, tooltip};

/// After a click on Paste, the clipboard's text is awaited for this long.
const PASTE_WAIT_S: f64 = 2.0;

const SLOPE_MEANING: &str =
    "The slope of the line from the row above. Typing one changes this row's level";

impl Form<'_> {
    pub(super) fn grid(&mut self, ui: &mut Ui, key: &str, field: &Key) {
        let before = self.tree.rows(key);
        let mut rows = before.clone();
        let table = key.rsplit_once('.').map_or("", |(table, _)| table);
        let has_slopes = table.starts_with("axis") && matches!(field.name, "spectrum" | "level");
        if let Some(pasted) = take_paste(ui, key, rows.len()) {
            rows = self.rows_from(&PastedTable::of(&pasted), table, field);
        }
        let title = self.current.0.clone();
        ui.horizontal(|ui| {
            tooltip(field::label(ui, &title), field.meaning);
            buttons(ui, key, field, &mut rows);
            if matches!(field.shape, ValueShape::Either(_))
                && ui.small_button("One level").clicked()
            {
                let level = rows.last().and_then(|row| row.get(1)).cloned().unwrap_or_default();
                let [from, to] = [rows.first(), rows.last()].map(|row| row?.first().cloned());
                self.edits.push((key.to_owned(), Some(level.into())));
                // The table's ends were the range of a sweep that has none of its own.
                let is_ranged = self.tree.has("sweep") || self.tree.has("step");
                let ends = [("from", from), ("to", to)].into_iter();
                let ends = ends.filter(|end| is_ranged && !self.tree.has(end.0));
                self.edits.extend(ends.map(|(name, hz)| (name.to_owned(), hz.map(Into::into))));
            }
        });
        if !before.is_empty() {
            let curve = TargetCurve::of(&self.tree, table).filter(|_| has_slopes);
            self.grid_rows(ui, key, field, &mut rows, has_slopes.then_some(curve.as_ref()));
        }
        if rows != before {
            self.edits.push((key.to_owned(), (!rows.is_empty()).then(|| array_of_rows(&rows))));
        }
    }

    /// `slopes` is given if they have a column, and has the curve while all its values are valid.
    fn grid_rows(
        &mut self,
        ui: &mut Ui,
        key: &str,
        field: &Key,
        rows: &mut Vec<Vec<String>>,
        slopes: Option<Option<&TargetCurve>>,
    ) {
        let (title, columns) = (self.current.0.clone(), 2 + usize::from(slopes.is_some()));
        let width = (ui.available_width() - theme::MENU_BUTTON_WIDTH) / columns as f32 - theme::GAP;
        ui.horizontal(|ui| {
            let headings = column_headings(field.name).into_iter().chain(["Slope (dB/octave)"]);
            for heading in headings.take(columns) {
                cell(ui, width, |ui| {
                    ui.add(Label::new(RichText::new(heading).small().weak()).truncate())
                });
            }
        });
        let mut deleted = None;
        for (index, row) in rows.iter_mut().enumerate() {
            row.resize(row.len().max(2), String::new());
            ui.horizontal(|ui| {
                self.describe(&format!("{title}, row {}", index + 1), field.meaning);
                for (column, text) in row.iter_mut().enumerate().take(2) {
                    let own = format!("{key}.{index}.{column}");
                    let (field, changed) = field::typed_field(
                        ui,
                        &own,
                        text.clone(),
                        ValueSplitting::Value,
                        "",
                        width,
                    );
                    self.mark(ui, &own, &field);
                    changed.into_iter().for_each(|changed| *text = changed);
                }
                slopes.inspect(|curve| self.slope(ui, key, index, *curve, width));
                let delete = Button::new("×").min_size(vec2(theme::MENU_BUTTON_WIDTH, 0.0));
                let name = format!("Delete {}", field::name(&key_in(key, index)));
                if tooltip(ui.add(delete).accessible_name(name), "Deletes this row").clicked() {
                    deleted = Some(index);
                }
            });
        }
        deleted.into_iter().for_each(|index| drop(rows.remove(index)));
    }

    fn slope(
        &mut self,
        ui: &mut Ui,
        key: &str,
        index: usize,
        curve: Option<&TargetCurve>,
        width: f32,
    ) {
        let Some((curve, slope)) = curve.and_then(|curve| Some((curve, curve.slope(index)?)))
        else {
            return cell(ui, width, |_| {});
        };
        let (own, shown) =
            (format!("{key}.{index}.slope"), significant((slope * 100.0).round() / 100.0, 4));
        let (field, changed) =
            field::typed_field(ui, &own, shown, ValueSplitting::Value, "", width);
        self.describe("Slope", SLOPE_MEANING);
        self.mark(ui, &own, &field);
        let typed = changed.and_then(|text| text.trim().replace(',', ".").parse::<f64>().ok());
        if let Some(slope) = typed.filter(|slope| slope.abs() <= 100.0) {
            self.edits.extend(curve.with_slope(index, slope));
        }
    }

    /// The units in a pasted table's headings go to its bare numbers, or to a spectrum's `unit`.
    fn rows_from(&mut self, pasted: &PastedTable, table: &str, field: &Key) -> Vec<Vec<String>> {
        let is_spectrum = field.name == "spectrum";
        if let Some(unit) = pasted.unit(1).filter(|_| is_spectrum) {
            self.edits.push((key_in(table, "unit"), Some(unit.into())));
        }
        if is_spectrum && table.starts_with("axis") {
            // An RMS that was given for the old spectrum would rescale the new one.
            self.edits.push((key_in(table, "rms"), None));
        }
        let is_frequency = column_headings(field.name)[0].starts_with("Frequency");
        let units = [pasted.unit(0).or(is_frequency.then_some("Hz")), pasted.unit(1)];
        let with_unit = |(text, unit): (&String, Option<&str>)| match unit {
            Some(unit) if !is_spectrum && number(text).is_some() => format!("{text} {unit}"),
            _ => text.clone(),
        };
        pasted.rows.iter().map(|row| row.iter().zip(units).map(with_unit).collect()).collect()
    }

    /// A button that turns one level into a table of levels.
    pub(super) fn offer_rows(&mut self, ui: &mut Ui, key: &str) {
        if ui.small_button("Use a table of levels").clicked() {
            let ends = [("from", "2 Hz"), ("to", "30 Hz")].map(|(name, usual)| {
                Some(self.tree.text(name)).filter(|hz| !hz.is_empty()).unwrap_or(usual.to_owned())
            });
            let rows = ends.map(|hz| vec![hz, self.tree.text(key)]);
            self.edits.push((key.to_owned(), Some(array_of_rows(&rows))));
        }
    }
}

fn buttons(ui: &mut Ui, key: &str, field: &Key, rows: &mut Vec<Vec<String>>) {
    let mut button = |text: &str, meaning: &str| {
        let name = format!("{text} {}", field::name(key));
        tooltip(ui.small_button(text).accessible_name(name), meaning).clicked()
    };
    let adds = button("Add row", "Adds a row at the end. Its values are then yours to type");
    let pastes =
        button("Paste", "Replaces the rows by two columns that you have copied from a spreadsheet");
    let copies =
        !rows.is_empty() && button("Copy", "Copies the rows, to paste them into a spreadsheet");
    if adds {
        let typical =
            |column| example(field, &format!("0.{column}")).map(|it| it.replace("e.g. ", ""));
        let first = || (0..2).map(|column| typical(column).unwrap_or_default()).collect();
        let next =
            |last: &Vec<String>| vec![String::new(), last.get(1).cloned().unwrap_or_default()];
        rows.push(rows.last().map_or_else(first, next));
        ui.memory_mut(|memory| {
            memory.request_focus(field::id(&format!("{key}.{}.0", rows.len() - 1)));
        });
    }
    if pastes {
        let until_s = ui.input(|input| input.time) + PASTE_WAIT_S;
        ui.data_mut(|data| data.insert_temp(Id::unique(("paste", key)), until_s));
        // A field that still has the focus would take the text for itself.
        ui.memory_mut(|memory| memory.stop_text_input());
        ui.ctx().send_viewport_cmd(ViewportCommand::RequestPaste);
    }
    if copies {
        ui.ctx().copy_text(rows.iter().map(|row| row.join("\t") + "\n").collect());
    }
}

/// The text that was pasted with the button, or a table that was pasted into any of the cells.
fn take_paste(ui: &mut Ui, key: &str, rows: usize) -> Option<String> {
    let id = Id::unique(("paste", key));
    let is_awaited = ui.data(|data| data.get_temp(id)) > Some(ui.input(|input| input.time));
    let mut cells =
        (0..rows).flat_map(|row| ["0", "1", "slope"].map(|it| format!("{key}.{row}.{it}")));
    let focused = ui.memory(|memory| memory.focused());
    let has_focus = focused.is_some() && cells.any(|cell| Some(field::id(&cell)) == focused);
    let is_ours = |event: &Event| matches!(event, Event::Paste(text) if is_awaited || has_focus && text.trim().contains(['\n', '\t']));
    let event = ui
        .input_mut(|input| input.events.iter().position(is_ours).map(|at| input.events.remove(at)));
    let Some(Event::Paste(text)) = event else { return None };
    ui.data_mut(|data| data.remove::<f64>(id));
    ui.memory_mut(|memory| memory.stop_text_input());
    Some(text)
}
