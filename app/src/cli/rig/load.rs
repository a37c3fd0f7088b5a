//! The arguments that say what a rig carries.

use shakedown_base::document::Document;
use shakedown_base::units::{Mass, readable};
use shakedown_engine::{Item, Plan};
use shakedown_rig::{SPECIMENS, Specimen};

use crate::Error;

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
    pub(super) fn plan(&self, profile: &str, rig: Option<&str>) -> Result<Plan, Error> {
        let (mut plan, specimen) =
            (Plan::load(profile, rig, self.specimen.as_deref())?, self.specimen()?);
        for item in plan.items.iter_mut().filter(|_| self.load.is_some()) {
            if let Item::Trial(trial) = item
                && trial.specimen.is_none()
            {
                std::sync::Arc::make_mut(trial).setup.specimen = specimen.clone();
            }
        }
        Ok(plan)
    }
}
