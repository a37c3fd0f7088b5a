//! Simulates the cases of a campaign on all cores.

use std::collections::BTreeSet;
use std::path::Path;
use std::sync::Mutex;
use std::sync::atomic::{AtomicUsize, Ordering};
use std::sync::mpsc::{self, RecvTimeoutError};
use std::time::{Duration, Instant};

use shakedown_base::format::duration;
use shakedown_recordings::{DataSource, ProgressObserver};

use super::folder::CampaignFolder;
use super::{Campaign, CampaignCase, CampaignPart};
use crate::{Error, Exit, SimulationPlan, StopRequest, lock, parallel};

/// How often the observer is asked whether the work is to go on.
const POLL: Duration = Duration::from_millis(50);

impl Campaign {
    /// Simulates the cases of `part` that `folder` does not hold yet, and gives the exit status that
    /// the part's verdicts call for. The observer gets a note as each case ends.
    pub fn simulate(
        &self,
        folder: &Path,
        part: CampaignPart,
        controller: Option<&Path>,
        stop: &StopRequest,
        observer: &dyn ProgressObserver,
    ) -> Result<Exit, Error> {
        let mut folder = CampaignFolder::inspect(self, folder, &[DataSource::Simulated])?;
        let waiting = folder.waiting(part);
        let plan = |case: &CampaignCase| SimulationPlan::of(&self.files_of(case)?, controller);
        // A mistake in the last case must not wait hours to be found.
        let check = |group: &Vec<usize>| plan(&self.case(group[0])).map(drop);
        parallel::map(&self.alike(waiting.clone()), check)
            .into_iter()
            .collect::<Result<(), _>>()?;
        folder.begin()?;

        let (folder, ended, began) = (Mutex::new(folder), AtomicUsize::new(0), Instant::now());
        let said = Mutex::new(BTreeSet::new());
        let simulate = |case: &CampaignCase| {
            let path = lock(&folder).clear_for(case)?;
            let outcome = plan(case)?.run(case.seed, &path, stop)?;
            for caveat in outcome.steps.iter().chain([&outcome]).flat_map(|it| &it.caveats) {
                if lock(&said).insert(caveat.clone()) {
                    observer.note(&format!("warning: {caveat}"));
                }
            }
            if let (Exit::Failed, Some(reason)) = (outcome.exit, outcome.reason) {
                return Err(Error::failed(reason));
            }
            let verdict = lock(&folder).take(case)?;
            let count = ended.fetch_add(1, Ordering::Relaxed) + 1;
            // The first cases end together, one on each core.
            let pace_s = began.elapsed().as_secs_f64() / count.max(parallel::core_count()) as f64;
            let left_s = pace_s * (waiting.len() - count) as f64;
            let left = (left_s > 0.0 && stop.get().is_none())
                .then(|| format!(" About {} left.", duration(left_s.ceil())));
            observer.note(&format!(
                "{}: {verdict}.{}",
                self.describe(case),
                left.unwrap_or_default()
            ));
            Ok(())
        };
        let work = |&number: &usize| {
            let case = self.case(number);
            let ended = if stop.get().is_some() { Ok(()) } else { simulate(&case) };
            ended.map_err(|error: Error| {
                stop.get_or_init(|| "an error in another case");
                Error::new(error.exit, format!("{}: {error}", self.describe(&case)))
            })
        };
        let ends = std::thread::scope(|scope| {
            let (_working, is_over) = mpsc::channel::<()>();
            let done = || ended.load(Ordering::Relaxed) as f64 / waiting.len().max(1) as f64;
            scope.spawn(move || {
                while is_over.recv_timeout(POLL) == Err(RecvTimeoutError::Timeout) {
                    if !observer.proceed(done()) {
                        stop.get_or_init(|| "the operator");
                    }
                }
            });
            parallel::map(&waiting, work)
        });
        let mut folder = lock(&folder);
        let written = folder.write_summary();
        ends.into_iter().collect::<Result<(), _>>().and(written).map(|()| folder.exit(part))
    }
}
