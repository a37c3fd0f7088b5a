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
/// The lag and the delay are searched in these steps, and in this many.
const SEARCH_STEP_S: f64 = 1e-4;
const SEARCH_STEPS: u32 = 500;

pub(super) fn measure(context: &mut StepContext) -> Result<(), Error> {
    let recording = SweepRecording::make(context)?;
    let drivetrain = context.rig.drivetrain.clone();
    let [lag_s, delay_s] = lag_and_delay_s(context, &recording)?;
    let friction_nm = friction_nm(&recording, context.rig.axis_count())?;
    let agrees = |measured: f64, written: f64| (measured / written - 1.0).abs() <= AGREEMENT;
    // The fit finds the sum of lag and delay more closely than either, so they change together.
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

/// Fits a first-order lag and a dead time to the response from set-point to platform in the band.
fn lag_and_delay_s(context: &StepContext, recording: &SweepRecording) -> Result<[f64; 2], Error> {
    let (sensors, mut lines) = (accelerometers(&context.rig)?, Vec::new());
    let used_hz = 2.0 * recording.sweep.lowest_hz()..=context.rig.band_hz;
    for &dof in &recording.sweep.directions {
        let (lines_hz, drive) =
            recording.response(&format!("command_{dof}"), &format!("pose_{dof}"), dof)?;
        // The delay includes the accelerometer's own, but not what the platform's modes add.
        let control = sensors.iter().find(|it| it.is_control && it.direction == dof);
        let sensor = control.map(|it| recording.response(&format!("pose_{dof}"), &it.name, dof));
        let sensor = sensor.transpose()?.filter(|_| context.rig.modes.is_empty());
        for (line, hz) in lines_hz.into_iter().enumerate() {
            let phase = sensor.as_ref().map_or(0.0, |it| it.1.response[0][line].arg());
            if used_hz.contains(&hz) && drive.coherence[line] >= MIN_COHERENCE {
                lines.push((TAU * hz, drive.response[0][line] * Complex64::cis(phase)));
            }
        }
    }
    let misfit = |[lag_s, delay_s]: [f64; 2]| -> f64 {
        let model =
            |omega: f64| Complex64::cis(-omega * delay_s) / Complex64::new(1.0, omega * lag_s);
        // Dividing by the frequency gives each octave the same weight.
        lines.iter().map(|&(omega, measured)| (measured - model(omega)).norm_sqr() / omega).sum()
    };
    let steps = |count| (1..=count).map(|step| f64::from(step) * SEARCH_STEP_S);
    let candidates =
        steps(SEARCH_STEPS).flat_map(|lag| steps(SEARCH_STEPS / 4).map(move |delay| [lag, delay]));
    let best = candidates.map(|it| (misfit(it), it)).min_by(|a, b| a.0.total_cmp(&b.0));
    best.filter(|best| lines.len() > 2 && best.0.is_finite()).map(|best| best.1).ok_or_else(|| {
        not_verified("the encoders do not follow the sweep: tune the drives with the maker's tool")
    })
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
