//! Reads the water, the potential flow and the added matrices from HydroDyn's file.

use shakedown_base::document::DocumentError;
use shakedown_base::units::GRAVITY_M_S2;

use super::mass::MassSum;
use super::paths::DeckFiles;
use super::writer::FloaterText;
use super::{Conversion, strip_theory};
use crate::floater::weight_stiffness;
use crate::keywords::KeywordFile;
use crate::waves::Water;
use crate::{Matrix6, Vector3};

/// An added stiffness within this share of the ballast's own stands for it.
const SAME_STIFFNESS: f64 = 0.2;

pub(super) struct Hydrodynamics {
    /// The keys before the first table, and the tables.
    pub(super) head: FloaterText,
    pub(super) tables: FloaterText,
    pub(super) ballast: MassSum,
}

/// The water is given in HydroDyn's file up to OpenFAST 3, then in SeaState's, and by default in
/// the main file.
fn water(
    main: &KeywordFile,
    file: &KeywordFile,
    conversion: &mut Conversion,
) -> Result<Water, DocumentError> {
    let has_sea_state = main.number_or("CompSeaSt", 0.0)? != 0.0;
    let sea_state = has_sea_state.then(|| conversion.files.open(main, "SeaStFile")).transpose()?;
    let sea_state = sea_state.as_ref().map(KeywordFile::new);
    let own = sea_state.as_ref().unwrap_or(file);
    let source = |keyword| if own.word(keyword).is_some() { own } else { main };
    if source("MSL2SWL").number_or("MSL2SWL", 0.0)? != 0.0 {
        return Err(source("MSL2SWL").error("MSL2SWL", "a tide is not modelled: set MSL2SWL to 0"));
    }
    let depth_m = source("WtrDpth").number("WtrDpth")?;
    if let Some(other_m) = main.optional("WtrDpth")?.filter(|&other_m| other_m != depth_m) {
        let name = own.document.name().rsplit('/').next().unwrap_or_default();
        conversion.omit(true, &format!("The main file's depth of {other_m} m is not used, because {name} gives {depth_m} m."));
    }
    conversion.omit(
        own.is_set("WvDiffQTF") || own.is_set("WvSumQTF"),
        "The waves themselves are linear, which changes the drag on the members a little in steep seas.",
    );
    Ok(Water { depth_m, density_kg_m3: source("WtrDens").number("WtrDens")? })
}

/// The ending of the file of drift loads, if the deck uses one.
fn drift_ending(
    file: &KeywordFile,
    conversion: &mut Conversion,
) -> Result<Option<String>, DocumentError> {
    let [full, newman, mean] =
        ["DiffQTF", "NewmanApp", "MnDrift"].map(|it| file.number_or(it, 0.0));
    let (full, approximate) = (full?, newman?.max(mean?));
    conversion.omit(
        full == 0.0 && approximate != 0.0,
        "The deck approximates its drift loads. Here they have all the slow variation that their \
         file gives, unless the profile's `waves.drift` is \"newman\".",
    );
    conversion.omit(
        file.number_or("SumQTF", 0.0)? != 0.0,
        "Wave loads at the sums of frequencies are left out, so tendons ring less.",
    );
    let number = if full == 0.0 { approximate } else { full };
    Ok((number != 0.0).then(|| format!(".{number}{}", if number >= 10.0 { "d" } else { "" })))
}

fn write_potential_flow(
    file: &KeywordFile,
    conversion: &mut Conversion,
    text: &mut FloaterText,
) -> Result<(), DocumentError> {
    if file.number_or("NBody", 1.0)? != 1.0 {
        return Err(
            file.error("NBody", "several WAMIT bodies are not read: compute the hull as one body")
        );
    }
    for keyword in ["PtfmRefxt", "PtfmRefyt", "PtfmRefzt", "PtfmRefztRot", "NAddDOF"] {
        if file.number_or(keyword, 0.0)? != 0.0 {
            let cause = format!(
                "WAMIT's files must be for a rigid hull about the origin: compute them so, and set {keyword} to 0"
            );
            return Err(file.error(keyword, cause));
        }
    }
    let radiation = conversion.files.reference(&DeckFiles::find(file, "PotFile", ".1")?);
    text.text("wamit", radiation.strip_suffix(".1").unwrap_or(&radiation))
        .quantity("length_scale", file.number("WAMITULEN")?, "m")
        .raw("hst_includes_weight", false);
    if let Some(ending) = drift_ending(file, conversion)? {
        text.text(
            "drift",
            &conversion.files.reference(&DeckFiles::find(file, "PotFile", &ending)?),
        );
    }
    conversion.omit(
        file.number_or("ExctnMod", 1.0)? == 0.0 || file.number_or("RdtnMod", 1.0)? == 0.0,
        "The deck switches the wave loads or the radiation's memory off. Here both act.",
    );
    conversion.omit(
        file.number_or("ExctnDisp", 0.0)? != 0.0,
        "The waves act where the floater is undisplaced, which shifts their phase when it has drifted.",
    );
    Ok(())
}

/// Older HydroDyn does not turn the ballast's weight with the platform, so decks add that stiffness
/// to `AddCLin`. Here the ballast is part of the body, and must not count twice.
fn without_ballast(
    mut stiffness: Matrix6,
    ballast: &MassSum,
    conversion: &mut Conversion,
) -> Matrix6 {
    let own = weight_stiffness(&(ballast.moment_kg_m * GRAVITY_M_S2));
    let has_it =
        |motion| (stiffness[(motion, motion)] / own[(motion, motion)] - 1.0).abs() < SAME_STIFFNESS;
    if has_it(3) && has_it(4) {
        (3..5).for_each(|motion| stiffness[(motion, motion)] -= own[(motion, motion)]);
        conversion.omit(true, "The ballast is part of the body, so the stiffness of its weight has been taken out of AddCLin.");
    }
    stiffness
}

pub(super) fn read(
    main: &KeywordFile,
    file: &KeywordFile,
    conversion: &mut Conversion,
) -> Result<Hydrodynamics, DocumentError> {
    let water = water(main, file, conversion)?;
    let has_potential_flow = match file.optional("PotMod")? {
        None => file.is_set("HasWAMIT"),
        Some(model @ (0.0 | 1.0)) => model == 1.0,
        Some(_) => {
            return Err(file.error(
                "PotMod",
                "fluid-impulse theory is not modelled: set PotMod to 1, and give WAMIT's files",
            ));
        }
    };
    let (mut head, mut tables) = (FloaterText::default(), FloaterText::default());
    head.quantity("water_depth", water.depth_m, "m").quantity(
        "water_density",
        water.density_kg_m3,
        "kg/m^3",
    );
    tables.table("[hydrodynamics]");
    let (members, ballast) = strip_theory::read(file, &water, has_potential_flow, conversion)?;
    if has_potential_flow {
        let centre_m =
            Vector3::new(file.number_or("PtfmCOBxt", 0.0)?, file.number_or("PtfmCOByt", 0.0)?, 0.0);
        head.quantity("displaced_volume", file.number("PtfmVol0")?, "m^3").vector(
            "centre_of_buoyancy",
            centre_m,
            "m",
        );
        write_potential_flow(file, conversion, &mut tables)?;
    } else {
        head.quantity("displaced_volume", 0.0, "m^3");
        tables
            .matrix("added_mass", &Matrix6::zeros())
            .matrix("hydrostatic_stiffness", &Matrix6::zeros());
    }
    let matrix =
        |keyword| Ok::<_, DocumentError>(Matrix6::from_row_slice(&file.block(keyword, 36)?));
    tables
        .numbers("preload", &file.block("AddF0", 6)?)
        .matrix("extra_stiffness", &without_ballast(matrix("AddCLin")?, &ballast, conversion))
        .matrix("linear_damping", &matrix("AddBLin")?)
        .matrix("quadratic_damping", &matrix("AddBQuad")?)
        .append(&members);
    Ok(Hydrodynamics { head, tables, ballast })
}
