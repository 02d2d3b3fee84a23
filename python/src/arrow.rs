//! The Arrow C stream interface, in Python's capsules.
#![allow(unsafe_code)]

use std::ffi::CStr;
use std::sync::Arc;

use arrow_array::ffi_stream::{FFI_ArrowArrayStream, RecordBatchStreamReader};
use arrow_array::{RecordBatch, RecordBatchIterator};
use arrow_schema::{DataType, Field, Schema};
use pyo3::exceptions::PyTypeError;
use pyo3::prelude::*;
use pyo3::types::PyCapsule;
use quintet::columns::Part;

const STREAM: &CStr = c"arrow_array_stream";

/// Takes the stream out of a capsule.
pub fn import(capsule: &Bound<PyCapsule>) -> PyResult<RecordBatchStreamReader> {
    let stream = capsule.pointer_checked(Some(STREAM))?;
    // SAFETY: a capsule of this name holds a stream, which its consumer may move out.
    let reader = unsafe { RecordBatchStreamReader::from_raw(stream.as_ptr().cast()) };
    reader
        .map_err(|why| PyTypeError::new_err(format!("expected a table with named columns: {why}")))
}

/// A table of each row's `render` and `error`.
#[pyclass(frozen, module = "quintet._native")]
pub struct Rendered {
    pub parts: Vec<Part>,
    pub is_binary: bool,
    #[pyo3(get)]
    pub warnings: Vec<String>,
}

#[pymethods]
impl Rendered {
    #[pyo3(signature = (requested_schema = None))]
    fn __arrow_c_stream__<'py>(
        &self,
        py: Python<'py>,
        requested_schema: Option<Bound<PyAny>>,
    ) -> PyResult<Bound<'py, PyCapsule>> {
        // The protocol lets a producer keep to its own schema.
        drop(requested_schema);
        let render = if self.is_binary { DataType::LargeBinary } else { DataType::LargeUtf8 };
        let fields = [("render", render), ("error", DataType::LargeUtf8)];
        let schema =
            Arc::new(Schema::new(fields.map(|(name, it)| Field::new(name, it, true)).to_vec()));
        let batch = |part: &Part| {
            RecordBatch::try_new(schema.clone(), vec![part.renders.clone(), part.errors.clone()])
        };
        let batches: Vec<_> = self.parts.iter().map(batch).collect();
        let reader = Box::new(RecordBatchIterator::new(batches, schema));
        PyCapsule::new_with_value(py, FFI_ArrowArrayStream::new(reader), STREAM)
    }
}
