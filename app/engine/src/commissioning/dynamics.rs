//! Measures the drives' lag, delay and friction, and the platform's modes.

use std::f64::consts::TAU;

use num_complex::Complex64;
use shakedown_base::units::{readable, significant};
use shakedown_dsp::fit_base_excited;

use super::context::{StepContext, not_verified};
use super::sweep::{SweepRecording, accelerometers};
use crate::Error;

/// A value in the rig file is kept if the measured one is within this share of it.
const AGREEMENT: f64 = 0.15;
const MIN_COHERENCE: f64 = 0.8;

pub(super) fn measure(context: &mut StepContext) -> Result<(), Error> {
    let recording = SweepRecording::make(context)?;
    let drivetrain = context.rig.drivetrain.clone();
    let [lag_s, delay_s] = lag_and_delay_s(context, &recording)?;
    let friction_nm = friction_nm(&recording, context.rig.axis_count())?;
    let agrees = |measured: f64, written: f64| (measured / written - 1.0).abs() <= AGREEMENT;
    // The sum of lag and delay is measured more closely than either, so they change together.
    let is_timing_right = agrees(lag_s + delay_s, drivetrain.lag_s + drivetrain.delay_s);
    let is_friction_right = agrees(friction_nm, drivetrain.friction_nm);
    for (key, measured, written, is_kept, (unit, per_si)) in [
        ("lag", lag_s, drivetrain.lag_s, is_timing_right, ("ms", 1e3)),
        ("delay", delay_s, drivetrain.delay_s, is_timing_right, ("ms", 1e3)),
        ("friction", friction_nm, drivetrain.friction_nm, is_friction_right, ("N m", 1.0)),
    ] {
        let text = |value: f64| format!("{} {unit}", significant(value * per_si, 3));
        let outcome = if is_kept {
            "is kept"
        } else {
            context.edit([(format!("drivetrain.{key}"), Some(text(measured).into()))])?;
            "is replaced"
        };
        let (measured, written) = (text(measured), text(written));
        context.report(format!("The {key} is {measured}. The rig file's {written} {outcome}."));
    }
    report_modes(context, &recording)
}

/// The slow stroke gives the sum of lag and delay. Friction would bias that sum in the small motion
/// of the sweep, which therefore only divides it between the two.
fn lag_and_delay_s(context: &StepContext, recording: &SweepRecording) -> Result<[f64; 2], Error> {
    let dof = recording.sweep.stroke_direction();
    let (command, pose) = (format!("command_{dof}"), format!("pose_{dof}"));
    let (commanded, measured) = (recording.stroke(&command)?, recording.stroke(&pose)?);
    let (mut error_by_step, mut step_squared) = (0.0, 0.0);
    for (three, measured) in commanded.windows(3).zip(&measured[1..]) {
        let step = (three[2] - three[0]) / 2.0;
        error_by_step += (three[1] - measured) * step;
        step_squared += step * step;
    }
    let total_s = error_by_step / step_squared * context.rig.cycle_s;

    let used_hz = 2.0 * recording.sweep.lowest_hz()..=recording.sweep.top_hz;
    let lines_of = |from: &str, to: &str| -> Result<Vec<(f64, Complex64)>, Error> {
        let (lines_hz, frf) = recording.response(from, to, dof)?;
        let is_used =
            |&n: &usize| used_hz.contains(&lines_hz[n]) && frf.coherence[n] >= MIN_COHERENCE;
        Ok((0..lines_hz.len())
            .filter(is_used)
            .map(|n| (TAU * lines_hz[n], frf.response[0][n]))
            .collect())
    };
    let lines = lines_of(&command, &pose)?;
    if lines.len() < 3 || !(total_s > 0.0 && total_s.is_finite()) {
        return Err(not_verified(
            "the encoders do not follow as a lag would: tune the drives with the maker's tool",
        ));
    }
    let misfit = |delay_s: &f64| -> f64 {
        let model =
            |w: f64| Complex64::cis(-w * delay_s) / Complex64::new(1.0, w * (total_s - delay_s));
        lines.iter().map(|&(omega, measured)| (measured - model(omega)).norm_sqr()).sum()
    };
    let delays_s = (1..100).map(|percent| total_s * f64::from(percent) / 100.0);
    let delay_s = delays_s.min_by(|a, b| misfit(a).total_cmp(&misfit(b))).unwrap_or_default();

    // The accelerometer adds a delay of its own. Near a mode its phase cannot show that.
    let sensors = accelerometers(&context.rig)?;
    let control = sensors.iter().find(|it| it.is_control && it.direction == dof);
    let lines = match control.filter(|_| context.rig.modes.is_empty()) {
        Some(sensor) => lines_of(&pose, &sensor.name)?,
        None => Vec::new(),
    };
    let sensor_s = lines.last().map_or(0.0, |(omega, response)| -response.arg() / omega);
    Ok([total_s - delay_s, delay_s + sensor_s.max(0.0)])
}

/// Half the difference in torque between the way out and the way back, averaged over the axes.
fn friction_nm(recording: &SweepRecording, axis_count: usize) -> Result<f64, Error> {
    let mut sum_nm = 0.0;
    for axis in 1..=axis_count {
        let torques_nm = recording.stroke(&format!("axis{axis}_torque"))?;
        // These two spans pass the same positions, at the stroke's highest speed.
        let mean_nm = |from: f64, to: f64| {
            let [from, to] = [from, to].map(|share| (share * torques_nm.len() as f64) as usize);
            torques_nm[from..to].iter().sum::<f64>() / (to - from) as f64
        };
        sum_nm += (mean_nm(0.28, 0.38) - mean_nm(0.62, 0.72)).abs() / 2.0;
    }
    // A rig file cannot hold a friction of zero.
    Ok((sum_nm / axis_count as f64).max(1e-3))
}

fn report_modes(context: &mut StepContext, recording: &SweepRecording) -> Result<(), Error> {
    for sensor in accelerometers(&context.rig)?.iter().filter(|sensor| sensor.is_control) {
        let dof = sensor.direction;
        if !recording.sweep.directions.contains(&dof) {
            continue;
        }
        let (lines_hz, frf) = recording.response(&format!("pose_{dof}"), &sensor.name, dof)?;
        let weights: Vec<f64> =
            frf.coherence.iter().map(|&it| if it < 0.5 { 0.0 } else { it }).collect();
        context.report(match fit_base_excited(&lines_hz, &frf.response[0], &weights) {
            Some(mode) => format!(
                "The empty platform has a mode in {dof} at {}, with a damping ratio of {:.3}. If \
                 moves should avoid it, enter it under `mode` in the rig file.",
                readable(mode.natural_hz, "Hz"),
                mode.damping_ratio
            ),
            None => format!(
                "The empty platform has no mode in {dof} below {}.",
                readable(lines_hz.last().copied().unwrap_or(0.0), "Hz")
            ),
        });
    }
    Ok(())
}
