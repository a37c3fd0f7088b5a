//! The manual inside the window: its contents on the left, and one page in the centre.

use std::collections::HashMap;

use eframe::egui::{
    Align, Button, Frame, Image, Label, Layout, RichText, ScrollArea, TextureHandle,
    TextureOptions, Ui, vec2,
};

use super::keys::dialog_is_dismissed;
use super::widgets::{caption, text_field};
use crate::manual::{self, Block, ManualPlace, TextRun, anchor_of, plain};
use crate::theme::{self, Palette};

/// The sizes of the three levels of headings.
const HEADING_SIZES: [f32; 3] = [24.0, 19.0, 16.0];
const LIST_INDENT: f32 = 24.0;

pub(crate) struct ManualPage {
    /// The place on show is the last one.
    history: Vec<ManualPlace>,
    /// Whether the view has yet to scroll to that place.
    is_arriving: bool,
    /// The place that the reader has clicked on this frame.
    wanted: Option<ManualPlace>,
    search: String,
    found: Vec<(String, ManualPlace)>,
    pictures: HashMap<String, Option<TextureHandle>>,
}

impl ManualPage {
    pub(crate) fn at(place: ManualPlace) -> Self {
        let (search, found, pictures) = Default::default();
        Self { history: vec![place], is_arriving: true, wanted: None, search, found, pictures }
    }

    fn place(&self) -> ManualPlace {
        self.history.last().cloned().unwrap_or_default()
    }

    /// Says whether the reader closes the manual.
    pub(crate) fn side(&mut self, ui: &mut Ui) -> bool {
        let buttons = ui.horizontal(|ui| {
            let closes = ui.button("Close the manual").clicked();
            if ui.add_enabled(self.history.len() > 1, Button::new("Back")).clicked() {
                self.history.pop();
                self.is_arriving = true;
            }
            closes
        });
        if text_field(ui, "Search the manual", &mut self.search, "").changed() {
            self.found = manual::search(&self.search);
        }
        let parts = match (self.search.trim(), &self.found[..]) {
            ("", _) => manual::contents(),
            (_, []) => vec![("No section has all these words.", Vec::new())],
            (_, found) => vec![("Sections that have these words", found.to_vec())],
        };
        let now = self.place();
        ScrollArea::vertical().id_salt("contents").auto_shrink(false).show(ui, |ui| {
            ui.spacing_mut().item_spacing.y = 0.0;
            for (part, pages) in parts {
                ui.add_space(theme::TIGHT);
                caption(ui, part);
                for (title, place) in pages {
                    let is_shown =
                        place == now || place.page == now.page && place.anchor.is_empty();
                    if ui.add(Button::selectable(is_shown, title).truncate()).clicked() {
                        self.wanted = Some(place);
                    }
                }
            }
        });
        dialog_is_dismissed(ui.ctx()) || buttons.inner
    }

    pub(crate) fn centre(&mut self, ui: &mut Ui) {
        let (place, is_arriving) = (self.place(), std::mem::take(&mut self.is_arriving));
        let mut scroll =
            ScrollArea::vertical().id_salt("manual").auto_shrink(false).animated(false);
        if is_arriving && place.anchor.is_empty() {
            scroll = scroll.vertical_scroll_offset(0.0);
        }
        scroll.show(ui, |ui| {
            ui.set_max_width(ui.available_width().min(theme::READING_WIDTH));
            for block in place.blocks() {
                let drawn = ui.scope(|ui| self.block(ui, block)).response;
                if is_arriving && matches!(block, Block::Heading { text, .. } if anchor_of(text) == place.anchor) {
                    drawn.scroll_to_me(Some(Align::TOP));
                }
                ui.add_space(theme::TIGHT);
            }
        });
        if let Some(wanted) = self.wanted.take() {
            self.history.push(wanted);
            self.is_arriving = true;
            ui.ctx().request_repaint();
        }
    }

    fn block(&mut self, ui: &mut Ui, block: &Block) {
        match block {
            Block::Heading { level, text } => {
                ui.add_space(theme::GAP);
                ui.label(RichText::new(text).size(HEADING_SIZES[level.min(&3) - 1]).strong());
            }
            Block::Text { runs, depth, marker } => {
                ui.horizontal_top(|ui| {
                    let indent = LIST_INDENT * *depth as f32;
                    column(ui, indent, Align::Max, |ui| drop(ui.label(marker)));
                    column(ui, ui.available_width(), Align::Min, |ui| self.runs(ui, runs));
                });
            }
            Block::Code(code) => {
                theme::group_frame(ui).show(ui, |ui| {
                    ui.set_width(ui.available_width());
                    ui.add(Label::new(RichText::new(code).monospace()).wrap());
                });
            }
            Block::Table(rows) => self.table(ui, rows),
            Block::Picture { file, description } => {
                let load = || {
                    Some(ui.ctx().load_texture(
                        file,
                        manual::picture(file)?,
                        TextureOptions::LINEAR,
                    ))
                };
                if let Some(texture) = self.pictures.entry(file.clone()).or_insert_with(load) {
                    let picture = Image::new(&*texture)
                        .max_width(ui.available_width() - 2.0)
                        .alt_text(description);
                    Frame::new()
                        .stroke((theme::THIN_LINE, Palette::of(ui).line))
                        .show(ui, |ui| ui.add(picture));
                }
                ui.label(RichText::new(description).small().weak());
            }
        }
    }

    fn runs(&mut self, ui: &mut Ui, runs: &[TextRun]) {
        ui.spacing_mut().interact_size.y = 0.0;
        ui.spacing_mut().item_spacing = vec2(0.0, theme::TIGHT);
        ui.horizontal_wrapped(|ui| {
            ui.set_row_height(ui.text_style_height(&eframe::egui::TextStyle::Body) + theme::TIGHT);
            for run in runs {
                let mut text = RichText::new(&run.text);
                text = if run.is_code { text.monospace() } else { text };
                text = if run.is_italic { text.italics() } else { text };
                // The font has no bold face, so the names of buttons stand out by their ground.
                text = if run.is_bold {
                    text.strong().background_color(Palette::wash(Palette::of(ui).faint))
                } else {
                    text
                };
                let target = run.link.as_ref().map(|link| self.place().follow(link));
                match target.filter(|place| !place.blocks().is_empty()) {
                    Some(place) if ui.link(text.clone()).clicked() => self.wanted = Some(place),
                    Some(_) => {}
                    None => drop(ui.label(text)),
                }
            }
        });
    }

    /// A column's width grows with the square root of its longest text, so that no column is squeezed.
    fn table(&mut self, ui: &mut Ui, rows: &[Vec<Vec<TextRun>>]) {
        let longest = |index: usize| {
            let lengths =
                rows.iter().filter_map(|row| Some(plain(row.get(index)?).chars().count()));
            (lengths.max().unwrap_or_default().max(4) as f32).sqrt()
        };
        let weights: Vec<f32> = (0..rows.first().map_or(0, Vec::len)).map(longest).collect();
        let room = ui.available_width() - theme::GAP * (weights.len() + 1) as f32;
        ui.spacing_mut().item_spacing.y = 0.0;
        for (number, row) in rows.iter().enumerate() {
            let fill = if number % 2 == 0 { Palette::of(ui).stripe() } else { Default::default() };
            Frame::new().fill(fill).inner_margin(theme::TIGHT).show(ui, |ui| {
                ui.horizontal_top(|ui| {
                    for (runs, weight) in row.iter().zip(&weights) {
                        let width = room * weight / weights.iter().sum::<f32>();
                        column(ui, width, Align::Min, |ui| match number {
                            0 => drop(ui.weak(plain(runs))),
                            _ => self.runs(ui, runs),
                        });
                    }
                });
            });
        }
    }
}

fn column(ui: &mut Ui, width: f32, align: Align, contents: impl FnOnce(&mut Ui)) {
    if width > 0.0 {
        ui.allocate_ui_with_layout(vec2(width, 0.0), Layout::top_down(align), |ui| {
            ui.set_width(width);
            contents(ui);
        });
    }
}
