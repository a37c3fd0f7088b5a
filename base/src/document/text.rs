//! Decodes the bytes of a text file, in whichever encoding an editor saved it.

use std::fs::File;
use std::io::Read;
use std::path::Path;

use encoding_rs::{Encoding, UTF_16BE, UTF_16LE, WINDOWS_1252};

/// Room for hours of a replayed record, and little enough to refuse a wrong file quickly.
const MAX_BYTES: u64 = 256 << 20;

/// The file's text with Unix line ends, or the cause in words.
pub(super) fn read(path: &Path) -> Result<String, String> {
    let mut bytes = Vec::new();
    File::open(path)
        .and_then(|file| file.take(MAX_BYTES + 1).read_to_end(&mut bytes))
        .map_err(|cause| format!("cannot be read: {cause}"))?;
    if bytes.len() as u64 > MAX_BYTES {
        return Err(format!("is larger than {} MB: is it the right file?", MAX_BYTES >> 20));
    }
    decode(&bytes, None)
}

/// Text with Unix line ends, or the cause in words.
///
/// A byte-order mark decides the encoding, or else `label` does, such as `windows-1251`. With
/// neither, UTF-16 is known by its zeros, and whatever is not UTF-8 is taken as Windows-1252.
pub fn decode(bytes: &[u8], label: Option<&str>) -> Result<String, String> {
    let named = |label: &str| {
        Encoding::for_label(label.as_bytes()).ok_or_else(|| {
            format!("cannot be in \"{label}\": name one such as windows-1251 or gbk")
        })
    };
    let marked = Encoding::for_bom(bytes).map(|(encoding, _)| encoding);
    let (text, damaged) = match marked.or(label.map(named).transpose()?).or(utf_16(bytes)) {
        Some(encoding) => encoding.decode_with_bom_removal(bytes),
        None => (mixed(bytes).into(), false),
    };
    // A logger that lost power leaves zeros where it had yet to write.
    let text = text.trim_end_matches('\0');
    if damaged || text.contains('\0') {
        return Err("is not a text file: save it as UTF-8 text".to_owned());
    }
    Ok(text.replace("\r\n", "\n").replace('\r', "\n"))
}

fn utf_16(bytes: &[u8]) -> Option<&'static Encoding> {
    match bytes {
        [1..=0x7F, 0, ..] => Some(UTF_16LE),
        [0, 1..=0x7F, ..] => Some(UTF_16BE),
        _ => None,
    }
}

/// Decodes UTF-8 and Windows-1252 together, since a file that two editors have saved can hold both.
fn mixed(bytes: &[u8]) -> String {
    let mut text = String::with_capacity(bytes.len());
    for chunk in bytes.utf8_chunks() {
        text += chunk.valid();
        text += &WINDOWS_1252.decode_without_bom_handling(chunk.invalid()).0;
    }
    text
}
