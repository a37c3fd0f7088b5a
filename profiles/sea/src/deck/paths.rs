//! Finds the files of a deck, and names them for the floater file.

use std::path::{Component, Path, PathBuf};

use shakedown_base::document::{Document, DocumentError};

use crate::keywords::KeywordFile;

pub(super) struct DeckFiles {
    /// The folder of the floater file.
    folder: PathBuf,
    pub(super) opened: Vec<Document>,
}

pub(super) fn folder_of(document: &Document) -> &Path {
    let folder = Path::new(document.name()).parent().filter(|it| !it.as_os_str().is_empty());
    folder.unwrap_or(Path::new("."))
}

/// The entries of a folder, in order.
pub(super) fn entries(folder: &Path) -> Vec<PathBuf> {
    let mut paths: Vec<_> =
        folder.read_dir().into_iter().flatten().flatten().map(|it| it.path()).collect();
    paths.sort();
    paths
}

/// The file that `reference` names from `folder`. Decks come from Windows too, where case does not
/// matter and folders are separated by backslashes.
fn locate(folder: &Path, reference: &str) -> PathBuf {
    let step = |folder: PathBuf, part: Component| {
        let exact = folder.join(part);
        let is_alike =
            |path: &PathBuf| path.file_name().is_some_and(|name| name.eq_ignore_ascii_case(part));
        if exact.exists() {
            exact
        } else {
            entries(&folder).into_iter().find(is_alike).unwrap_or(exact)
        }
    };
    Path::new(&reference.replace('\\', "/")).components().fold(folder.to_owned(), step)
}

impl DeckFiles {
    pub(super) fn new(main: &Document, folder: Option<&Path>) -> Self {
        let folder = folder.filter(|it| !it.as_os_str().is_empty()).unwrap_or(folder_of(main));
        Self { folder: folder.to_owned(), opened: vec![main.clone()] }
    }

    /// The path of the file that `keyword` names, with `ending` after its name.
    pub(super) fn find(
        file: &KeywordFile,
        keyword: &str,
        ending: &str,
    ) -> Result<PathBuf, DocumentError> {
        let path = locate(folder_of(file.document), &format!("{}{ending}", file.text(keyword)?));
        let cause =
            format!("{} is missing: copy the whole deck, or correct {keyword}", path.display());
        if path.is_file() { Ok(path) } else { Err(file.error(keyword, cause)) }
    }

    pub(super) fn open(
        &mut self,
        file: &KeywordFile,
        keyword: &str,
    ) -> Result<Document, DocumentError> {
        let document = Document::read(&Self::find(file, keyword, "")?)?;
        if !self.opened.contains(&document) {
            self.opened.push(document.clone());
        }
        Ok(document)
    }

    /// How the floater file names `path`.
    pub(super) fn reference(&self, path: &Path) -> String {
        let whole = |folder: &Path| folder.canonicalize().unwrap_or(folder.to_owned());
        let (from, to) = (whole(&self.folder), whole(path.parent().unwrap_or(path)));
        let shared = from.components().zip(to.components()).take_while(|(a, b)| a == b).count();
        let up = from.components().skip(shared).map(|_| Component::ParentDir);
        // A path that shares only the root is clearer as it is.
        let folder: PathBuf =
            if shared > 1 { up.chain(to.components().skip(shared)).collect() } else { to.clone() };
        folder.join(path.file_name().unwrap_or_default()).display().to_string()
    }
}
