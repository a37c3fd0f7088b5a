//! The pairs of sensors whose ratio a vibration test measures.

use shakedown_base::channel::{ChannelRole, ChannelTable, at_location};
use shakedown_base::document::{Document, DocumentError};
use shakedown_base::written_table;
use shakedown_rig::{Dof, Sensor};

use crate::{Setup, Unsuitable};

written_table! {
    #[derive(Debug, Clone, PartialEq)]
    pub(crate) struct LocationPair {
        /// The location that takes the place of the platform
        pub from: String as "ankle",
        /// The location whose motion is divided by it
        pub to: String as "knee",
    }
}

impl LocationPair {
    /// Checks a profile's `[[between]]` tables.
    pub(crate) fn checked(
        document: &Document,
        pairs: Vec<Self>,
    ) -> Result<Vec<Self>, DocumentError> {
        for (index, pair) in pairs.iter().enumerate() {
            let key = format!("between.{index}.to");
            document.ensure(pair.from != pair.to, &key, "name two different locations")?;
            let is_new = !pairs[..index].contains(pair);
            document.ensure(is_new, &key, "this pair is listed twice: remove one")?;
        }
        Ok(pairs)
    }

    /// What takes the place of a location in the names of its results.
    pub(crate) fn name(&self) -> String {
        format!("{}_to_{}", self.from, self.to)
    }

    /// Refuses pairs that do not have both their sensors in any of the `driven` directions.
    pub(crate) fn admit(pairs: &[Self], setup: &Setup, driven: &[Dof]) -> Result<(), Unsuitable> {
        pairs.iter().try_for_each(|Self { from, to }| {
            let has = |location, dof| setup.sensors.response(location, dof).is_some();
            Unsuitable::unless(driven.iter().any(|&dof| has(from, dof) && has(to, dof)), || {
                format!(
                    "the profile compares {to} with {from}, but the rig has no accelerometers at \
                     both in a driven direction. Its locations are: {}",
                    setup.sensors.response_locations().join(", ")
                )
            })
        })
    }
}

/// What a ratio stands for.
#[derive(Debug, Clone, PartialEq)]
pub(crate) enum ResponseKind {
    /// The acceleration at a location over the platform's.
    Location(String),
    /// The acceleration at one location over that at another.
    Between(LocationPair),
    /// The force plate's force over the platform's acceleration.
    ApparentMass { plate_kg: f64, specimen_kg: f64 },
}

impl ResponseKind {
    /// The locations first, so that the first ratio is the specimen's.
    pub(crate) fn all(setup: &Setup, pairs: &[LocationPair]) -> Vec<Self> {
        let locations = setup.sensors.response_locations().into_iter().map(Self::Location);
        let specimen_kg = setup.specimen.body.mass_kg;
        let has_plate = specimen_kg > 0.0 && setup.rig.balance.is_none();
        let plate_kg = setup.rig.force_plate().top_mass_kg;
        let mass = has_plate.then_some(Self::ApparentMass { plate_kg, specimen_kg });
        locations.chain(pairs.iter().cloned().map(Self::Between)).chain(mass).collect()
    }

    /// The sensor that is divided by, in one direction.
    pub(crate) fn input<'a>(&self, setup: &'a Setup, dof: Dof) -> Option<&'a Sensor> {
        match self {
            Self::Between(pair) => setup.sensors.response(&pair.from, dof),
            Self::Location(_) | Self::ApparentMass { .. } => setup.sensors.control(dof),
        }
    }

    /// The sensor that is divided, in one direction.
    pub(crate) fn output<'a>(&self, setup: &'a Setup, dof: Dof) -> Option<&'a Sensor> {
        match self {
            Self::Location(location) | Self::Between(LocationPair { to: location, .. }) => {
                setup.sensors.response(location, dof)
            }
            Self::ApparentMass { .. } => setup.sensors.with_role(ChannelRole::Force, Some(dof)),
        }
    }

    /// What is taken off the measured ratio in the driven direction.
    pub(crate) fn offset(&self) -> f64 {
        if let Self::ApparentMass { plate_kg, .. } = self { *plate_kg } else { 0.0 }
    }

    /// The name of one of its results, given the name that the specimen's has.
    pub(crate) fn result_name(&self, result: &str) -> String {
        match self {
            Self::Location(location) => at_location(result, location),
            Self::Between(pair) => at_location(result, &pair.name()),
            Self::ApparentMass { .. } => {
                match result.replace("transmissibility", "").trim_matches('_') {
                    "" => "apparent_mass".to_owned(),
                    rest => format!("apparent_mass_{rest}"),
                }
            }
        }
    }
}
