//! `shakedown device`: the models in a maker's ESI file, and the device profile of one of them.

use std::path::PathBuf;

use serde::Serialize;
use shakedown_base::document::Document;
use shakedown_ethercat::esi::{EsiFile, EsiModel};

use super::library::write_new;
use super::print_either;
use crate::{Error, Exit};

#[derive(Debug, clap::Args)]
pub(super) struct DeviceArgs {
    /// The maker's ESI file
    #[arg(value_name = "ESI.xml")]
    file: PathBuf,
    /// The model to make a device profile of, by its name or product code
    #[arg(long, value_name = "NAME")]
    model: Option<String>,
    /// The device profile to write [default: print it]
    #[arg(long, value_name = "FILE.toml")]
    out: Option<PathBuf>,
}

#[derive(Serialize)]
struct ListJson<'a> {
    models: Vec<ModelJson<'a>>,
}

#[derive(Serialize)]
struct ModelJson<'a> {
    name: &'a str,
    description: &'a str,
    vendor: u32,
    product: u32,
    revision: u32,
    /// None for a model that is not supported.
    kind: Option<&'static str>,
    #[serde(skip_serializing_if = "Option::is_none")]
    unsupported: Option<String>,
}

impl<'a> ModelJson<'a> {
    fn of(model: &'a EsiModel) -> Self {
        let kind = model.profile().map(|profile| profile.kind);
        Self {
            name: &model.name,
            description: &model.description,
            vendor: model.identity.vendor,
            product: model.identity.product,
            revision: model.revision,
            unsupported: kind.as_ref().err().map(ToString::to_string),
            kind: kind.ok(),
        }
    }
}

pub(super) fn run(args: &DeviceArgs, json: bool) -> Result<Exit, Error> {
    let file = EsiFile::read(&Document::read(&args.file)?)?;
    if args.model.is_none() && args.out.is_none() {
        let list =
            ListJson { models: file.models().iter().map(|model| ModelJson::of(model)).collect() };
        print_either(json, &list, as_text(&list.models));
        return Ok(Exit::Done);
    }
    let model = file.model(args.model.as_deref())?;
    let profile = model.profile().map_err(Error::refused)?;
    let source = std::path::absolute(&args.file).unwrap_or_else(|_| args.file.clone());
    let mut text = profile.text_naming(&source.to_string_lossy(), &model.name);
    if let Some(out) = &args.out {
        write_new(out, &text).map_err(|cause| {
            Error::refused(format!("{} cannot be written: {cause}", out.display()))
        })?;
        text =
            format!("Wrote the profile of {} ({}) to {}.", model.name, profile.kind, out.display());
    }
    print_either(json, &ModelJson::of(&model), text.trim_end());
    Ok(Exit::Done)
}

fn as_text(models: &[ModelJson]) -> String {
    let width =
        models.iter().map(|model| model.name.chars().count()).fold("model".len(), usize::max);
    let line = |[name, product, kind, note]: [&str; 4]| {
        format!("{name:width$}  {product:10}  {kind:15}  {note}")
    };
    let row = |model: &ModelJson| {
        let note = model.unsupported.as_deref().unwrap_or(model.description);
        line([model.name, &format!("{:#010X}", model.product), model.kind.unwrap_or("none"), note])
    };
    let heading = line(["model", "product", "kind", "description"]);
    std::iter::once(heading).chain(models.iter().map(row)).collect::<Vec<_>>().join("\n")
}
