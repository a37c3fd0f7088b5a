//! The report of a campaign: its results against its settings, and a table of its cases.

use std::path::Path;

use shakedown_base::Error;
use shakedown_base::results::Listing;
use shakedown_recordings::{DataSource, OutputFile, Table};

use super::chart::{ChartWidth, charts};
use super::html::{Html, html};
use super::{finish, groups, has_ending, page, write_plots};

/// What a campaign's report is made from.
#[derive(Debug, Clone, Copy)]
pub struct CampaignRecords<'a> {
    /// The campaign's name.
    pub name: &'a str,
    /// How far it has come, in a sentence.
    pub progress: &'a str,
    /// Where its cases were made.
    pub source: Option<DataSource>,
    /// Results against settings.
    pub plots: &'a [Table],
    /// Tables of its cases. One without rows is left out.
    pub listings: &'a [Listing],
}

/// Writes a campaign's report as HTML or PDF, or only its plots as SVG. `path` must not exist.
pub fn write_campaign(campaign: CampaignRecords, path: &Path) -> Result<(), Error> {
    let CampaignRecords { name, progress, source, plots, listings } = campaign;
    if has_ending(path, "svg") {
        return write_plots(plots, source.as_slice(), path);
    }
    let output = OutputFile::create(path)?;
    let drawn: Html = plots.iter().map(|plot| charts(plot, ChartWidth::Whole)).collect();
    let method = "Each point is the mean over the seeds. Cases that aborted are left out.";
    let drawn = (!plots.is_empty()).then(|| {
        html!("<p class=\"aside\">{}</p>{}", method, drawn).under("Results against settings")
    });
    let tables: Html =
        listings.iter().filter(|it| !it.rows.is_empty()).map(groups::listing).collect();
    let body = html!("<p>{}</p>{}{}", progress, drawn, tables);
    let sources = Vec::from_iter(source.map(Some));
    finish(output, path, &page(name, &sources, &body, path)?)
}
