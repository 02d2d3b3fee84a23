//! Looking at what a Parquet file declares, before the parquet crate acts on it.

/// How deep the groups of a schema may nest. The parquet crate recurses on them without a bound.
pub(super) const MAX_DEPTH: usize = 64;

#[derive(Default)]
pub(super) struct PageSizes {
    pub packed: u64,
    pub unpacked: u64,
    pub values: u64,
}

/// Just enough of Thrift's compact protocol to measure a schema or a page. None means that it is
/// malformed.
pub(super) struct Thrift<'f>(pub &'f [u8]);

impl Thrift<'_> {
    const SCHEMA: u64 = 2;
    const CHILDREN: u64 = 5;
    const UNPACKED_SIZE: u64 = 2;
    const PACKED_SIZE: u64 = 3;
    const DATA_PAGE: u64 = 5;
    const DICTIONARY_PAGE: u64 = 7;
    const DATA_PAGE_V2: u64 = 8;

    pub fn has_sound_schema(&mut self) -> Option<bool> {
        let (mut id, mut is_sound) = (0, true);
        while let kind @ 1.. = self.field(&mut id)? {
            match id {
                Self::SCHEMA => is_sound &= self.schema()?,
                _ => self.skip(kind, 0)?,
            }
        }
        Some(is_sound)
    }

    /// The schema is a list of its nodes, depth first, each with the number of its children.
    fn schema(&mut self) -> Option<bool> {
        let (mut awaited, count) = (Vec::<u64>::new(), self.list()?.0);
        for _ in 0..count {
            let (mut id, mut children) = (0, 0);
            while let kind @ 1.. = self.field(&mut id)? {
                match id {
                    Self::CHILDREN => children = self.number()? >> 1,
                    _ => self.skip(kind, 0)?,
                }
            }
            awaited.last_mut().into_iter().for_each(|siblings| *siblings -= 1);
            awaited.push(children);
            if awaited.len() > MAX_DEPTH || children >= count {
                return Some(false);
            }
            while awaited.pop_if(|children| *children == 0).is_some() {}
        }
        Some(true)
    }

    /// Reads a page's header.
    pub fn page(&mut self) -> Option<PageSizes> {
        let (mut id, mut page) = (0, PageSizes::default());
        while let kind @ 1.. = self.field(&mut id)? {
            match id {
                Self::UNPACKED_SIZE => page.unpacked = self.size()?,
                Self::PACKED_SIZE => page.packed = self.size()?,
                // The header of each kind of page starts with its number of values.
                Self::DATA_PAGE | Self::DICTIONARY_PAGE | Self::DATA_PAGE_V2 => {
                    let mut id = 0;
                    while let kind @ 1.. = self.field(&mut id)? {
                        match id {
                            1 => page.values = page.values.max(self.size()?),
                            _ => self.skip(kind, 1)?,
                        }
                    }
                }
                _ => self.skip(kind, 0)?,
            }
        }
        Some(page)
    }

    /// An integer that may not be negative.
    fn size(&mut self) -> Option<u64> {
        self.number().filter(|zigzag| zigzag % 2 == 0).map(|zigzag| zigzag / 2)
    }

    fn byte(&mut self) -> Option<u8> {
        self.0.split_off_first().copied()
    }

    fn number(&mut self) -> Option<u64> {
        let mut number = 0;
        for shift in (0..64).step_by(7) {
            let byte = self.byte()?;
            number |= u64::from(byte & 0x7F) << shift;
            if byte < 0x80 {
                return Some(number);
            }
        }
        None
    }

    /// Moves `id` to the next field of a struct and gives its type, or 0 at the end.
    fn field(&mut self, id: &mut u64) -> Option<u8> {
        let byte = self.byte()?;
        *id = match (byte >> 4, byte & 15) {
            (_, 0) => return Some(0),
            (0, _) => self.number()? >> 1,
            (step, _) => *id + u64::from(step),
        };
        (*id < 1 << 15).then_some(byte & 15)
    }

    /// The length of a list, and the type of its items.
    fn list(&mut self) -> Option<(u64, u8)> {
        let byte = self.byte()?;
        let length = if byte >> 4 == 15 { self.number()? } else { (byte >> 4).into() };
        // A boolean takes no byte as a field, but one as an item.
        Some((length, (byte & 15).max(3)))
    }

    fn skip(&mut self, kind: u8, depth: usize) -> Option<()> {
        let length = match kind {
            _ if depth > MAX_DEPTH => return None,
            1 | 2 => 0,
            3 => 1,
            4..=6 => self.number().map(|_| 0)?,
            7 => 8,
            8 => self.number()?.try_into().ok()?,
            9 | 10 => {
                let (length, kind) = self.list()?;
                return (0..length).try_for_each(|_| self.skip(kind, depth + 1));
            }
            12 => {
                let mut id = 0;
                while let kind @ 1.. = self.field(&mut id)? {
                    self.skip(kind, depth + 1)?;
                }
                0
            }
            _ => return None,
        };
        self.0.split_off(..length).map(drop)
    }
}
