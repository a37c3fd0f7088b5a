//! Lists the manual's pages and pictures, so that they are compiled into the program.

use std::fmt::Write;
use std::path::{Path, PathBuf};
use std::{env, fs, io};

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let root = Path::new(&env::var("CARGO_MANIFEST_DIR")?).join("../..").canonicalize()?;
    let mut list = String::from("&[\n");
    let mut files = vec![root.join("README.md"), root.join("CONTRIBUTING.md")];
    files.extend(files_in(&root.join("docs"), "md")?);
    files.extend(files_in(&root.join("docs/images"), "png")?);
    for path in files {
        let name = path.file_name().unwrap_or_default();
        writeln!(list, "({name:?}, include_bytes!({path:?})),")?;
    }
    fs::write(Path::new(&env::var("OUT_DIR")?).join("manual_files.rs"), list + "]")?;
    println!("cargo::rerun-if-changed={}", root.join("docs").display());
    Ok(())
}

fn files_in(folder: &Path, ending: &str) -> io::Result<Vec<PathBuf>> {
    let mut paths =
        fs::read_dir(folder)?.map(|file| Ok(file?.path())).collect::<io::Result<Vec<_>>>()?;
    paths.retain(|path| path.extension().is_some_and(|own| own == ending));
    paths.sort();
    Ok(paths)
}
