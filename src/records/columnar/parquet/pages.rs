//! The pages of a row group, under a limit. The parquet crate allocates whatever a page declares,
//! and unpacks gzip and Brotli to their end whatever it declares.

use std::io::Read;
use std::sync::Arc;
use std::sync::atomic::AtomicU64;
use std::sync::atomic::Ordering::Relaxed;

use parquet::arrow::arrow_reader::RowGroups;
use parquet::basic::{Compression, Encoding};
use parquet::column::page::{Page, PageIterator, PageMetadata, PageReader};
use parquet::errors::{ParquetError, Result};
use parquet::file::metadata::{ColumnChunkMetaData, ParquetMetaData, RowGroupMetaData};
use parquet::file::reader::{ChunkReader, Length};
use parquet::file::serialized_reader::SerializedPageReader;

use super::file::SharedFile;
use super::thrift::{PageSizes, Thrift};
use crate::records::columnar::CHUNK_ROWS;

/// About what a batch should take.
const BATCH_BYTES: u64 = 4 << 20;
/// The most that a decoded value takes, unless its type has a longer fixed length.
const VALUE_BYTES: u64 = 16;
/// A page's header is sought in this much, and then in more, for it may hold long statistics.
const HEADER_BYTES: [u64; 3] = [256, 16 << 10, 16 << 20];

/// Counts what the pages of one batch unpack to.
pub(super) struct Meter {
    pub limit: u64,
    used: AtomicU64,
}

impl Meter {
    pub fn new(limit: u64) -> Self {
        Self { limit, used: AtomicU64::new(0) }
    }

    pub fn restart(&self) {
        self.used.store(0, Relaxed);
    }

    pub fn is_over(&self) -> bool {
        self.used.load(Relaxed) > self.limit
    }

    fn add(&self, bytes: u64) -> Result<()> {
        self.used.store(self.used.load(Relaxed).saturating_add(bytes), Relaxed);
        if self.is_over() { Err(damaged("the limit is reached")) } else { Ok(()) }
    }

    /// Fails if one thing of this size is past the limit.
    fn check(&self, bytes: u64) -> Result<()> {
        if bytes > self.limit { self.add(bytes) } else { Ok(()) }
    }
}

fn damaged(why: &str) -> ParquetError {
    ParquetError::General(why.into())
}

fn value_bytes(column: &ColumnChunkMetaData) -> u64 {
    VALUE_BYTES.max(column.column_descr().type_length().try_into().unwrap_or(0))
}

pub(super) struct Group<'g> {
    pub file: &'g Arc<SharedFile>,
    pub metadata: &'g ParquetMetaData,
    pub index: usize,
    pub meter: &'g Arc<Meter>,
}

impl Group<'_> {
    fn group(&self) -> &RowGroupMetaData {
        self.metadata.row_group(self.index)
    }

    /// Checks the headers of these columns' pages, and sizes batches by what they will decode to.
    pub fn rows_per_batch(&self, leaves: &[usize]) -> Result<usize> {
        let (mut total, mut longest) = (0_u64, 0_u64);
        for column in leaves.iter().map(|&leaf| self.group().column(leaf)) {
            let (mut at, length) = column.byte_range();
            let (end, mut largest) = (at.saturating_add(length), 0);
            while at < end {
                let (page, header_length) = self.page_at(at, end)?;
                self.meter.check(page.unpacked.max(page.packed))?;
                total = total.saturating_add(page.unpacked);
                total = total.saturating_add(page.values.saturating_mul(value_bytes(column)));
                largest = largest.max(page.unpacked);
                at += header_length + page.packed;
            }
            // Each such value may repeat the one before it, and be as long as its page.
            if column.encodings().any(|encoding| encoding == Encoding::DELTA_BYTE_ARRAY) {
                longest = longest.saturating_add(largest);
            }
            self.meter.check(value_bytes(column))?;
        }
        let row_bytes = total / self.num_rows().max(1) as u64;
        let rows = (BATCH_BYTES / row_bytes.max(1)).min(self.meter.limit / 4 / longest.max(1));
        Ok(rows.clamp(1, CHUNK_ROWS as u64) as usize)
    }

    /// What a page declares, and the length of its header.
    fn page_at(&self, at: u64, end: u64) -> Result<(PageSizes, u64)> {
        let room = end.min(self.file.len()).saturating_sub(at);
        for length in HEADER_BYTES {
            let bytes = self.file.get_bytes(at, length.min(room) as usize)?;
            let mut thrift = Thrift(&bytes);
            if let Some(page) = thrift.page().filter(|page| page.packed < room) {
                return Ok((page, (bytes.len() - thrift.0.len()) as u64));
            }
        }
        Err(damaged("a page is damaged or cut short"))
    }
}

impl RowGroups for Group<'_> {
    fn num_rows(&self) -> usize {
        self.group().num_rows().try_into().unwrap_or(0)
    }

    fn column_chunks(&self, leaf: usize) -> Result<Box<dyn PageIterator>> {
        let mut column = self.group().column(leaf).clone();
        let packing = column.compression();
        if matches!(packing, Compression::GZIP(_) | Compression::BROTLI(_)) {
            column = column.into_builder().set_compression(Compression::UNCOMPRESSED).build()?;
        }
        Ok(Box::new(OnlyChunk(Some(Box::new(Pages {
            pages: SerializedPageReader::new(self.file.clone(), &column, self.num_rows(), None)?,
            packing,
            value_bytes: value_bytes(&column),
            is_repeated: column.column_descr().max_rep_level() > 0,
            meter: self.meter.clone(),
        })))))
    }

    fn row_groups(&self) -> Box<dyn Iterator<Item = &RowGroupMetaData> + '_> {
        Box::new(std::iter::once(self.group()))
    }

    fn metadata(&self) -> &ParquetMetaData {
        self.metadata
    }
}

struct OnlyChunk(Option<Box<dyn PageReader>>);

impl Iterator for OnlyChunk {
    type Item = Result<Box<dyn PageReader>>;

    fn next(&mut self) -> Option<Self::Item> {
        self.0.take().map(Ok)
    }
}

impl PageIterator for OnlyChunk {}

struct Pages {
    pages: SerializedPageReader<SharedFile>,
    packing: Compression,
    value_bytes: u64,
    /// Whether one row may hold any number of its values.
    is_repeated: bool,
    meter: Arc<Meter>,
}

impl Pages {
    /// Unpacks what the parquet crate has been told to leave packed.
    fn unpack(&self, page: &mut Page) -> Result<()> {
        const BROTLI_BUFFER: usize = 4 << 10;
        let (bytes, levels) = match page {
            Page::DataPageV2 { is_compressed: false, .. } => return Ok(()),
            Page::DataPageV2 { buf, def_levels_byte_len, rep_levels_byte_len, .. } => {
                (buf, *def_levels_byte_len as usize + *rep_levels_byte_len as usize)
            }
            Page::DataPage { buf, .. } | Page::DictionaryPage { buf, .. } => (buf, 0),
        };
        let (levels, packed) =
            bytes.split_at_checked(levels).ok_or_else(|| damaged("a page is cut short"))?;
        let decoder: Box<dyn Read> = match self.packing {
            _ if packed.is_empty() => return Ok(()),
            Compression::GZIP(_) => Box::new(flate2::bufread::MultiGzDecoder::new(packed)),
            Compression::BROTLI(_) => Box::new(brotli::Decompressor::new(packed, BROTLI_BUFFER)),
            _ => return Ok(()),
        };
        let mut unpacked = levels.to_vec();
        decoder.take(self.meter.limit.saturating_add(1)).read_to_end(&mut unpacked)?;
        *bytes = unpacked.into();
        Ok(())
    }
}

impl Iterator for Pages {
    type Item = Result<Page>;

    fn next(&mut self) -> Option<Self::Item> {
        self.get_next_page().transpose()
    }
}

impl PageReader for Pages {
    fn get_next_page(&mut self) -> Result<Option<Page>> {
        let Some(mut page) = self.pages.get_next_page()? else { return Ok(None) };
        self.unpack(&mut page)?;
        let is_decoded_at_once = self.is_repeated
            || page.is_dictionary_page()
            || matches!(
                page.encoding(),
                Encoding::DELTA_BYTE_ARRAY | Encoding::DELTA_LENGTH_BYTE_ARRAY
            );
        let values = if is_decoded_at_once { page.num_values().into() } else { 0_u64 };
        self.meter.add(page.buffer().len() as u64 + values * self.value_bytes)?;
        Ok(Some(page))
    }

    fn peek_next_page(&mut self) -> Result<Option<PageMetadata>> {
        self.pages.peek_next_page()
    }

    fn skip_next_page(&mut self) -> Result<()> {
        self.pages.skip_next_page()
    }

    fn at_record_boundary(&mut self) -> Result<bool> {
        self.pages.at_record_boundary()
    }
}
