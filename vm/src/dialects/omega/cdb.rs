//! Reads a constant database. The crates for it take a path, and ours come from the host.

use crate::cost;
use crate::host::File;
use crate::{Cx, Outcome};

/// The first record for `key`. A damaged file has none.
pub fn find<'a>(cx: &mut Cx<'a>, file: &dyn File, key: &[u8]) -> Outcome<Option<&'a [u8]>> {
    cx.charge(cost::medium_pass(key.len()))?;
    let hash = key.iter().fold(5381_u32, |hash, &byte| hash.wrapping_mul(33) ^ u32::from(byte));
    let hash = u64::from(hash);
    let Some((table, slots)) = read_pair(cx, file, hash % 256 * 8)? else { return Ok(None) };
    for probe in 0..slots {
        let slot = (hash / 256 + probe) % slots;
        let Some((slot_hash, record @ 1..)) = read_pair(cx, file, table + slot * 8)? else { break };
        if slot_hash != hash {
            continue;
        }
        let Some((key_length, length)) = read_pair(cx, file, record)? else { break };
        if key_length == key.len() as u64 && read(cx, file, record + 8, key_length)? == Some(key) {
            return read(cx, file, record + 8 + key_length, length);
        }
    }
    Ok(None)
}

fn read_pair(cx: &mut Cx, file: &dyn File, offset: u64) -> Outcome<Option<(u64, u64)>> {
    cx.charge(cost::omega::CDB_READ)?;
    let mut bytes = [0; 8];
    let both = file.read_at(offset, &mut bytes).ok().map(|()| u64::from_le_bytes(bytes));
    Ok(both.map(|both| (both & 0xFFFF_FFFF, both >> 32)))
}

fn read<'a>(
    cx: &mut Cx<'a>,
    file: &dyn File,
    offset: u64,
    length: u64,
) -> Outcome<Option<&'a [u8]>> {
    if offset + length > file.size() {
        return Ok(None);
    }
    cx.charge(cost::omega::CDB_READ)?;
    let bytes = cx.filled(length as usize, 0)?;
    Ok(file.read_at(offset, bytes).ok().map(|()| &*bytes))
}
