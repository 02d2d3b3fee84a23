//! An image's size, from its first bytes. An image library would differ from Thalassa on damaged
//! files.

use crate::cost;
use crate::host::File;
use crate::{Cx, Outcome};

/// The width and the height.
pub(super) fn dimensions(cx: &mut Cx, file: &dyn File) -> Outcome<Option<[i64; 2]>> {
    let Some(head) = read::<24>(cx, file, 0)? else { return Ok(None) };
    Ok(if head.starts_with(b"GIF") {
        Some([6, 8].map(|at| u16::from_le_bytes(bytes_at(&head, at)).into()))
    } else if head.starts_with(b"\x89PNG\r\n\x1A\n") && head[12..].starts_with(b"IHDR") {
        Some([16, 20].map(|at| i32::from_be_bytes(bytes_at(&head, at)).into()))
    } else if head.starts_with(b"\xFF\xD8\xFF") {
        jpeg_frame(cx, file)?
    } else {
        None
    })
}

fn jpeg_frame(cx: &mut Cx, file: &dyn File) -> Outcome<Option<[i64; 2]>> {
    let mut offset = 2;
    while let Some(marker @ [0xFF, kind, ..]) = read::<12>(cx, file, offset)? {
        let number = |at| u16::from_be_bytes(bytes_at(&marker, at));
        offset += match kind {
            0xC0..=0xCF if !matches!(kind, 0xC4 | 0xC8 | 0xCC) => {
                return Ok(Some([7, 5].map(|at| number(at).into())));
            }
            0xD0..=0xD9 => 2,
            0xDD => 6,
            _ => 2 + u64::from(number(2)),
        };
    }
    Ok(None)
}

fn read<const N: usize>(cx: &mut Cx, file: &dyn File, offset: u64) -> Outcome<Option<[u8; N]>> {
    cx.charge(cost::thalassa::IMAGE_READ)?;
    let mut bytes = [0; N];
    Ok(file.read_at(offset, &mut bytes).ok().map(|()| bytes))
}

fn bytes_at<const N: usize>(bytes: &[u8], offset: usize) -> [u8; N] {
    std::array::from_fn(|place| bytes[offset + place])
}
