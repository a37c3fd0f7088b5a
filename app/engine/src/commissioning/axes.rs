//! Finds each drive's slider, direction and scale by moving it in stages that grow.
//!
//! The first stage is so short that it is safe with a scale that is 64 times too large. Each later
//! stage is worked out from how far the slider was seen to move in the one before.

use shakedown_base::document::TomlValue;
use shakedown_ethercat::{BusError, BusSegment, DeviceWiring, DriveWiring};

use super::AnswerField;
use super::axis_mover::AxisMover;
use super::context::{StepContext, not_verified};
use crate::Error;
use crate::connection::start_error;

const FIRST_STAGE_M: f64 = 0.1e-3;
const WANTED_TRAVEL_M: f64 = 4e-3;
/// A stage ends the search once the slider has moved this far.
const ENOUGH_TRAVEL_M: f64 = 3e-3;
const MAX_GROWTH: f64 = 8.0;
const MAX_STAGES: usize = 6;
/// The least travel that can be seen with a rule, and with a linear sensor.
const RULE_RESOLUTION_M: f64 = 0.5e-3;
const SENSOR_RESOLUTION_M: f64 = 0.02e-3;
/// Linear sensors that see nothing may be broken, so after this distance the operator is asked.
const UNSEEN_LIMIT_M: f64 = 0.5e-3;
/// How far a scale may be from its value by a rule, and by a linear sensor.
const RULE_TOLERANCE: f64 = 0.15;
const SENSOR_TOLERANCE: f64 = 0.03;

/// What one drive did.
#[derive(Debug, Clone, Copy)]
struct AxisFinding {
    /// The slider that moved, from zero.
    slider: usize,
    travel_m: f64,
    /// The distance that the drive was told to go.
    commanded_m: f64,
    /// The linear sensor that saw the move, by its axis in the rig file, and the travel that it saw.
    sensed: Option<(usize, f64)>,
}

impl AxisFinding {
    /// A linear sensor, once the rule has confirmed it, is the more exact of the two.
    fn distance_m(&self) -> f64 {
        self.sensed.map_or(self.travel_m, |(_, sensed_m)| sensed_m).abs()
    }

    fn scale(&self) -> f64 {
        self.distance_m() / self.commanded_m
    }

    fn has_scale(&self, scale: f64) -> bool {
        let tolerance = if self.sensed.is_some() { SENSOR_TOLERANCE } else { RULE_TOLERANCE };
        (self.scale() / scale - 1.0).abs() <= tolerance
    }
}

pub(super) fn verify(context: &mut StepContext) -> Result<(), Error> {
    let mut mover = connect_with_the_drives_scales(context)?;
    let mut findings: Vec<AxisFinding> = Vec::new();
    for axis in 0..context.rig.axis_count() {
        let finding = find(&mut mover, axis)?;
        if findings.iter().any(|earlier| earlier.slider == finding.slider) {
            let slider = finding.slider + 1;
            return Err(not_verified(format!("two drives are said to move slider {slider}")));
        }
        findings.push(finding);
    }
    drop(mover);
    correct(context, &findings)
}

/// A drive that states its own scale refuses to start with another, so the rig file takes it over.
fn connect_with_the_drives_scales(context: &mut StepContext) -> Result<AxisMover, Error> {
    let mut corrected = Vec::new();
    loop {
        match AxisMover::start_bus(context)? {
            Err(BusError::PositionScale { device, axis, found, .. })
                if found.fract() == 0.0 && !corrected.contains(&axis) =>
            {
                let is_it = |it: &DeviceWiring| matches!(it, DeviceWiring::Drive(drive) if drive.axis == axis);
                let segment = BusSegment::of(&context.rig)?;
                let position = segment.devices().iter().position(|it| is_it(it.wiring()));
                let key = position.map(|it| format!("bus.device.{it}.counts_per_turn"));
                context.edit(key.map(|key| (key, Some((found as i64).into()))))?;
                context.report(format!(
                    "The rig file now has the {found} counts a turn that {device} is set to."
                ));
                corrected.push(axis);
            }
            started => return AxisMover::on(started.map_err(start_error)?, context),
        }
    }
}

/// Moves the drive that the rig file puts on `axis` out in stages, and back.
fn find(mover: &mut AxisMover, axis: usize) -> Result<AxisFinding, Error> {
    let count = mover.axes().len();
    let has_sensors = mover.axes().iter().all(|axis| axis.linear_sensor_m.is_some());
    let mut commanded_m = FIRST_STAGE_M;
    mover.enable()?;
    let sensed_m = |mover: &AxisMover| -> Vec<f64> {
        (0..count).map(|axis| mover.sensed_travel_m(axis).unwrap_or(0.0)).collect()
    };
    // The sliders sink a little each time that the brakes open, so each drive has its own start.
    let (origin_m, before_m) = (mover.axes()[axis].position_m, sensed_m(mover));
    for _ in 0..MAX_STAGES {
        mover.move_to(axis, origin_m + commanded_m)?;
        let travels_m =
            sensed_m(mover).into_iter().zip(&before_m).map(|(now, before)| now - before);
        let sensed = (travels_m.enumerate().filter(|it| it.1.abs() >= SENSOR_RESOLUTION_M))
            .max_by(|a, b| a.1.abs().total_cmp(&b.1.abs()));
        let seen_m = match sensed {
            Some((_, travel_m)) if travel_m.abs() < ENOUGH_TRAVEL_M => travel_m.abs(),
            None if has_sensors && commanded_m < UNSEEN_LIMIT_M => {
                commanded_m = UNSEEN_LIMIT_M;
                continue;
            }
            _ => {
                let (slider, travel_m) = ask_what_moved(mover, axis, commanded_m, sensed)?;
                mover.enable()?;
                if travel_m.abs() >= ENOUGH_TRAVEL_M {
                    mover.move_to(axis, origin_m)?;
                    return Ok(AxisFinding { slider, travel_m, commanded_m, sensed });
                }
                // The larger of the two is believed, which makes the next stage the shorter.
                let sensed_m = sensed.map_or(0.0, |it| it.1.abs());
                travel_m.abs().max(sensed_m).max(RULE_RESOLUTION_M)
            }
        };
        commanded_m *= (WANTED_TRAVEL_M / seen_m).min(MAX_GROWTH);
    }
    mover.move_to(axis, origin_m)?;
    Err(not_verified(format!(
        "drive {} turns, but no slider follows it: check its coupling",
        axis + 1
    )))
}

fn ask_what_moved(
    mover: &mut AxisMover,
    axis: usize,
    commanded_m: f64,
    sensed: Option<(usize, f64)>,
) -> Result<(usize, f64), Error> {
    let (number, count) = (axis + 1, mover.axes().len());
    let advice = match sensed {
        Some(_) => "Check the linear sensor's values with a rule.",
        None => "Measure it with a rule. If you see no movement, give a travel of 0.",
    };
    let text = format!(
        "The brakes are closed. By the rig file, slider {number} has moved {:.2} mm forwards. Which \
         slider has really moved, and how far from where it began? {advice} Stand clear before you \
         answer, because the slider then moves again.",
        commanded_m * 1e3
    );
    loop {
        let fields = vec![
            AnswerField::new(format!("Slider, 1 to {count}"), sensed.map(|it| it.0 as f64 + 1.0)),
            AnswerField::new("Travel in mm, negative if backwards", sensed.map(|it| it.1 * 1e3)),
        ];
        let answer = mover.ask(text.clone(), fields)?;
        if let Some(slider) = (0..count).find(|&slider| slider as f64 + 1.0 == answer[0]) {
            return Ok((slider, answer[1] / 1e3));
        }
    }
}

fn direction(sign: f64) -> Option<TomlValue> {
    Some(if sign > 0.0 { "forward" } else { "reverse" }.into())
}

/// Writes the findings, which are in the order of the rig file's axes, into that file.
fn correct(context: &mut StepContext, findings: &[AxisFinding]) -> Result<(), Error> {
    let segment = BusSegment::of(&context.rig)?;
    let (mut changes, mut drives) = (Vec::new(), Vec::new());
    for (position, device) in segment.devices().iter().enumerate() {
        let (axis, sign, finding, is_reversed) = match device.wiring() {
            DeviceWiring::Drive(drive) => {
                let finding = findings[drive.axis];
                drives.push((position, *drive, finding));
                (drive.axis, drive.sign, finding, finding.travel_m < 0.0)
            }
            DeviceWiring::PositionSensor(sensor) => {
                let seen = findings.iter().find_map(|finding| {
                    finding.sensed.filter(|it| it.0 == sensor.axis).map(|it| (*finding, it.1))
                });
                let silent =
                    || not_verified(format!("{device} saw no slider move: check its magnet"));
                let (finding, sensed_m) = seen.ok_or_else(silent)?;
                if (sensed_m.abs() / finding.travel_m.abs() - 1.0).abs() > RULE_TOLERANCE {
                    let [sensed, ruled] = [sensed_m, finding.travel_m].map(|m| m.abs() * 1e3);
                    return Err(not_verified(format!(
                        "{device} saw {sensed:.2} mm and the rule {ruled:.2} mm: check the \
                         resolution in its device profile"
                    )));
                }
                (sensor.axis, sensor.sign, finding, sensed_m * finding.travel_m < 0.0)
            }
            _ => continue,
        };
        let key = |name| format!("bus.device.{position}.{name}");
        let mut sentence = format!("{device} is on slider {}", finding.slider + 1);
        if finding.slider != axis {
            changes.push((key("axis"), Some((finding.slider as i64 + 1).into())));
            sentence += &format!(", not {}", axis + 1);
        }
        if is_reversed {
            changes.push((key("direction"), direction(-sign)));
            sentence += ", and its direction has been reversed";
        }
        context.report(shakedown_base::format::sentence(&sentence) + ".");
    }
    context.edit(changes)?;
    correct_scale(context, &drives)
}

/// An encoder's resolution is wrong by a power of two. Any other error must be the same on every
/// axis, and is then put down to the transmission.
fn correct_scale(
    context: &mut StepContext,
    drives: &[(usize, DriveWiring, AxisFinding)],
) -> Result<(), Error> {
    let measured = drives.iter().map(|(.., it)| {
        let [travel, commanded] = [it.distance_m(), it.commanded_m].map(|m| m * 1e3);
        format!("slider {} moved {travel:.2} mm for {commanded:.2} mm", it.slider + 1)
    });
    let measured = measured.collect::<Vec<_>>().join(", ");
    if drives.iter().all(|(.., finding)| finding.has_scale(1.0)) {
        context.report(format!("The scale is right: {measured}."));
        return Ok(());
    }
    let resolutions = drives.iter().map(|(position, drive, finding)| {
        let factor = finding.scale().log2().round().exp2();
        let counts = (f64::from(drive.counts_per_turn) / factor).round() as i64;
        let key = format!("bus.device.{position}.counts_per_turn");
        finding.has_scale(factor).then(|| (key, Some(counts.into())))
    });
    // A device profile refuses a resolution that its drive cannot have.
    if resolutions.collect::<Option<Vec<_>>>().is_some_and(|it| context.edit(it).is_ok()) {
        context.report(format!("The encoders' counts_per_turn has been corrected: {measured}."));
        return Ok(());
    }
    let scale = drives.iter().map(|it| it.2.scale()).sum::<f64>() / drives.len() as f64;
    let believed_mm = context.rig.drivetrain.travel_per_turn_m * 1e3;
    // A screw's lead and a pulley's circumference are whole millimetres.
    let travel_mm = (believed_mm * scale).round();
    let is_common = |(.., it): &(_, _, AxisFinding)| {
        it.sensed.is_some() && it.has_scale(travel_mm / believed_mm)
    };
    if !drives.iter().all(is_common) {
        return Err(not_verified(format!(
            "the scale is wrong: {measured}. Correct travel_per_turn or counts_per_turn, and run \
             this step again"
        )));
    }
    let value = format!("{travel_mm} mm");
    context.report(format!("travel_per_turn has been corrected to {value}: {measured}."));
    context.edit([("drivetrain.travel_per_turn".to_owned(), Some(value.into()))])
}
