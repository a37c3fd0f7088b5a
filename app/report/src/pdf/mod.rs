//! A report as PDF. It is laid out from the report's HTML, so both always hold the same.

mod drawing;
mod fonts;
mod layout;
mod sheets;

use pdf_writer::Ref;

use crate::Error;
use crate::html::{Html, html};
use fonts::Fonts;
use sheets::Sheets;

/// The file for the `body` of a page. `mark` is written at the top of every sheet.
pub(super) fn of_body(title: &str, mark: Option<&str>, body: &Html) -> Result<Vec<u8>, Error> {
    let markup = html!("<body>{}</body>", body).to_string();
    let tree = roxmltree::Document::parse(&markup)
        .map_err(|cause| Error::failed(format!("the report cannot be laid out: {cause}")))?;
    let mut sheets = Sheets::new(Fonts::new()?);
    sheets.block(tree.root_element());
    Ok(sheets.finish(title, mark))
}

/// Numbers the objects of a PDF.
#[derive(Default)]
struct References(i32);

impl References {
    fn next(&mut self) -> Ref {
        self.0 += 1;
        Ref::new(self.0)
    }
}

fn compressed(bytes: &[u8]) -> Vec<u8> {
    miniz_oxide::deflate::compress_to_vec_zlib(bytes, 6)
}
