//! A render as a Python string.

use pyo3::intern;
use pyo3::prelude::*;
use pyo3::types::{PyList, PyString};

const BLOCK: usize = 32;
/// A piece costs about as much as this many bytes do on the slow path.
const BYTES_PER_PIECE: usize = 128;

/// CPython decodes byte by byte once it has met a character past ASCII. A page that has only a few
/// such is five times quicker to decode in pieces, most of which are ASCII, and then to join.
pub fn decode<'py>(py: Python<'py>, page: &[u8]) -> PyResult<Bound<'py, PyAny>> {
    let whole = || PyString::from_bytes(py, page).map(Bound::into_any);
    if page.len() < 8 * BYTES_PER_PIECE || page.is_ascii() {
        return whole();
    }
    let (mut cuts, mut was_ascii) = (vec![0], true);
    for (place, block) in page.as_chunks::<BLOCK>().0.iter().enumerate() {
        if block.is_ascii() != was_ascii {
            was_ascii = !was_ascii;
            cuts.push(place * BLOCK);
        }
    }
    cuts.push(page.len());
    if cuts.len() > page.len() / BYTES_PER_PIECE {
        return whole();
    }
    let pieces =
        cuts.array_windows().map(|&[start, end]| PyString::from_bytes(py, &page[start..end]));
    match pieces.collect::<PyResult<Vec<_>>>() {
        Ok(pieces) => {
            intern!(py, "").call_method1(intern!(py, "join"), (PyList::new(py, pieces)?,))
        }
        Err(_) => whole(),
    }
}
