//! The arguments that say what a rig carries, and the warnings if that is too much for it.

use shakedown_base::document::Document;
use shakedown_base::units::{Mass, readable};
use shakedown_design::DutyCycle;
use shakedown_engine::{PlanStep, TestPlan};
use shakedown_rig::{Rig, SPECIMENS, Specimen};

use crate::Error;
use crate::cli::print_aside;

pub(super) const DEFAULT_RIG: &str = "shaker";

#[derive(Debug, clap::Args)]
#[group(id = "carried", multiple = false)]
pub(super) struct Load {
    /// What is on the platform: a file or a built-in name [default: nothing]
    #[arg(long)]
    specimen: Option<String>,
    /// A point mass at the tool point instead, such as "100 kg"
    #[arg(long, value_name = "MASS", value_parser = mass_kg)]
    load: Option<f64>,
}

fn mass_kg(text: &str) -> Result<f64, String> {
    let mass_kg = text.parse::<Mass>()?.si();
    (0.0..=1e6).contains(&mass_kg).then_some(mass_kg).ok_or("write from 0 kg to 1000 t".to_owned())
}

impl Load {
    pub(super) fn is_given(&self) -> bool {
        self.specimen.is_some() || self.load.is_some()
    }

    pub(super) fn specimen(&self) -> Result<Specimen, Error> {
        let mut specimen = match &self.specimen {
            Some(reference) => Specimen::from_document(&Document::open(reference, SPECIMENS)?)?,
            None => Specimen::none(),
        };
        if let Some(mass_kg) = self.load {
            (specimen.name, specimen.body.mass_kg) = (readable(mass_kg, "kg"), mass_kg);
        }
        Ok(specimen)
    }

    /// The profile under this load. Steps of a sequence that name their own specimen keep it.
    pub(super) fn plan(&self, profile: &str, rig: Option<&str>) -> Result<TestPlan, Error> {
        let (mut plan, specimen) =
            (TestPlan::load(profile, rig, self.specimen.as_deref())?, self.specimen()?);
        for item in plan.items.iter_mut().filter(|_| self.load.is_some()) {
            if let PlanStep::Trial(trial) = item
                && trial.specimen.is_none()
            {
                std::sync::Arc::make_mut(trial).setup.specimen = specimen.clone();
            }
        }
        Ok(plan)
    }
}

/// The duty of a plan, with a warning for each limit that it exceeds.
pub(super) fn duty_of(plan: &TestPlan) -> Result<DutyCycle, Error> {
    let (duty, excesses) = shakedown_engine::design::duty_of(plan)?;
    for need in excesses {
        print_aside(format_args!("warning: the test does not fit the rig as it is: {need}"));
    }
    let masses_kg = plan.trials().map(|trial| trial.setup.specimen.body.mass_kg);
    warn_if_too_heavy(&plan.rig, masses_kg.fold(0.0, f64::max));
    Ok(duty)
}

pub(super) fn warn_if_too_heavy(rig: &Rig, mass_kg: f64) {
    if mass_kg > rig.load_kg {
        let most = readable(rig.load_kg, "kg");
        print_aside(format_args!("warning: the rig may carry {most}, and would refuse this load"));
    }
}
