//! Python's values as a record's. They are serialised straight into the template's slots, and a
//! template sees each as it would see the same value in a column.

use std::cell::{Cell, RefCell};

use pyo3::exceptions::PyRuntimeError;
use pyo3::prelude::*;
use pyo3::sync::PyOnceLock;
use pyo3::types::{PyBool, PyBytes, PyDict, PyFloat, PyInt, PyList, PyString, PyTuple, PyType};
use quintet::{Records, Template, exact};
use serde::ser::{Error, SerializeMap, SerializeSeq};
use serde::{Serialize, Serializer};
use serde_json::value::RawValue;

use crate::errors::OrRaise;

/// As deep as a record's JSON may nest. It also ends a list that holds itself.
const MAX_DEPTH: usize = 128;
/// What an item counts towards the record limit besides its text: the least that it takes in JSON.
const ITEM_BYTES: usize = 2;

/// A number that neither `int` nor `float` can hold. A decimal keeps its places when it is printed.
#[pyclass(frozen, module = "quintet._native")]
pub struct Digits {
    json: Box<RawValue>,
    is_decimal: bool,
}

#[pymethods]
impl Digits {
    #[new]
    fn new(json: String, is_decimal: bool) -> PyResult<Self> {
        let json = RawValue::from_string(json);
        Ok(Self { json: json.map_err(|why| PyRuntimeError::new_err(why.to_string()))?, is_decimal })
    }

    #[getter]
    fn json(&self) -> &str {
        self.json.get()
    }
}

/// Why a value cannot be taken. serde carries only a text, so this travels beside it.
enum Unfit {
    Raised(PyErr),
    TooDeep,
    TooLong,
}

/// The members of a record that a template can read.
pub enum Keys {
    Any,
    /// Each is a field.
    Plain(Vec<Py<PyString>>),
    OfPaths(Vec<Py<PyString>>),
}

/// The state of turning some values into a template's.
pub struct Conversion<'py> {
    py: Python<'py>,
    /// The bytes that a field's lists and dicts may hold. Shared items could otherwise be endless.
    limit: usize,
    room: Cell<usize>,
    unfit: RefCell<Option<Unfit>>,
    /// The keys that lead to the unfit value, from the inside out.
    trail: RefCell<Vec<Bound<'py, PyAny>>>,
    /// The template that will read the values, if it is known.
    reader: Option<&'py Template>,
    /// The fields of the last named tuple, and whether it was taken as an object.
    last_tuple: RefCell<Option<(Bound<'py, PyTuple>, bool)>>,
    /// The last class whose [way](Value::way) was asked for, and that.
    last_way: RefCell<Option<(Bound<'py, PyType>, Bound<'py, PyAny>)>>,
}

impl<'py> Conversion<'py> {
    pub fn new(py: Python<'py>, limit: usize) -> Self {
        let (unfit, trail, last_tuple, last_way) = Default::default();
        Self { py, limit, room: limit.into(), unfit, trail, reader: None, last_tuple, last_way }
    }

    pub fn read_by(self, template: &'py Template) -> Self {
        Self { reader: Some(template), ..self }
    }

    /// A named tuple is both a list and an object, and a template's value can be only one. It is
    /// the object for a template that asks for one of its fields.
    fn wants_names(&self, names: &Bound<'py, PyTuple>) -> bool {
        let Some(template) = self.reader else { return true };
        if let Some((last, is_wanted)) = &*self.last_tuple.borrow()
            && last.is(names)
        {
            return *is_wanted;
        }
        let is_named = |name: String| template.names_member(&name);
        let is_wanted = names.iter().any(|name| name.extract().is_ok_and(is_named));
        self.last_tuple.replace(Some((names.clone(), is_wanted)));
        is_wanted
    }

    /// One value by itself.
    pub fn value<'c>(&'c self, value: &'c Bound<'py, PyAny>) -> impl Serialize + use<'c, 'py> {
        Value { conversion: self, value, depth: 1, keys: None }
    }

    /// A record with all its fields.
    pub fn record<'c>(&'c self, value: &'c Bound<'py, PyAny>) -> impl Serialize + use<'c, 'py> {
        Value { conversion: self, value, depth: 0, keys: None }
    }

    /// Adds a record. Of a dict or a dataclass only the `keys` are looked at.
    /// `argument` and `place` say where it is from.
    pub fn push(
        &self,
        records: &mut Records,
        record: &Bound<'py, PyAny>,
        keys: &Keys,
        (argument, place): (&str, Option<usize>),
    ) -> PyResult<()> {
        let whole = |keys| Value { conversion: self, value: record, depth: 0, keys };
        let pushed = match keys {
            Keys::Any => records.push(&whole(None)),
            Keys::Plain(keys) if let Ok(dict) = record.cast_exact::<PyDict>() => {
                self.push_by_keys(records, keys, |name| dict.get_item(name))
            }
            Keys::Plain(keys) if let Ok(names) = whole(None).way()?.cast::<PyTuple>() => {
                self.push_by_keys(records, keys, |name| {
                    // Both are interned.
                    let has_it = names.iter_borrowed().any(|own| own.is(name));
                    has_it.then(|| record.getattr(name)).transpose()
                })
            }
            Keys::Plain(keys) | Keys::OfPaths(keys) => records.push(&whole(Some(keys))),
        };
        self.finish(pushed.map_err(|error| (error, argument, place)))
    }

    #[inline(always)]
    fn push_by_keys(
        &self,
        records: &mut Records,
        keys: &[Py<PyString>],
        find: impl Fn(&Bound<'py, PyString>) -> PyResult<Option<Bound<'py, PyAny>>>,
    ) -> quintet::Result<()> {
        records.push_by_keys(|place| {
            let name = keys[place].bind(self.py);
            let value = find(name).map_err(Box::new).transpose()?;
            Some(Field { conversion: self, name, value })
        })
    }

    /// Raises what stopped the conversion. An error comes with the name of the value.
    pub fn finish<T>(
        &self,
        result: Result<T, (quintet::Error, &str, Option<usize>)>,
    ) -> PyResult<T> {
        let (error, argument, place) = match result {
            Ok(value) => return Ok(value),
            Err(failure) => failure,
        };
        Err(self.exception(argument, place)?.map_or_else(|| Err(error).or_raise(self.py), Ok)?)
    }

    #[cold]
    pub fn exception(&self, argument: &str, place: Option<usize>) -> PyResult<Option<PyErr>> {
        let Some(unfit) = self.unfit.take() else { return Ok(None) };
        let errors = self.py.import("quintet._errors")?;
        let path = errors.call_method1("path", (argument, place, self.trail.take()))?;
        let exception = match unfit {
            Unfit::Raised(raised) => errors.call_method1("located", (raised, path)),
            Unfit::TooDeep => errors.call_method1("too_deep", (path, MAX_DEPTH)),
            Unfit::TooLong => errors.call_method1("too_long", (path, self.limit)),
        };
        Ok(Some(PyErr::from_value(exception?)))
    }

    #[cold]
    fn refuse<E: Error>(&self, unfit: Unfit) -> E {
        self.unfit.replace(Some(unfit));
        E::custom("a value is unfit")
    }

    #[inline(always)]
    fn check<T, E: Error>(&self, result: PyResult<T>) -> Result<T, E> {
        result.map_err(|raised| self.refuse(Unfit::Raised(raised)))
    }

    #[inline(always)]
    fn spend<E: Error>(&self, bytes: usize) -> Result<(), E> {
        let room = self.room.get().checked_sub(bytes);
        room.map(|room| self.room.set(room)).ok_or_else(|| self.refuse(Unfit::TooLong))
    }

    #[cold]
    fn passed(&self, key: impl IntoPyObject<'py>) {
        use pyo3::IntoPyObjectExt;
        self.trail.borrow_mut().extend(key.into_bound_py_any(self.py).ok());
    }
}

/// Unlike a `str`, it is serialised with no call.
struct Name<'n>(&'n str);

impl Serialize for Name<'_> {
    #[inline(always)]
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.serialize_str(self.0)
    }
}

/// A field of a record, or what looking for it raised.
struct Field<'c, 'py> {
    conversion: &'c Conversion<'py>,
    name: &'c Bound<'py, PyString>,
    value: Result<Bound<'py, PyAny>, Box<PyErr>>,
}

impl Serialize for Field<'_, '_> {
    #[inline(always)]
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        let conversion = self.conversion;
        let value = self.value.as_ref().map_err(|raised| raised.clone_ref(conversion.py));
        conversion.room.set(conversion.limit);
        let value = Value { conversion, value: conversion.check(value)?, depth: 1, keys: None };
        value.serialize(serializer).inspect_err(|_| conversion.passed(self.name))
    }
}

#[derive(Clone, Copy)]
struct Value<'c, 'py> {
    conversion: &'c Conversion<'py>,
    value: &'c Bound<'py, PyAny>,
    /// 0 for a record, and 1 for its fields.
    depth: usize,
    /// The only members that matter, if they are known.
    keys: Option<&'c [Py<PyString>]>,
}

impl Serialize for Value<'_, '_> {
    #[inline(always)]
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        if self.depth == 0 {
            self.record(serializer)
        } else if let Ok(text) = self.value.cast_exact::<PyString>() {
            self.text(text, serializer)
        } else if self.value.is_exact_instance_of::<PyInt>()
            && let Ok(number) = self.value.extract()
        {
            serializer.serialize_i64(number)
        } else {
            self.other(serializer)
        }
    }
}

impl<'py> Value<'_, 'py> {
    #[inline(always)]
    fn text<S: Serializer>(&self, text: &Bound<PyString>, to: S) -> Result<S::Ok, S::Error> {
        let text = self.conversion.check(text.to_str())?;
        self.spend_inside(text.len())?;
        to.serialize_str(text)
    }

    /// A field that is just a text exists once, so it needs no bound.
    #[inline(always)]
    fn spend_inside<E: Error>(&self, bytes: usize) -> Result<(), E> {
        if self.depth > 1 { self.conversion.spend(bytes) } else { Ok(()) }
    }

    #[inline(never)]
    fn record<S: Serializer>(&self, to: S) -> Result<S::Ok, S::Error> {
        static AS_DICT: PyOnceLock<Py<PyAny>> = PyOnceLock::new();
        if let Ok(dict) = self.value.cast_exact::<PyDict>() {
            return self.dict(dict, to);
        }
        if let Ok(names) = self.conversion.check(self.way())?.cast::<PyTuple>() {
            return self.attributes(names, to);
        }
        let as_dict = AS_DICT.import(self.value.py(), "quintet._values", "as_dict");
        let dict = as_dict.and_then(|it| Ok(it.call1((self.value,))?.cast_into::<PyDict>()?));
        self.dict(&self.conversion.check(dict)?, to)
    }

    #[inline(never)]
    fn other<S: Serializer>(&self, to: S) -> Result<S::Ok, S::Error> {
        let value = self.value;
        if value.is_none() {
            to.serialize_none()
        } else if let Ok(flag) = value.cast_exact::<PyBool>() {
            to.serialize_bool(flag.is_true())
        } else if let Ok(number) = value.cast_exact::<PyFloat>() {
            to.serialize_f64(number.value())
        } else if let Ok(bytes) = value.cast_exact::<PyBytes>() {
            self.spend_inside(bytes.as_bytes().len())?;
            exact::Bytes(bytes.as_bytes()).serialize(to)
        } else if self.depth > MAX_DEPTH {
            Err(self.conversion.refuse(Unfit::TooDeep))
        } else if let Ok(dict) = value.cast_exact::<PyDict>() {
            self.dict(dict, to)
        } else if let Ok(list) = value.cast_exact::<PyList>() {
            self.items(list.iter(), to)
        } else if let Ok(tuple) = value.cast_exact::<PyTuple>() {
            self.items(tuple.iter(), to)
        } else {
            self.rarer(to)
        }
    }

    /// The names of its attributes, or a function that gives a simpler value.
    fn way(&self) -> PyResult<Bound<'py, PyAny>> {
        static WAY: PyOnceLock<Py<PyAny>> = PyOnceLock::new();
        if let Some((class, way)) = &*self.conversion.last_way.borrow()
            && class.as_type_ptr() == self.value.get_type_ptr()
        {
            return Ok(way.clone());
        }
        let class = self.value.get_type();
        let way = WAY.import(self.value.py(), "quintet._values", "way")?.call1((&class,))?;
        self.conversion.last_way.replace(Some((class, way.clone())));
        Ok(way)
    }

    /// Dates, decimals and the like are Python's to take apart.
    fn rarer<S: Serializer>(&self, to: S) -> Result<S::Ok, S::Error> {
        let mut current = self.value.clone();
        for _ in 0..MAX_DEPTH {
            let way = self.conversion.check(Value { value: &current, ..*self }.way())?;
            if let Ok(names) = way.cast::<PyTuple>() {
                return match current.cast::<PyTuple>() {
                    Ok(tuple) if !self.conversion.wants_names(names) => {
                        self.items(tuple.iter(), to)
                    }
                    _ => Value { value: &current, ..*self }.attributes(names, to),
                };
            }
            current = self.conversion.check(way.call1((&current,)))?;
            if let Ok(digits) = current.cast_exact::<Digits>() {
                let Digits { json, is_decimal } = digits.get();
                self.spend_inside(json.get().len())?;
                return if *is_decimal {
                    exact::Decimal(json).serialize(to)
                } else {
                    json.serialize(to)
                };
            }
            if is_plain(&current) {
                return Value { value: &current, ..*self }.serialize(to);
            }
        }
        Err(self.conversion.refuse(Unfit::TooDeep))
    }

    #[inline(always)]
    fn inner<'v>(&'v self, value: &'v Bound<'py, PyAny>) -> Value<'v, 'py> {
        Value { conversion: self.conversion, value, depth: self.depth + 1, keys: None }
    }

    fn items<S: Serializer>(
        &self,
        items: impl ExactSizeIterator<Item = Bound<'py, PyAny>>,
        to: S,
    ) -> Result<S::Ok, S::Error> {
        self.conversion.spend(items.len() * ITEM_BYTES)?;
        let mut list = to.serialize_seq(Some(items.len()))?;
        for (place, item) in items.enumerate() {
            let added = list.serialize_element(&self.inner(&item));
            added.inspect_err(|_| self.conversion.passed(place))?;
        }
        list.end()
    }

    #[inline(always)]
    fn member<M: SerializeMap>(
        &self,
        map: &mut M,
        name: &Bound<'py, PyString>,
        value: &Bound<'py, PyAny>,
    ) -> Result<(), M::Error> {
        let conversion = self.conversion;
        let key = conversion.check(name.to_str())?;
        match self.depth {
            0 => conversion.room.set(conversion.limit),
            _ => conversion.spend(key.len() + ITEM_BYTES)?,
        }
        map.serialize_entry(&Name(key), &self.inner(value)).inspect_err(|_| conversion.passed(name))
    }

    fn dict<S: Serializer>(&self, dict: &Bound<'py, PyDict>, to: S) -> Result<S::Ok, S::Error> {
        static KEY: PyOnceLock<Py<PyAny>> = PyOnceLock::new();
        let (py, conversion, length) = (dict.py(), self.conversion, dict.len());
        let mut map = to.serialize_map(Some(length))?;
        if let Some(keys) = self.keys {
            for name in keys.iter().map(|name| name.bind(py)) {
                if let Some(value) = conversion.check(dict.get_item(name))? {
                    self.member(&mut map, name, &value)?;
                }
            }
            return map.end();
        }
        for (key, value) in dict.iter().take(length) {
            let name = key.cast_into::<PyString>().or_else(|other| {
                let name = KEY.import(py, "quintet._values", "key")?.call1((other.into_inner(),));
                PyResult::Ok(name?.cast_into()?)
            });
            self.member(&mut map, &conversion.check(name)?, &value)?;
            // Python's code may have run, on any thread.
            if dict.len() != length {
                let changed = PyRuntimeError::new_err("dictionary changed size during iteration");
                return conversion.check(Err(changed));
            }
        }
        map.end()
    }

    fn attributes<S: Serializer>(
        &self,
        names: &Bound<'py, PyTuple>,
        to: S,
    ) -> Result<S::Ok, S::Error> {
        let mut map = to.serialize_map(Some(names.len()))?;
        for name in names.iter_borrowed() {
            let name = self.conversion.check(name.cast::<PyString>().map_err(PyErr::from))?;
            // Both are interned.
            if self.keys.is_none_or(|keys| keys.iter().any(|key| key.is(&*name))) {
                self.member(&mut map, &name, &self.conversion.check(self.value.getattr(&*name))?)?;
            }
        }
        map.end()
    }
}

/// Whether it is taken without Python's help.
fn is_plain(value: &Bound<PyAny>) -> bool {
    value.is_none()
        || value.is_exact_instance_of::<PyString>()
        || value.is_exact_instance_of::<PyInt>() && value.extract::<i64>().is_ok()
        || value.is_exact_instance_of::<PyBool>()
        || value.is_exact_instance_of::<PyFloat>()
        || value.is_exact_instance_of::<PyBytes>()
        || value.is_exact_instance_of::<PyDict>()
        || value.is_exact_instance_of::<PyList>()
        || value.is_exact_instance_of::<PyTuple>()
}
