//! The chosen test against the rig's motor, and the life that it takes from screws and guides.

use eframe::egui::{Grid, ScrollArea, Ui};
use shakedown_base::units::readable;
use shakedown_design::{DutyCycle, MotorSizing};
use shakedown_engine::design::{
    WEAR_HEADINGS, duty_of, gear, gears, power_rate, rpm, wear_in_words,
};
use shakedown_rig::LimitUsage;

use super::subject::StudiedPlan;
use crate::Error;
use crate::format;
use crate::theme::{self, StatusTone};
use crate::views::widgets::{entry, meter, notice, section};

pub(super) struct Sizing {
    test: String,
    duty: DutyCycle,
    excesses: Vec<LimitUsage>,
    fit: MotorSizing,
}

impl Sizing {
    pub(super) fn of(StudiedPlan(plan): &StudiedPlan) -> Result<Self, Error> {
        let (duty, excesses) = duty_of(plan)?;
        Ok(Self { test: plan.name.clone(), fit: duty.fit(&duty.parts.motor), duty, excesses })
    }

    pub(super) fn centre(&self, ui: &mut Ui) {
        ScrollArea::vertical().auto_shrink(false).show(ui, |ui| {
            ui.set_max_width(ui.available_width().min(theme::READING_WIDTH));
            ui.heading(&self.test);
            for need in &self.excesses {
                notice(
                    ui,
                    StatusTone::Caution,
                    &format!("The test exceeds a limit of this rig: {need}"),
                );
            }
            self.motor(ui);
            self.wear(ui);
        });
    }

    fn motor(&self, ui: &mut Ui) {
        let (motor, fit) = (&self.duty.parts.motor, &self.fit);
        section(ui, &format!("{} with the gear ratio {}", motor.name, gear(fit.ratio)));
        entry(ui, "Gear ratios that would work", &gears(fit));
        let torque: fn(f64) -> String = |torque_nm| readable(torque_nm, "N m");
        for (name, need, most, shown) in [
            ("RMS torque", fit.torque_rms_nm, motor.rated_torque_nm, torque),
            ("Peak torque", fit.torque_peak_nm, motor.peak_torque_nm, torque),
            ("Top speed", fit.top_speed_rad_s, motor.top_speed_rad_s, rpm),
            ("Power rate that the load needs", self.duty.beta_w_s(), motor.alpha_w_s(), power_rate),
        ] {
            meter(ui, name, &format!("{} of {}", shown(need), shown(most)), need / most);
        }
    }

    fn wear(&self, ui: &mut Ui) {
        section(ui, "Wear of one run");
        let lives = self.duty.wear.lives(&self.duty.parts);
        if lives.is_empty() {
            ui.weak("The rig's file rates neither a screw nor a guide under [parts].");
            return;
        }
        Grid::new("wear").spacing([theme::WIDE_GAP, theme::TIGHT]).show(ui, |ui| {
            WEAR_HEADINGS.iter().for_each(|heading| drop(ui.weak(format::sentence(heading))));
            for life in &lives {
                ui.end_row();
                wear_in_words(life).into_iter().for_each(|cell| drop(ui.label(cell)));
            }
        });
    }
}
