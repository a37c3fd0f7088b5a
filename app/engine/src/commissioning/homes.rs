//! Works out what each encoder and linear sensor reads with the platform at home.

use shakedown_ethercat::{BusSegment, BusSettings, DeviceWiring};

use super::AnswerField;
use super::axis_mover::AxisMover;
use super::context::{StepContext, not_verified};
use crate::Error;

/// A home that is right to within this distance is left as it is.
const UNCHANGED_M: f64 = 10e-6;

pub(super) fn set(context: &mut StepContext) -> Result<(), Error> {
    let axes = BusSettings::from(&context.rig).axes;
    let mut mover = AxisMover::connect(context)?;
    let readings = mover.first.clone();
    let fields = readings.iter().zip(&axes).enumerate().map(|(axis, (reading, settings))| {
        let sensed_m = reading.linear_sensor_m.filter(|it| it.is_finite());
        let label = format!("Slider {}, in mm forwards of home", axis + 1);
        AnswerField::new(label, sensed_m.map(|it| (it - settings.home_m) * 1e3))
    });
    let text = "The brakes are closed. How far is each slider from where it stands with the platform \
                at home? Measure with gauge blocks, because an error here is an error in every pose.";
    let offsets_mm = mover.ask(text.to_owned(), fields.collect())?;
    drop(mover);
    let true_m: Vec<f64> =
        axes.iter().zip(offsets_mm).map(|(it, mm)| it.home_m + mm / 1e3).collect();
    let drivetrain = &context.rig.drivetrain;
    let is_outside = |&axis: &usize| {
        !(drivetrain.travel_low_m[axis]..=drivetrain.travel_high_m[axis]).contains(&true_m[axis])
    };
    if let Some(axis) = (0..axes.len()).find(is_outside) {
        return Err(not_verified(format!("that puts slider {} outside its travel", axis + 1)));
    }

    let mut changes = Vec::new();
    for (position, device) in BusSegment::of(&context.rig)?.devices().iter().enumerate() {
        let (key, error_m, value) = match device.wiring() {
            DeviceWiring::Drive(drive) => {
                let error_m = readings[drive.axis].position_m - true_m[drive.axis];
                let turns = drive.sign * error_m / axes[drive.axis].travel_per_turn_m;
                let counts = (turns * f64::from(drive.counts_per_turn)).round() as i64;
                let home_counts = drive.home_counts.wrapping_add(counts as i32);
                ("home_counts", error_m, i64::from(home_counts).into())
            }
            DeviceWiring::PositionSensor(sensor) => {
                let sensed_m = readings[sensor.axis].linear_sensor_m.filter(|it| it.is_finite());
                let broken = || not_verified(format!("{device} reports an error"));
                let error_m = sensed_m.ok_or_else(broken)? - true_m[sensor.axis];
                let home_mm = (sensor.home_reading_m + sensor.sign * error_m) * 1e3;
                ("home", error_m, format!("{home_mm:.3} mm").into())
            }
            _ => continue,
        };
        if error_m.abs() > UNCHANGED_M {
            context.report(format!(
                "The home of {device} was {:.3} mm off, and is now {value}.",
                error_m * 1e3
            ));
            changes.push((format!("bus.device.{position}.{key}"), Some(value)));
        }
    }
    if changes.is_empty() {
        context.report("Every home is right.".to_owned());
    }
    context.edit(changes)
}
