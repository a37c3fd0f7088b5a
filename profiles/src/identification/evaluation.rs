//! Judges and reports the rigid model that was fitted to the loads.

use shakedown_base::channel::{BALANCE_CHANNELS, wrench_unit};
use shakedown_base::units::readable;
use shakedown_rig::{Dof, LoadModel};

use crate::{TestResults, Verdict};

/// A model that leaves more than this share unexplained is loose, or no rigid body.
const MAX_RESIDUAL: f64 = 0.05;

pub(super) fn verdict(model: Option<LoadModel>) -> Verdict {
    match model {
        Some(LoadModel { residual, .. }) if residual > MAX_RESIDUAL => Verdict::Fail(format!(
            "a rigid model leaves {:.1} % of the loads unexplained: look for a loose part, and check the accelerometer's place",
            100.0 * residual
        )),
        Some(LoadModel { body, residual, .. }) => Verdict::Pass(format!(
            "a model of {} explains all but {:.2} % of the loads",
            readable(body.mass_kg, "kg"),
            100.0 * residual
        )),
        None => Verdict::Fail(
            "the balance does not show the model's motion: check its mounting and its matrix"
                .into(),
        ),
    }
}

/// The figures of the fitted model. Only a model that has passed is handed on for use.
pub(super) fn findings(model: Option<LoadModel>, verdict: &Verdict) -> TestResults {
    let loads = model.filter(|_| matches!(verdict, Verdict::Pass(_)));
    let mut findings = TestResults { verdict: verdict.clone(), loads, ..TestResults::default() };
    let Some(LoadModel { body, offset, delay_s, drive_lag, residual }) = model else {
        return findings;
    };
    findings.figure("mass", body.mass_kg, "kg");
    for dof in Dof::LINEAR {
        findings.figure(format!("centre_of_gravity_{dof}"), body.centre_m[dof.index()], "m");
    }
    for (row, column) in [(0, 0), (1, 1), (2, 2), (0, 1), (0, 2), (1, 2)] {
        findings.figure(
            format!("inertia_{}{}", Dof::LINEAR[row], Dof::LINEAR[column]),
            body.inertia_kg_m2[(row, column)],
            "kg m^2",
        );
    }
    for (component, name) in BALANCE_CHANNELS.iter().enumerate() {
        findings.figure(format!("offset_{name}"), offset[component], wrench_unit(component));
    }
    findings.figure("balance_delay", delay_s, "s");
    findings.figure("drive_lag", drive_lag.first_s.trace() / 6.0, "s");
    findings.figure("residual", residual, "");
    findings
}
