//! Finds a deck's controller and its rotor's performance table, and writes the table `[turbine]`.

use std::f64::consts::TAU;
use std::path::PathBuf;

use shakedown_base::document::{Document, DocumentError};

use super::Conversion;
use super::elastodyn::RotorGeometry;
use super::paths::{DeckFiles, entries, folder_of};
use super::writer::FloaterText;
use crate::keywords::KeywordFile;

/// The switch that hands a control to a library.
const BY_LIBRARY: f64 = 5.0;

/// A table that lies beside one of the deck's files and has ROSCO's usual name.
fn table_beside(files: &[Document]) -> Option<PathBuf> {
    let is_table = |path: &PathBuf| {
        path.file_name().is_some_and(|name| name.to_string_lossy().starts_with("Cp_Ct_Cq"))
    };
    files.iter().flat_map(|file| entries(folder_of(file))).find(is_table)
}

/// Writes the keys of the controller, and returns the performance table that its file names.
fn write_controller(
    file: &KeywordFile,
    rotor: &RotorGeometry,
    conversion: &mut Conversion,
    text: &mut FloaterText,
) -> Result<Option<PathBuf>, DocumentError> {
    let efficiency = file.number_or("GenEff", 100.0)? / 100.0;
    text.number("generator_efficiency", efficiency);
    let dampers = ["NumBStC", "NumNStC", "NumTStC", "NumSStC"]
        .iter()
        .any(|it| file.word(it).is_some_and(|count| count != "0"));
    conversion.omit(
        dampers || file.is_set("CompNTMD") || file.is_set("CompTTMD"),
        "Tuned mass dampers are left out, with their mass and their damping.",
    );
    let has_library =
        [file.number_or("PCMode", 0.0)?, file.number_or("VSContrl", 0.0)?].contains(&BY_LIBRARY);
    conversion.omit(
        has_library,
        "The deck's controller library is not loaded, and the built-in controller takes its place. \
         The option --controller loads a library.",
    );
    let mut table = None;
    if let Some(path) = DeckFiles::find(file, "DLL_InFile", "").ok().filter(|_| has_library) {
        text.text("parameters", &conversion.files.reference(&path));
        let document = Document::read(&path)?;
        let parameters = KeywordFile::new(&document);
        table = DeckFiles::find(&parameters, "PerfFileName", "").ok();
        if parameters.word("PC_RefSpd").is_some() {
            return Ok(table);
        }
    }
    if file.number_or("VSContrl", 0.0)? == 1.0 {
        let speed_rpm = file.number("VS_RtGnSp")?;
        let power_w = file.number("VS_RtTq")? * speed_rpm * TAU / 60.0 * efficiency;
        text.quantity("rated_speed", speed_rpm / rotor.gearbox_ratio, "rpm").quantity(
            "rated_power",
            power_w,
            "W",
        );
    } else if rotor.speed_rpm > 0.0 {
        text.quantity("rated_speed", rotor.speed_rpm, "rpm");
    }
    Ok(table)
}

pub(super) fn write_turbine(
    main: &KeywordFile,
    rotor: &RotorGeometry,
    conversion: &mut Conversion,
    text: &mut FloaterText,
) -> Result<(), DocumentError> {
    let (mut controller, mut table) = (FloaterText::default(), None);
    controller.table("[turbine.controller]").number("gearbox_ratio", rotor.gearbox_ratio);
    if DeckFiles::find(main, "ServoFile", "").is_ok() {
        let document = conversion.files.open(main, "ServoFile")?;
        table = write_controller(&KeywordFile::new(&document), rotor, conversion, &mut controller)?;
    } else {
        conversion.omit(true, "ServoDyn's file was not found, so the profile's [controller] must describe the controller.");
    }
    text.table("[turbine]")
        .vector("hub", rotor.hub_m, "m")
        .quantity("diameter", rotor.diameter_m, "m")
        .quantity("shaft_tilt", rotor.tilt_deg, "deg")
        .quantity("inertia", rotor.inertia_kg_m2, "kg m^2");
    match table.or_else(|| table_beside(&conversion.files.opened)) {
        Some(path) => {
            text.text("performance", &conversion.files.reference(&path));
            conversion.omit(
                true,
                "AeroDyn is replaced by the rotor's steady performance table. There is no dynamic \
                 inflow, no load at the blade-passing frequency, and no drag on the tower.",
            );
        }
        None => conversion.omit(
            true,
            "The rotor feels no wind, because the deck has no Cp_Ct_Cq table. Put one beside the \
             main file, or name it as `performance` under [turbine].",
        ),
    }
    text.append(&controller);
    Ok(())
}
