//! Measuring a zipped workbook before calamine, which has no limit of its own, unpacks it.

use std::io::{self, BufReader, Read, Seek};

use quick_xml::events::{BytesStart, Event};
use zip::ZipArchive;

use crate::base::error::Result;
use crate::records::input::opening::Opening;
use crate::records::input::{unpacks_too_far, unusable};

/// What calamine holds for each cell of a sheet that it reads whole: a value and a formula.
pub(super) const CELL_BYTES: u64 = 56;

pub(super) enum Archive {
    Excel,
    OpenDocument,
}

pub(super) fn inspect(opening: &Opening, book: &mut (impl Read + Seek)) -> Result<Archive> {
    let (name, limit) = (opening.name, opening.wanted.unpack_limit());
    let damaged = |why: io::Error| {
        unusable(name, format_args!("the workbook is damaged or cut short ({why})"))
    };
    let mut archive = ZipArchive::new(book).map_err(|why| damaged(why.into()))?;
    let has = |part| archive.index_for_name(part).is_some();
    let kind = if has("content.xml") {
        Archive::OpenDocument
    } else if has("xl/workbook.bin") {
        return Err(unusable(name, "it is a binary .xlsb workbook; save it as .xlsx"));
    } else if has("[Content_Types].xml") || has("xl/workbook.xml") {
        Archive::Excel
    } else {
        return Err(unusable(name, "it is a zip archive, but no workbook; unpack it first"));
    };
    let too_far = || unpacks_too_far(name, "the workbook", limit);
    let mut declared = 0_u64;
    for index in 0..archive.len() {
        let part = archive.by_index_raw(index).map_err(|why| damaged(why.into()))?;
        declared = declared.saturating_add(part.size());
    }
    if declared > limit {
        return Err(too_far());
    }
    // A part may be larger than it says.
    for index in 0..archive.len() {
        let part = archive.by_index(index).map_err(|why| damaged(why.into()))?;
        let (size, is_content) = (part.size(), part.name_raw() == b"content.xml");
        let mut part = part.take(size + 1);
        if is_content && repeated_size(&mut part).map_err(damaged)? > limit {
            return Err(too_far());
        }
        io::copy(&mut part, &mut io::sink()).map_err(damaged)?;
        if part.limit() == 0 {
            return Err(damaged(io::Error::other("a part is larger than it says")));
        }
    }
    Ok(kind)
}

/// The bytes that an OpenDocument's cells take once their repeats are written out. Empty rows and
/// cells count only where filled ones follow, since sheets are padded to their edges.
fn repeated_size(content: impl Read) -> io::Result<u64> {
    let mut reader = quick_xml::Reader::from_reader(BufReader::new(content));
    reader.config_mut().expand_empty_elements = true;
    let (mut total, mut sheet, mut buffer) = (0_u64, Extent::default(), Vec::new());
    loop {
        buffer.clear();
        match reader.read_event_into(&mut buffer).map_err(io::Error::other)? {
            Event::Start(tag) => match tag.name().as_ref() {
                "table:table" => total = total.saturating_add(std::mem::take(&mut sheet).bytes()),
                "table:table-row" => {
                    sheet.row_repeats = count(&tag, "table:number-rows-repeated");
                    sheet.row = sheet.row.saturating_add(sheet.row_repeats);
                    sheet.column = 0;
                }
                "table:table-cell" | "table:covered-table-cell" => {
                    sheet.cell_repeats = count(&tag, "table:number-columns-repeated");
                    sheet.column = sheet.column.saturating_add(sheet.cell_repeats);
                    let attributes = tag.attributes_raw();
                    if attributes.contains("value") || attributes.contains("formula") {
                        sheet.fill(if sheet.repeats() > 1 { attributes.len() as u64 } else { 0 });
                    }
                }
                "text:s" => sheet.fill(count(&tag, "text:c")),
                "text:p" | "text:tab" | "text:line-break" => sheet.fill(1),
                _ => {}
            },
            Event::Text(text) if !text.trim().is_empty() => sheet.fill(text.len() as u64),
            Event::CData(text) => sheet.fill(text.len() as u64),
            Event::GeneralRef(text) => sheet.fill(text.len() as u64),
            Event::Eof => return Ok(total.saturating_add(sheet.bytes())),
            _ => {}
        }
    }
}

fn count(tag: &BytesStart, attribute: &str) -> u64 {
    let attribute = tag.try_get_attribute(attribute).ok().flatten();
    attribute.and_then(|attribute| attribute.value.trim().parse().ok()).unwrap_or(1)
}

#[derive(Default)]
struct Extent {
    /// The far corner of the current cell, and how often it is there.
    row: u64,
    column: u64,
    row_repeats: u64,
    cell_repeats: u64,
    /// The far corner of all that is filled.
    rows: u64,
    columns: u64,
    text: u64,
}

impl Extent {
    fn repeats(&self) -> u64 {
        self.row_repeats.saturating_mul(self.cell_repeats)
    }

    fn fill(&mut self, text: u64) {
        self.rows = self.row;
        self.columns = self.columns.max(self.column);
        self.text = self.text.saturating_add(text.saturating_mul(self.repeats()));
    }

    fn bytes(&self) -> u64 {
        self.rows.saturating_mul(self.columns).saturating_mul(CELL_BYTES).saturating_add(self.text)
    }
}
