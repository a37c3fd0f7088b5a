//! Turns an OpenFAST deck, from FAST 8 to OpenFAST 5, into a floater file.

mod elastodyn;
mod hydrodyn;
mod mass;
mod paths;
mod servodyn;
mod strip_theory;
mod writer;

use std::path::Path;

use shakedown_base::document::{Document, DocumentError};

use crate::keywords::KeywordFile;
use paths::DeckFiles;
use writer::FloaterText;

/// Whether `document` is the main file of a deck.
pub(crate) fn is_deck(document: &Document) -> bool {
    let title = document.text().lines().next().unwrap_or_default();
    document.name().to_lowercase().ends_with(".fst")
        || title.starts_with("--") && title.contains("FAST")
}

/// The text of the floater file that says what the deck `document` does, for a file in `folder`.
/// There is none if `document` is not a deck.
pub fn deck_as_floater_file(
    document: &Document,
    folder: &Path,
) -> Result<Option<String>, DocumentError> {
    is_deck(document).then(|| Ok(Deck::read(document, Some(folder))?.floater)).transpose()
}

pub(crate) struct Deck {
    /// The floater file.
    pub(crate) floater: String,
    pub(crate) omissions: Vec<String>,
    /// The deck's own files that were read.
    pub(crate) files: Vec<Document>,
}

/// What the readers of a deck's files share.
struct Conversion {
    files: DeckFiles,
    omissions: Vec<String>,
}

impl Conversion {
    fn omit(&mut self, applies: bool, what: &str) {
        self.omissions.extend(applies.then(|| what.to_owned()));
    }
}

/// Refuses a deck whose body or water is not in the files that are read.
fn check_modules(main: &KeywordFile) -> Result<(), DocumentError> {
    let problems = [
        (
            "NRotors",
            main.number_or("NRotors", 1.0)? != 1.0,
            "only one rotor is modelled: give a deck of one turbine",
        ),
        (
            "CompElast",
            main.number("CompElast")? > 2.0,
            "the masses are read from ElastoDyn: set CompElast to 1 or 2",
        ),
        (
            "CompHydro",
            main.number("CompHydro")? != 1.0,
            "the deck has no HydroDyn, so it is not a floater: give the deck of a floating turbine",
        ),
        (
            "CompSub",
            main.number_or("CompSub", 0.0)? != 0.0,
            "the mass of a SubDyn or ExtPtfm structure is not read: add its mass and inertia to the \
             platform's in ElastoDyn, and set CompSub to 0",
        ),
        (
            "MHK",
            main.number_or("MHK", 0.0)? != 0.0,
            "a turbine under water is not modelled: give the deck of a wind turbine",
        ),
    ];
    problems
        .iter()
        .find(|it| it.1)
        .map_or(Ok(()), |(keyword, _, cause)| Err(main.error(keyword, *cause)))
}

fn mooring(
    main: &KeywordFile,
    conversion: &mut Conversion,
    text: &mut FloaterText,
) -> Result<(), DocumentError> {
    let key = match main.number("CompMooring")? {
        0.0 => return Ok(()),
        1.0 => "map",
        3.0 => "moordyn",
        _ => {
            let cause = "FEAMooring and OrcaFlex files are not read: give the mooring as a MoorDyn or MAP++ file";
            return Err(main.error("CompMooring", cause));
        }
    };
    let path = DeckFiles::find(main, "MooringFile", "")?;
    text.table("[mooring]").text(key, &conversion.files.reference(&path));
    text.raw("dynamic", key == "moordyn");
    conversion.omit(
        key == "moordyn",
        "The lines feel the current but not the waves, and have no bending stiffness and no friction \
         on the seabed. Each has at most 20 segments.",
    );
    Ok(())
}

impl Deck {
    /// Reads the deck. The floater file names other files as seen from `folder`, or else from the
    /// deck's own folder.
    pub(crate) fn read(document: &Document, folder: Option<&Path>) -> Result<Self, DocumentError> {
        let main = KeywordFile::new(document);
        check_modules(&main)?;
        let mut conversion =
            Conversion { files: DeckFiles::new(document, folder), omissions: Vec::new() };
        let structure_file = conversion.files.open(&main, "EDFile")?;
        let mut structure = elastodyn::read(&KeywordFile::new(&structure_file), &mut conversion)?;
        let water_file = conversion.files.open(&main, "HydroFile")?;
        let water = hydrodyn::read(&main, &KeywordFile::new(&water_file), &mut conversion)?;
        structure.body += water.ballast;

        let mut text = FloaterText::default();
        let title = document.text().lines().nth(1).map(str::trim).filter(|title| !title.is_empty());
        text.text("name", title.unwrap_or(document.name())).append(&water.head);
        structure.body.write(&mut text);
        text.append(&water.tables);
        mooring(&main, &mut conversion, &mut text)?;
        servodyn::write_turbine(&main, &structure.rotor, &mut conversion, &mut text)?;
        conversion.omit(
            main.number("CompElast")? == 2.0,
            "BeamDyn's blades are replaced by the masses in ElastoDyn's blade files.",
        );
        conversion.omit(main.number_or("CompIce", 0.0)? != 0.0, "Ice loads are left out.");
        conversion.omit(true, "The deck's waves, current, wind and initial conditions are not used. The profile gives them.");

        let Conversion { files, omissions } = conversion;
        let comments =
            omissions.iter().map(|omission| format!("# - {omission}\n")).collect::<String>();
        let floater = format!(
            "# Made from an OpenFAST deck. It differs from the deck in these ways:\n{comments}\n{text}"
        );
        Ok(Self { floater, omissions, files: files.opened })
    }
}
