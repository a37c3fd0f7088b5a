//! The arguments that `check` and `run` share: the profile, the rig, the specimen and a person's
//! earlier dose.

use shakedown_base::units::{Acceleration, DoseValue};
use shakedown_engine::TestPlan;
use shakedown_rig::DailyDose;

use crate::Error;

#[derive(Debug, clap::Args)]
pub(super) struct TestFileArgs {
    /// The profile: a file, or a name from `shakedown list`
    profile: String,
    /// The rig: a file or a built-in name [default: the profile's]
    #[arg(long)]
    rig: Option<String>,
    /// What is on the platform: a file or a built-in name [default: nothing]
    #[arg(long)]
    specimen: Option<String>,
    /// Let this library, with Bladed's DISCON interface, control the turbine. It is code, so give only one that you trust
    #[arg(long, value_name = "LIBRARY")]
    controller: Option<std::path::PathBuf>,
    /// The person's A(8) so far today, such as "0.2 m/s^2"
    #[arg(long, value_name = "A8")]
    earlier_a8: Option<Acceleration>,
    /// The person's vibration dose value so far today, such as "4 m/s^1.75"
    #[arg(long, value_name = "VDV")]
    earlier_vdv: Option<DoseValue>,
}

impl TestFileArgs {
    /// The plan, and the dose that the person has had before it.
    pub(super) fn load(&self) -> Result<(TestPlan, DailyDose), Error> {
        let mut plan =
            TestPlan::load(&self.profile, self.rig.as_deref(), self.specimen.as_deref())?;
        self.controller.iter().try_for_each(|library| plan.allow_controller_library(library))?;
        let earlier = DailyDose {
            a8: self.earlier_a8.unwrap_or_default().si(),
            vdv: self.earlier_vdv.unwrap_or_default().si(),
        };
        if earlier.a8 < 0.0 || earlier.vdv < 0.0 {
            return Err(Error::refused("an earlier dose cannot be negative"));
        }
        if earlier != DailyDose::default()
            && !plan.trials().any(|trial| trial.setup.specimen.person)
        {
            return Err(Error::refused(
                "an earlier dose is given, but the specimen is no person: give one with `person = true`",
            ));
        }
        Ok((plan, earlier))
    }
}
