//! What the Campaign page shows: the campaign that is chosen, its rehearsal and its results.

use std::path::{Path, PathBuf};
use std::sync::Arc;

use shakedown_engine::{
    CAMPAIGNS, Campaign, CampaignPart, CampaignSummary, JobRequest, RunOptions, StopRequest,
};
use shakedown_recordings::ProgressObserver;
use shakedown_report::{CampaignRecords, write_campaign};

use crate::{Error, paths};

/// What the operator has chosen.
#[derive(Debug, Clone, Default, PartialEq)]
pub(crate) struct CampaignChoice {
    /// A file, a campaign's folder or a built-in name.
    pub reference: String,
    /// The rig that is chosen under Set up, which takes the place of the campaign's.
    pub rig: String,
    /// Whether it is simulated at full scale, and not run on the rig.
    pub simulates: bool,
    /// The folder in which a new campaign gets its own.
    pub recordings: PathBuf,
    /// Counts the times that the files are to be read again.
    pub reading: u32,
}

/// A campaign that has been read, and rehearsed if it is for the rig.
pub(crate) struct OpenCampaign {
    pub campaign: Campaign,
    pub folder: PathBuf,
    /// How long all its cases take on the rig, or why they cannot be made. `None` for a simulation.
    pub duration_s: Option<Result<f64, Error>>,
}

impl CampaignChoice {
    pub(crate) fn open(&self) -> Result<Arc<OpenCampaign>, Error> {
        let reference = paths::typed(self.reference.trim());
        let file = Campaign::find(&reference.to_string_lossy()).ok_or_else(|| {
            Error::refused("Choose a file that has kind = \"campaign\", or a campaign's folder.")
        })?;
        let rig = Some(paths::typed(self.rig.trim())).filter(|rig| !rig.as_os_str().is_empty());
        let rig = rig.filter(|_| !self.simulates).map(|rig| rig.to_string_lossy().into_owned());
        let campaign = Campaign::from_document(&file.with_reference("rig", rig.as_deref()))?;
        let ending = if self.simulates { "-simulated" } else { "" };
        let folder = match CampaignSummary::is_at(&reference) {
            true => reference,
            false => self.recordings.join(campaign.usual_folder() + ending),
        };
        let rehearse = || {
            let forecast = campaign.forecast()?;
            forecast.refusal().map_or(Ok(forecast.duration_s), Err)
        };
        let duration_s = (!self.simulates).then(rehearse);
        Ok(Arc::new(OpenCampaign { campaign, folder, duration_s }))
    }
}

impl OpenCampaign {
    /// The summary in its folder, or else that of cases which are all waiting.
    pub(crate) fn summary(&self) -> Result<CampaignSummary, Error> {
        match CampaignSummary::is_at(&self.folder) {
            true => CampaignSummary::read(&self.folder),
            false => Ok(CampaignSummary::of(&self.campaign)),
        }
    }

    pub(crate) fn request(&self, options: RunOptions) -> Result<JobRequest, Error> {
        self.campaign.request(&self.folder, CampaignPart::default(), options)
    }

    pub(crate) fn simulate(
        &self,
        stop: &StopRequest,
        observer: &dyn ProgressObserver,
    ) -> Result<(), Error> {
        self.campaign
            .simulate(&self.folder, CampaignPart::default(), None, stop, observer)
            .map(drop)
    }
}

/// Writes a PDF in the campaign's folder, with the chosen result beside the usual ones.
pub(crate) fn write_report(
    summary: &CampaignSummary,
    folder: &Path,
    chosen: Option<String>,
) -> Result<PathBuf, Error> {
    let usual = summary.usual_results().into_iter().filter(|name| Some(*name) != chosen.as_deref());
    let results: Vec<_> = chosen.iter().cloned().chain(usual.map(str::to_owned)).collect();
    let (plots, listings) = summary.report_contents(&results, &[])?;
    let (name, progress, source) = (&summary.name, &summary.progress(), summary.source());
    let path = paths::new_report_in(folder);
    write_campaign(
        CampaignRecords { name, progress, source, plots: &plots, listings: &listings },
        &path,
    )?;
    Ok(path)
}

/// The built-in campaigns, and those that have been begun in `folder`, each as it is chosen.
pub(crate) fn known_campaigns(folder: &Path) -> Vec<String> {
    let entries =
        std::fs::read_dir(folder).into_iter().flatten().flatten().map(|entry| entry.path());
    let mut begun: Vec<_> = entries.filter(|path| CampaignSummary::is_at(path)).collect();
    begun.sort();
    let built_in = CAMPAIGNS.iter().filter_map(|(file, _)| file.strip_suffix(".toml"));
    built_in.map(str::to_owned).chain(begun.iter().map(|path| paths::shown(path))).collect()
}
