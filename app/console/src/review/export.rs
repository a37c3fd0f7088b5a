//! The files that Review writes. Each appears only once it is whole, and none replaces another.

use std::fs::File;
use std::io::{self, BufWriter, Write};
use std::path::{Path, PathBuf};
use std::sync::Arc;

use eframe::egui::ColorImage;
use shakedown_analysis::AnalysisOutput;
use shakedown_recordings::{
    DataSource, ExportSelection, OutputFile, ProgressCounter, ProgressObserver, Recording, export,
};

use super::comparison::ComparedRuns;
use crate::Error;

pub(crate) enum Export {
    /// Samples or stored results, in the format that the file's name says.
    Data(Arc<Recording>, ExportSelection),
    /// The table of an analysis or a comparison, as CSV.
    Table(Arc<AnalysisOutput>),
    /// A report, or only its plots, in the format that the file's name says.
    Report(Box<ComparedRuns>),
    /// The plots of an analysis or a comparison as SVG, with where their data came from.
    Plots(Arc<AnalysisOutput>, Vec<DataSource>),
    Picture(ColorImage),
}

impl Export {
    /// Returns the files that were made.
    pub(crate) fn write(
        &self,
        path: &Path,
        observer: &dyn ProgressObserver,
    ) -> Result<Vec<PathBuf>, Error> {
        match self {
            Self::Data(recording, selection) => {
                return Ok(export(recording, selection, path, observer)?);
            }
            Self::Table(answer) => create(path, observer, |file| answer.write_csv(file))?,
            Self::Report(runs) => {
                let (groups, options) = (&runs.groups, &runs.options);
                shakedown_report::write_grouped(&runs.open()?, groups, options, path, observer)?;
            }
            Self::Plots(answer, sources) => {
                shakedown_report::write_plots(&answer.results.tables, sources, path)?;
            }
            Self::Picture(image) => create(path, observer, |file| write_png(image, file))?,
        }
        Ok(vec![path.to_owned()])
    }
}

fn create(
    path: &Path,
    observer: &dyn ProgressObserver,
    fill: impl FnOnce(&mut BufWriter<&File>) -> io::Result<()>,
) -> Result<(), Error> {
    let output = OutputFile::create(path)?;
    let mut file = BufWriter::new(output.file());
    let written = fill(&mut file).and_then(|()| file.flush());
    written.map_err(|cause| Error::failed(format!("cannot write {}: {cause}", path.display())))?;
    drop(file);
    // This is the last moment at which a cancel leaves no file.
    ProgressCounter::new(observer).advance(0)?;
    output.finish()?;
    Ok(())
}

fn write_png(image: &ColorImage, file: impl Write) -> io::Result<()> {
    let mut encoder = png::Encoder::new(file, image.width() as u32, image.height() as u32);
    encoder.set_color(png::ColorType::Rgb);
    let bytes: Vec<u8> =
        image.pixels.iter().flat_map(|pixel| [pixel.r(), pixel.g(), pixel.b()]).collect();
    let mut writer = encoder.write_header()?;
    writer.write_image_data(&bytes)?;
    Ok(writer.finish()?)
}
