//! Beside a profile's form: the target of one axis, and the motion that it needs.

use eframe::egui::{Id, Ui, vec2};

use super::form::last_typed;
use super::widgets::entry;
use crate::chart::edit_target;
use crate::forms::{KeyEdit, TargetCurve, TomlTree};
use crate::theme;
use crate::units::DisplayUnits;

#[derive(Default)]
pub(super) struct TargetView {
    /// The last valid curve of each axis, which stays on show while a value is half typed.
    curves: Vec<TargetCurve>,
    /// The file that they are of.
    file: Option<Id>,
    /// The key of the axis on show.
    chosen: String,
    /// The field that was typed in last.
    followed: Option<String>,
}

impl TargetView {
    /// Returns the edits of a drag, or `None` if the profile has no target with breakpoints.
    pub(super) fn show(
        &mut self,
        ui: &mut Ui,
        file: &str,
        tree: &TomlTree,
    ) -> Option<Vec<KeyEdit>> {
        let valid = TargetCurve::all(tree);
        self.keep(Id::unique(file), tree, &valid);
        let typed = last_typed(ui);
        if typed != self.followed {
            let is_in = |curve: &&TargetCurve| {
                typed.as_ref().is_some_and(|key| key.starts_with(&curve.table))
            };
            self.curves.iter().find(is_in).inspect(|curve| self.chosen.clone_from(&curve.table));
            self.followed = typed;
        }
        let curve =
            self.curves.iter().find(|it| it.table == self.chosen).or(self.curves.first())?;
        self.chosen.clone_from(&curve.table);
        ui.horizontal(|ui| {
            for TargetCurve { table, .. } in &self.curves {
                ui.selectable_value(
                    &mut self.chosen,
                    table.clone(),
                    table.replace("axis.", "Target in "),
                );
            }
        });
        let size =
            vec2(ui.available_width(), (0.4 * ui.clip_rect().height()).max(theme::PREVIEW_HEIGHT));
        let edits = ui.allocate_ui(size, |ui| edit_target(ui, curve)).inner;
        let units = DisplayUnits::of(ui.ctx());
        for (caption, value, unit) in curve.totals() {
            entry(ui, caption, &units.readable(value, unit));
        }
        // Dragging an outdated curve would undo what is being typed.
        Some(if valid.contains(curve) { edits } else { Vec::new() })
    }

    fn keep(&mut self, file: Id, tree: &TomlTree, valid: &[TargetCurve]) {
        let mut earlier = std::mem::take(&mut self.curves);
        if self.file.replace(file) != Some(file) {
            earlier.clear();
        }
        for table in tree.keys("axis").iter().map(|dof| format!("axis.{dof}")) {
            let is_one_level = !tree.text(&format!("{table}.level")).is_empty()
                && !tree.has(&format!("{table}.level.0"));
            let curve = valid.iter().chain(&earlier).find(|curve| curve.table == table);
            self.curves.extend(curve.filter(|_| !is_one_level).cloned());
        }
    }
}
