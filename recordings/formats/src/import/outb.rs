//! OpenFAST's binary output, `.outb`, in its four layouts.

use super::{ImportedChannel, ImportedFile, Refusal, ensure_size, rate};

/// The layouts: packed times and values; packed values on an even grid; plain values; and packed
/// values with names of a stated length.
const WITH_TIMES: u16 = 1;
const UNPACKED: u16 = 3;
const WITH_NAME_LENGTH: u16 = 4;
const NAME_BYTES: usize = 10;

/// The part of the file that has not been read yet. All numbers are little-endian.
struct Remainder<'a>(&'a [u8]);

impl<'a> Remainder<'a> {
    fn bytes(&mut self, count: usize) -> Option<&'a [u8]> {
        self.0.split_off(..count)
    }

    fn next<const N: usize>(&mut self) -> Option<[u8; N]> {
        self.bytes(N)?.try_into().ok()
    }

    fn count(&mut self) -> Option<usize> {
        i32::from_le_bytes(self.next()?).try_into().ok()
    }

    fn singles(&mut self, count: usize) -> Option<Vec<f64>> {
        Some(
            self.bytes(4 * count)?
                .as_chunks()
                .0
                .iter()
                .map(|it| f32::from_le_bytes(*it).into())
                .collect(),
        )
    }

    fn text(&mut self, length: usize) -> Option<String> {
        Some(
            self.bytes(length)?
                .iter()
                .map(|&byte| char::from(byte))
                .collect::<String>()
                .trim()
                .to_owned(),
        )
    }
}

struct OutputHeader {
    layout: u16,
    rows: usize,
    start_s: f64,
    step_s: f64,
    /// Each channel's value is its packed number less the second, over the first.
    packing: [Vec<f64>; 2],
    title: String,
    /// The names and the units, without the time's.
    headings: Vec<(String, String)>,
}

impl OutputHeader {
    fn read(file: &mut Remainder) -> Option<Self> {
        let layout = u16::from_le_bytes(file.next()?);
        let name_bytes = if layout == WITH_NAME_LENGTH {
            u16::from_le_bytes(file.next()?).into()
        } else {
            NAME_BYTES
        };
        let (channels, rows) = (file.count().filter(|&count| count < file.0.len())?, file.count()?);
        let [first, second] = [file.next()?, file.next()?].map(f64::from_le_bytes);
        let packed = if layout == UNPACKED { 0 } else { channels };
        let packing = [file.singles(packed)?, file.singles(packed)?];
        let title = file.count().and_then(|length| file.text(length))?;
        let mut texts =
            || (0..=channels).map(|_| file.text(name_bytes)).collect::<Option<Vec<_>>>();
        let headings = texts()?.into_iter().zip(texts()?).skip(1).collect();
        let (mut start_s, mut step_s) = (first, second);
        if layout == WITH_TIMES {
            let times = file.bytes(4 * rows)?.as_chunks().0;
            let time_s =
                |packed: &[u8; 4]| (f64::from(i32::from_le_bytes(*packed)) - second) / first;
            start_s = time_s(times.first()?);
            step_s = (time_s(times.last()?) - start_s) / (rows as f64 - 1.0);
        }
        Some(Self { layout, rows, start_s, step_s, packing, title, headings })
    }
}

pub(super) fn read(bytes: &[u8]) -> Result<ImportedFile, Refusal> {
    let mut file = Remainder(bytes);
    let header = OutputHeader::read(&mut file)
        .filter(|it| !it.headings.is_empty() && it.start_s.is_finite());
    let header =
        header.ok_or("it starts like OpenFAST's binary output, but its header is damaged")?;
    let (channels, width) = (header.headings.len(), if header.layout == UNPACKED { 8 } else { 2 });
    let rows = header.rows.min(file.0.len() / (channels * width));
    ensure_size(channels, channels * rows)?;
    let mut draft = ImportedFile { title: header.title, ..ImportedFile::default() };
    if rows < header.rows {
        draft.remark(format!(
            "the file was cut short: it has {rows} of its {} samples",
            header.rows
        ));
    }
    let sample_rate_hz = (header.step_s.is_normal() && header.step_s > 0.0)
        .then(|| rate::roundest(header.step_s, 1e-7));
    for (index, (name, unit)) in header.headings.iter().enumerate().filter(|_| rows > 0) {
        let value = |row: &[u8]| {
            let mut cell = Remainder(&row[index * width..]);
            match header.layout {
                UNPACKED => cell.next().map(f64::from_le_bytes),
                _ => cell.next().map(|it| {
                    (f64::from(i16::from_le_bytes(it)) - header.packing[1][index])
                        / header.packing[0][index]
                }),
            }
        };
        let values = file.0.chunks_exact(channels * width).take(rows).filter_map(value).collect();
        let unit =
            Some(unit.trim_matches(['(', ')'])).filter(|unit| *unit != "-").unwrap_or_default();
        draft.channels.push(ImportedChannel {
            sample_rate_hz,
            start_s: header.start_s,
            ..ImportedChannel::new(name, unit, values)
        });
    }
    Ok(draft)
}
