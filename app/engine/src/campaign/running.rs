//! Runs the cases of a campaign on a rig, one after another, as one job.

use std::path::{Path, PathBuf};
use std::sync::Arc;

use shakedown_base::format::duration;
use shakedown_profiles::{TestResults, Verdict};
use shakedown_recordings::{DataSource, Event, Status};

use super::folder::CampaignFolder;
use super::{Campaign, CampaignForecast, CampaignPart};
use crate::plan_runner::PlanRunner;
use crate::{
    Error, Exit, JobPurpose, JobRequest, Percentiles, RecordingDestination, RunOptions, RunOutcome,
    TestPlan, lock,
};

/// The campaign that a job is to run.
#[derive(Debug, Clone)]
pub(crate) struct CampaignJob {
    campaign: Campaign,
    folder: PathBuf,
    part: CampaignPart,
}

impl Campaign {
    /// The job that runs the cases of `part` which `folder` does not hold yet. The campaign chooses
    /// the recordings and the seeds. The request's plan is the first case, under the campaign's name.
    pub fn request(
        &self,
        folder: &Path,
        part: CampaignPart,
        options: RunOptions,
    ) -> Result<JobRequest, Error> {
        let name = format!("{}, a campaign of {} cases", self.name, self.case_count());
        let plan = TestPlan { name, ..self.plan_of(&self.case(1))? };
        let mut request = JobRequest::new(JobPurpose::Test, plan, options);
        request.campaign =
            Some(CampaignJob { campaign: self.clone(), folder: folder.to_owned(), part });
        Ok(request)
    }
}

impl PlanRunner {
    /// Nothing moves unless every waiting case passes its rehearsal.
    pub(crate) fn run_campaign(&mut self, job: &CampaignJob) -> Result<RunOutcome, Error> {
        let sources: &[_] = match self.options.may_be_real() {
            true => &[DataSource::Hardware, DataSource::Emulated],
            false => &[DataSource::Emulated],
        };
        let mut folder = CampaignFolder::inspect(&job.campaign, &job.folder, sources)?;
        let (waiting, remote) = (folder.waiting(job.part), self.context.remote.clone());
        let forecast =
            job.campaign.forecast_of(waiting.clone(), || remote.stop_reason().is_none())?;
        forecast.refusal().map_or(Ok(()), Err)?;
        folder.begin()?;

        let interruption = self.run_cases(&mut folder, &waiting, &forecast).err();
        let interruption = interruption.or(folder.write_summary().err());
        let (progress, exit) = (folder.summary().progress(), folder.exit(job.part));
        let verdict = if exit == Exit::Done { Verdict::Pass } else { Verdict::Fail };
        Ok(RunOutcome {
            name: job.campaign.name.clone(),
            status: if interruption.is_some() { Status::Aborted } else { Status::Complete },
            exit: interruption.as_ref().map_or(exit, |error| error.exit),
            findings: Arc::new(TestResults {
                verdict: verdict(progress.clone()),
                ..Default::default()
            }),
            reason: interruption.map_or(progress, |error| error.to_string()),
            recording: None,
            emulated: folder
                .summary()
                .source()
                .map_or(!self.options.may_be_real(), DataSource::is_modelled),
            seed: 0,
            cycles: 0,
            compute_us: Percentiles::default(),
            lateness_us: Percentiles::default(),
            frames_lost: 0,
            exposure: None,
            loads: None,
            steps: Vec::new(),
        })
    }

    /// A case that fails is followed by the next. One that aborts ends the job.
    fn run_cases(
        &mut self,
        folder: &mut CampaignFolder,
        waiting: &[usize],
        forecast: &CampaignForecast,
    ) -> Result<(), Error> {
        let mut left_s = forecast.duration_s;
        // The operator allows a controller library for the request's plan, and so for every case.
        let library = self.plan.trials().find_map(|run| run.test.sea()?.controller_library());
        let library = library.map(Path::to_owned);
        for &number in waiting {
            if let Some(reason) = self.context.remote.stop_reason() {
                return Err(Error::new(Exit::Unsatisfactory, reason));
            }
            let case = folder.campaign.case(number);
            let words = folder.campaign.describe(&case);
            let in_case = |exit, reason: &dyn std::fmt::Display| {
                Error::new(exit, format!("{words}: {reason}"))
            };
            self.plan = folder.campaign.plan_of(&case)?;
            library.iter().try_for_each(|it| self.plan.allow_controller_library(it))?;
            self.options.destination = RecordingDestination::File(folder.clear_for(&case)?);
            self.options.seed = Some(case.seed);
            if !self.options.may_be_real() {
                // An emulated case must give the same samples whichever cases came before it.
                *lock(&self.context.carry_over) = Default::default();
            }
            let text = format!("{words}. About {} of rig time are left.", duration(left_s.ceil()));
            left_s -= forecast.case_durations_s.get(&number).copied().unwrap_or_default();
            {
                let mut shared_status = lock(&self.context.shared_status);
                shared_status.show_event(Event::new(0.0, "case", text));
                shared_status.case = Some((number, folder.campaign.case_count()));
                shared_status.later_s = left_s.max(0.0);
            }
            let outcome = self.run_plan().map_err(|error| in_case(error.exit, &error))?;
            self.options.faults.clear();
            folder.take(&case)?;
            if outcome.status != Status::Complete || outcome.exit == Exit::Failed {
                return Err(in_case(outcome.exit.max(Exit::Unsatisfactory), &outcome.reason));
            }
        }
        Ok(())
    }
}
