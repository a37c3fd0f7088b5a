//! A menu that switches channels on and off, with a row for each family.

use std::collections::BTreeSet;

use eframe::egui::containers::menu::{MenuButton, MenuConfig};
use eframe::egui::{Grid, PopupCloseBehavior, ScrollArea, Ui};
use shakedown_base::grouped;

use super::widgets::menu_arrow;
use crate::chart::Chart;
use crate::theme;

pub(super) struct ChannelPicker {
    /// The families of channels that are shown until the operator says otherwise.
    usual: &'static [&'static str],
    /// The channels that have been switched on or off against that.
    switched: BTreeSet<String>,
}

impl ChannelPicker {
    pub(super) fn of(usual: &'static [&'static str]) -> Self {
        Self { usual, switched: BTreeSet::new() }
    }

    pub(super) fn is_shown(&self, channel: &str) -> bool {
        self.usual.contains(&Chart::family_of(channel).as_str()) != self.switched.contains(channel)
    }

    pub(super) fn switch(&mut self, channel: &str) {
        if !self.switched.remove(channel) {
            self.switched.insert(channel.to_owned());
        }
    }

    /// Says whether a channel has been switched.
    pub(super) fn menu(&mut self, ui: &mut Ui, names: &[String], shown: usize) -> bool {
        let before = self.switched.len();
        let stays_open = MenuConfig::new().close_behavior(PopupCloseBehavior::CloseOnClickOutside);
        let title = format!("Channels: {shown} of {}", names.len());
        MenuButton::new((title, menu_arrow())).config(stays_open).ui(ui, |ui| {
            let list = ScrollArea::vertical().max_height(theme::MENU_HEIGHT);
            list.show(ui, |ui| self.rows(ui, names));
        });
        self.switched.len() != before
    }

    fn rows(&mut self, ui: &mut Ui, names: &[String]) {
        Grid::new("channels").show(ui, |ui| {
            for (_, kin) in grouped(names, |name| Chart::family_of(name)) {
                for name in kin {
                    if ui.checkbox(&mut self.is_shown(name), name).clicked() {
                        self.switch(name);
                    }
                }
                ui.end_row();
            }
        });
    }
}
