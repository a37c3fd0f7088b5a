//! Compares each accelerometer with the encoders, and corrects the sign of a reversed one.

use shakedown_rig::Dof;

use super::context::{StepContext, not_verified};
use super::sweep::{ListedAccelerometer, SweepRecording, accelerometers};
use crate::Error;

/// How far a gain may be from 1, and a response to another direction from 0.
const GAIN_TOLERANCE: f64 = 0.1;
const CROSS_TOLERANCE: f64 = 0.25;

pub(super) fn verify(context: &mut StepContext) -> Result<(), Error> {
    let recording = SweepRecording::make(context)?;
    let directions = &recording.sweep.directions;
    let (mut reversed, mut sensors) = (Vec::new(), accelerometers(&context.rig)?);
    sensors.retain(|sensor| directions.contains(&sensor.direction));
    for sensor in &sensors {
        let (name, mut gain, mut problem) = (&sensor.name, 0.0, None);
        for &dof in directions {
            match measure_gain(&recording, name, dof, context.rig.band_hz)? {
                own if dof == sensor.direction => gain = own,
                cross if cross.abs() > CROSS_TOLERANCE => {
                    problem = Some(format!(
                        "{name} reads {cross:.2} times the motion in {dof}: check its mounting and \
                         its cable, and that the sliders are numbered as in the rig file"
                    ));
                }
                _ => {}
            }
        }
        let is_right = (gain.abs() - 1.0).abs() <= GAIN_TOLERANCE;
        let reading = format!("{name} reads {gain:.3} times the encoders' motion");
        let advice = "check its mounting, its cable and the sensitivity on its certificate";
        match problem.or((!is_right).then(|| format!("{reading}: {advice}"))) {
            Some(problem) if sensor.is_control => return Err(not_verified(problem)),
            Some(problem) => context.report(format!("Not verified: {problem}.")),
            None if gain < 0.0 => {
                context.report(format!("{reading}, so its sensitivity has changed sign."));
                reversed.push(sensor);
            }
            None => context.report(format!("{reading}.")),
        }
    }
    refuse_mirror_image(&sensors, &reversed)?;
    if sensors.is_empty() {
        context.report("The rig has no accelerometer in a direction that it can move in.".into());
    }
    context.edit(reversed.iter().map(|sensor| {
        let written = sensor.sensitivity.trim().trim_start_matches('+');
        let negated =
            written.strip_prefix('-').map_or_else(|| format!("-{written}"), str::to_owned);
        (format!("{}.sensitivity", sensor.key), Some(negated.into()))
    }))
}

/// The median of a channel's signed response to the encoders, well below any mode of the platform.
fn measure_gain(
    recording: &SweepRecording,
    name: &str,
    dof: Dof,
    band_hz: f64,
) -> Result<f64, Error> {
    let (lines_hz, frf) = recording.response(&format!("pose_{dof}"), name, dof)?;
    let lowest_hz = 2.0 * recording.sweep.lowest_hz();
    let used_hz = lowest_hz..=(band_hz / 2.0).max(2.0 * lowest_hz);
    let lines = lines_hz.iter().zip(&frf.response[0]).filter(|line| used_hz.contains(line.0));
    let mut gains: Vec<f64> = lines.map(|(_, h)| h.norm().copysign(h.re)).collect();
    gains.sort_by(f64::total_cmp);
    Ok(gains.get(gains.len() / 2).copied().filter(|gain| gain.is_finite()).unwrap_or(0.0))
}

/// Two sliders with each other's numbers mirror the motion, which reverses a horizontal direction
/// for every sensor at once.
fn refuse_mirror_image(
    all: &[ListedAccelerometer],
    reversed: &[&ListedAccelerometer],
) -> Result<(), Error> {
    for dof in [Dof::X, Dof::Y] {
        let count = reversed.iter().filter(|it| it.direction == dof).count();
        if count > 1 && count == all.iter().filter(|it| it.direction == dof).count() {
            return Err(not_verified(format!(
                "every accelerometer in {dof} is reversed, so two sliders probably have each \
                 other's numbers. Repeat the step `axes` and watch the sliders. If they are right, \
                 make those sensitivities negative"
            )));
        }
    }
    Ok(())
}
