//! `shakedown rig size`: what the motors can do, and whether they or others suit a profile.

use std::path::PathBuf;

use serde::Serialize;
use serde_json::Value;
use shakedown_base::document::Document;
use shakedown_base::units::{readable, significant};
use shakedown_design::{
    AxisDuty, AxisParts, CatalogueMotor, DutyCycle, MotorSizing, PeakCapacity, read_catalogue,
};
use shakedown_engine::design::{gear, gears, power_rate, rpm};
use shakedown_rig::{Dof, Rig};

use super::load::{DEFAULT_RIG, Load, duty_of};
use super::table;
use crate::cli::print_either;
use crate::{Error, Exit};

#[derive(Debug, clap::Args)]
pub(in crate::cli) struct SizeArgs {
    /// The profile: a file or a built-in name. Without one, only the rig's capacity is shown
    profile: Option<String>,
    /// The rig: a file or a built-in name [default: the profile's]
    #[arg(long)]
    rig: Option<String>,
    #[command(flatten)]
    load: Load,
    /// Other motors: a CSV file of name, rated_torque, peak_torque, inertia and top_speed
    #[arg(long, value_name = "FILE.csv", requires = "profile", alias = "catalog")]
    catalogue: Option<PathBuf>,
}

pub(super) fn run(args: &SizeArgs, json: bool) -> Result<Exit, Error> {
    let others = match &args.catalogue {
        Some(path) => read_catalogue(&Document::read(path)?)?,
        None => Vec::new(),
    };
    let plan = args.profile.as_ref().map(|profile| args.load.plan(profile, args.rig.as_deref()));
    let plan = plan.transpose()?;
    let rig = match &plan {
        Some(plan) => plan.rig.clone(),
        None => Rig::open(args.rig.as_deref().unwrap_or(DEFAULT_RIG))?,
    };
    let (specimen, AxisParts { motor, .. }) = (args.load.specimen()?, AxisParts::of(&rig)?);
    let capacities = PeakCapacity::of(&rig, &specimen.body).map_err(Error::refused)?;
    let by_name =
        |own: &PeakCapacity| (own.dof.name(), serde_json::to_value(own).unwrap_or_default());
    let capacity = capacities.iter().map(by_name).collect();
    let mut object =
        SizeJson { rig: &rig.name, alpha_w_s: motor.alpha_w_s(), capacity, duty: None };
    let mut texts = vec![
        format!(
            "{}\n  load:  {}\n  motor: {}, α = {}",
            rig.name,
            specimen.name,
            motor.name,
            power_rate(motor.alpha_w_s())
        ),
        "At home, without gravity and friction".to_owned() + "\n" + &capacity_text(&capacities),
    ];

    let mut exit = Exit::Done;
    if let Some(plan) = &plan {
        let duty = duty_of(plan)?;
        let fit = |motor| (motor, duty.fit(motor));
        let fits: Vec<(&CatalogueMotor, MotorSizing)> =
            [&motor].into_iter().chain(&others).map(fit).collect();
        if fits.iter().all(|(_, fit)| fit.usable_ratios.is_none()) {
            exit = Exit::Unsatisfactory;
        }
        object.duty = Some(DutyJson {
            beta_w_s: duty.beta_w_s(),
            axes: duty.axes.iter().map(axis_json).collect(),
            motors: fits.iter().map(motor_json).collect(),
        });
        texts.push(format!("{}, at the screw or pulley\n{}", plan.name, duty_text(&duty)));
        texts.push(fits_text(&fits));
    }
    print_either(json, &object, texts.join("\n\n"));
    Ok(exit)
}

#[derive(Serialize)]
struct SizeJson<'a> {
    rig: &'a str,
    alpha_w_s: f64,
    /// The [`PeakCapacity`] of each coordinate, by name.
    capacity: Value,
    #[serde(flatten)]
    duty: Option<DutyJson>,
}

#[derive(Serialize)]
struct DutyJson {
    beta_w_s: f64,
    axes: Vec<AxisJson>,
    motors: Vec<MotorJson>,
}

#[derive(Serialize)]
struct AxisJson {
    beta_w_s: f64,
    torque_rms_nm: f64,
    acceleration_rms_rad_s2: f64,
    top_speed_rad_s: f64,
}

#[derive(Serialize)]
struct MotorJson {
    name: String,
    alpha_w_s: f64,
    ok: bool,
    #[serde(flatten)]
    fit: MotorSizing,
}

fn axis_json(axis: &AxisDuty) -> AxisJson {
    AxisJson {
        beta_w_s: axis.beta_w_s(),
        torque_rms_nm: axis.torque_rms_nm(),
        acceleration_rms_rad_s2: axis.acceleration_rms_rad_s2(),
        top_speed_rad_s: axis.top_speed_rad_s,
    }
}

fn motor_json((motor, fit): &(&CatalogueMotor, MotorSizing)) -> MotorJson {
    let ok = fit.usable_ratios.is_some();
    MotorJson { name: motor.name.clone(), alpha_w_s: motor.alpha_w_s(), ok, fit: *fit }
}

fn capacity_text(capacities: &[PeakCapacity]) -> String {
    let row = |capacity: &PeakCapacity| {
        let unit = if Dof::LINEAR.contains(&capacity.dof) { "N" } else { "N m" };
        [
            capacity.dof.to_string(),
            readable(capacity.acceleration, &format!("{}/s^2", capacity.dof.unit())),
            readable(capacity.peak_force, unit),
            readable(capacity.rated_force, unit),
        ]
    };
    table::headed(
        ["", "peak acceleration", "peak force", "rated force"],
        capacities.iter().map(row),
    )
}

fn duty_text(duty: &DutyCycle) -> String {
    let row = |(number, axis): (usize, &AxisDuty)| {
        [
            number.to_string(),
            power_rate(axis.beta_w_s()),
            readable(axis.torque_rms_nm(), "N m"),
            readable(axis.acceleration_rms_rad_s2(), "rad/s^2"),
            rpm(axis.top_speed_rad_s),
        ]
    };
    let headings = ["axis", "β", "rms torque", "rms acceleration", "top speed"];
    table::headed(headings, (1..).zip(&duty.axes).map(row))
}

fn fits_text(fits: &[(&CatalogueMotor, MotorSizing)]) -> String {
    let row = |(motor, fit): &(&CatalogueMotor, MotorSizing)| {
        let of =
            |need: f64, most: f64| format!("{} of {}", significant(need, 3), readable(most, "N m"));
        [
            motor.name.clone(),
            power_rate(motor.alpha_w_s()),
            gears(fit),
            gear(fit.ratio),
            of(fit.torque_rms_nm, motor.rated_torque_nm),
            of(fit.torque_peak_nm, motor.peak_torque_nm),
            format!("{} of {}", rpm(fit.top_speed_rad_s), rpm(motor.top_speed_rad_s)),
        ]
    };
    let headings = ["motor", "α", "usable gears", "at", "rms torque", "peak torque", "top speed"];
    table::headed(headings, fits.iter().map(row))
}
