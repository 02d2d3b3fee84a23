//! A template's values as the arguments of a Python function, by the annotations of its parameters.

use std::fmt;
use std::sync::Arc;

use pyo3::IntoPyObjectExt;
use pyo3::prelude::*;
use pyo3::types::{PyDict, PyList};
use serde::de::{DeserializeSeed, Deserializer, Error, MapAccess, SeqAccess, Unexpected, Visitor};

/// What a parameter wants.
#[derive(Clone)]
pub enum Hint {
    Any,
    Bool,
    Int,
    Float,
    Text,
    Dict,
    List(Arc<Hint>),
    Optional(Arc<Hint>),
}

impl Hint {
    /// From words such as `list`, `optional`, `int`.
    pub fn of(words: &[String]) -> Self {
        let Some((first, rest)) = words.split_first() else { return Self::Any };
        match first.as_str() {
            "bool" => Self::Bool,
            "int" => Self::Int,
            "float" => Self::Float,
            "str" => Self::Text,
            "dict" => Self::Dict,
            "list" => Self::List(Self::of(rest).into()),
            "optional" => Self::Optional(Self::of(rest).into()),
            _ => Self::Any,
        }
    }

    fn inner(&self) -> Self {
        match self {
            Self::List(inner) | Self::Optional(inner) => Self::clone(inner),
            _ => Self::Any,
        }
    }

    /// Fails unless the parameter takes any value, or `fits`.
    fn allow<E: Error>(&self, fits: bool, found: Unexpected) -> Result<(), E> {
        if fits || matches!(self, Self::Any) { Ok(()) } else { Err(E::invalid_type(found, self)) }
    }
}

/// An argument, which is read while the interpreter may not be locked.
pub enum Argument {
    None,
    Bool(bool),
    Int(i128),
    Float(f64),
    Text(String),
    List(Vec<Argument>),
    Dict(Vec<(Argument, Argument)>),
}

impl Argument {
    pub fn into_python(self, py: Python<'_>) -> PyResult<Bound<'_, PyAny>> {
        match self {
            Self::None => py.None().into_bound_py_any(py),
            Self::Bool(flag) => flag.into_bound_py_any(py),
            Self::Int(number) => number.into_bound_py_any(py),
            Self::Float(number) => number.into_bound_py_any(py),
            Self::Text(text) => text.into_bound_py_any(py),
            Self::List(items) => {
                let list = PyList::empty(py);
                items.into_iter().try_for_each(|item| list.append(item.into_python(py)?))?;
                Ok(list.into_any())
            }
            Self::Dict(members) => {
                let dict = PyDict::new(py);
                for (key, value) in members {
                    dict.set_item(key.into_python(py)?, value.into_python(py)?)?;
                }
                Ok(dict.into_any())
            }
        }
    }
}

impl<'de> DeserializeSeed<'de> for Hint {
    type Value = Argument;

    fn deserialize<D: Deserializer<'de>>(self, value: D) -> Result<Argument, D::Error> {
        match self {
            Self::Any => value.deserialize_any(self),
            Self::Bool => value.deserialize_bool(self),
            Self::Int => value.deserialize_i64(self),
            Self::Float => value.deserialize_f64(self),
            Self::Text => value.deserialize_str(self),
            Self::Dict => value.deserialize_map(self),
            Self::List(_) => value.deserialize_seq(self),
            Self::Optional(_) => value.deserialize_option(self),
        }
    }
}

impl Hint {
    fn integer<E: Error>(self, number: i128) -> Result<Argument, E> {
        if matches!(self, Self::Float) {
            return Ok(Argument::Float(number as f64));
        }
        self.allow(matches!(self, Self::Int), Unexpected::Other("an integer"))?;
        Ok(Argument::Int(number))
    }
}

impl<'de> Visitor<'de> for Hint {
    type Value = Argument;

    fn expecting(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        formatter.write_str(match self {
            Self::Any | Self::Optional(_) => "any value",
            Self::Bool => "a bool",
            Self::Int => "an int",
            Self::Float => "a float",
            Self::Text => "a str",
            Self::Dict => "a dict",
            Self::List(_) => "a list",
        })
    }

    fn visit_unit<E: Error>(self) -> Result<Argument, E> {
        self.allow(false, Unexpected::Other("no value")).map(|()| Argument::None)
    }

    fn visit_none<E: Error>(self) -> Result<Argument, E> {
        Ok(Argument::None)
    }

    fn visit_some<D: Deserializer<'de>>(self, value: D) -> Result<Argument, D::Error> {
        self.inner().deserialize(value)
    }

    fn visit_bool<E: Error>(self, flag: bool) -> Result<Argument, E> {
        self.allow(matches!(self, Self::Bool), Unexpected::Bool(flag))?;
        Ok(Argument::Bool(flag))
    }

    fn visit_i64<E: Error>(self, number: i64) -> Result<Argument, E> {
        self.integer(number.into())
    }

    fn visit_u64<E: Error>(self, number: u64) -> Result<Argument, E> {
        self.integer(number.into())
    }

    fn visit_f64<E: Error>(self, number: f64) -> Result<Argument, E> {
        self.allow(matches!(self, Self::Float), Unexpected::Float(number))?;
        Ok(Argument::Float(number))
    }

    fn visit_str<E: Error>(self, text: &str) -> Result<Argument, E> {
        self.allow(matches!(self, Self::Text), Unexpected::Other("a text"))?;
        Ok(Argument::Text(text.into()))
    }

    fn visit_seq<A: SeqAccess<'de>>(self, mut items: A) -> Result<Argument, A::Error> {
        self.allow(matches!(self, Self::List(_)), Unexpected::Other("a list"))?;
        let next = || items.next_element_seed(self.inner()).transpose();
        std::iter::from_fn(next).collect::<Result<_, _>>().map(Argument::List)
    }

    fn visit_map<A: MapAccess<'de>>(self, mut members: A) -> Result<Argument, A::Error> {
        self.allow(matches!(self, Self::Dict), Unexpected::Map)?;
        let next = || members.next_entry_seed(Self::Any, Self::Any).transpose();
        std::iter::from_fn(next).collect::<Result<_, _>>().map(Argument::Dict)
    }
}
