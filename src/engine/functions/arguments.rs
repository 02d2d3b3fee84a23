//! A template's values as the arguments of a typed function.

use std::fmt;
use std::marker::PhantomData;

use quintet_vm::text::excerpt;
use quintet_vm::{Cx, Entry, Kind, Trap, Value, cost};
use serde::de::value::{StrDeserializer, UnitDeserializer};
use serde::de::{self, DeserializeOwned, DeserializeSeed, Deserializer, Unexpected, Visitor};
use serde::forward_to_deserialize_any;

/// How deep an argument's lists and maps may nest.
const MAX_DEPTH: usize = 128;

#[derive(Debug)]
pub enum Refusal {
    /// The render has its fault already.
    Trap(Trap),
    Unfit(String),
}

impl de::Error for Refusal {
    fn custom<T: fmt::Display>(why: T) -> Self {
        Self::Unfit(why.to_string())
    }
}

impl std::error::Error for Refusal {}

impl fmt::Display for Refusal {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Trap(_) => formatter.write_str("the render has failed"),
            Self::Unfit(why) => formatter.write_str(why),
        }
    }
}

impl From<Trap> for Refusal {
    fn from(trap: Trap) -> Self {
        Self::Trap(trap)
    }
}

/// Whether a parameter of this type can do without its argument.
pub fn is_optional<T: DeserializeOwned>() -> bool {
    T::deserialize(UnitDeserializer::<Refusal>::new()).is_ok()
}

pub fn argument<'a, T: DeserializeOwned>(
    cx: &mut Cx<'a>,
    arguments: &[Value<'a>],
    place: usize,
) -> Result<T, Refusal> {
    seeded_argument(cx, arguments, place, PhantomData)
}

pub fn seeded_argument<'a, S: DeserializeSeed<'static>>(
    cx: &mut Cx<'a>,
    arguments: &[Value<'a>],
    place: usize,
    seed: S,
) -> Result<S::Value, Refusal> {
    let value = match arguments.get(place) {
        // Otherwise the optimiser's choice of a form would show.
        Some(&value) if cx.language().values_are_text => Value::text(cx.text(value)?),
        value => value.copied().unwrap_or(Value::ABSENT),
    };
    seed.deserialize(Argument { cx, value, depth: 0 }).map_err(|refusal| match refusal {
        Refusal::Unfit(why) => Refusal::Unfit(format!("its argument {}: {why}", place + 1)),
        trap => trap,
    })
}

struct Argument<'c, 'a> {
    cx: &'c mut Cx<'a>,
    value: Value<'a>,
    depth: usize,
}

impl<'a> Argument<'_, 'a> {
    /// The copy that the function gets counts as the render's memory.
    fn text(&mut self) -> Result<&'a str, Refusal> {
        let text = self.cx.text(self.value)?;
        self.cx.charge_memory(text.len())?;
        str::from_utf8(text)
            .map_err(|_| Refusal::Unfit(format!("`{}` is not UTF-8", excerpt(text))))
    }

    /// Lists may share their items, so each is paid for every time that it is met.
    fn inner(&mut self, value: Value<'a>) -> Result<Argument<'_, 'a>, Refusal> {
        self.cx.charge(cost::PIECE)?;
        self.cx.charge_memory(size_of::<Entry>())?;
        if self.depth == MAX_DEPTH {
            return Err(Refusal::Unfit(format!("it nests more than {MAX_DEPTH} deep")));
        }
        Ok(Argument { cx: self.cx, value, depth: self.depth + 1 })
    }

    fn number<'de, V: Visitor<'de>>(mut self, visitor: V) -> Result<V::Value, Refusal> {
        match self.value.kind() {
            // Some dialects have no other kind of number.
            Kind::Float(number) if number.fract() == 0.0 && number.abs() < 2f64.powi(53) => {
                visitor.visit_i64(number as i64)
            }
            Kind::Text(_) | Kind::Object => {
                let text = self.text()?.trim();
                if let Ok(number) = text.parse() {
                    visitor.visit_i64(number)
                } else if let Ok(number) = text.parse() {
                    visitor.visit_u64(number)
                } else if let Some(number) = text.parse().ok().filter(|it: &f64| it.is_finite()) {
                    visitor.visit_f64(number)
                } else {
                    Err(de::Error::invalid_value(
                        Unexpected::Str(&excerpt(text.as_bytes())),
                        &visitor,
                    ))
                }
            }
            _ => self.deserialize_any(visitor),
        }
    }
}

macro_rules! numbers {
    ($($method:ident)*) => {$(
        fn $method<V: Visitor<'de>>(self, visitor: V) -> Result<V::Value, Refusal> {
            self.number(visitor)
        }
    )*};
}

impl<'de> Deserializer<'de> for Argument<'_, '_> {
    type Error = Refusal;

    fn deserialize_any<V: Visitor<'de>>(mut self, visitor: V) -> Result<V::Value, Refusal> {
        match self.value.kind() {
            Kind::Absent | Kind::Nil => visitor.visit_unit(),
            Kind::Bool(flag) => visitor.visit_bool(flag),
            Kind::Int(number) => visitor.visit_i64(number),
            Kind::Float(number) => visitor.visit_f64(number),
            Kind::List(items) => visitor.visit_seq(Parts(self, items.iter().copied())),
            Kind::Map(entries) => {
                visitor.visit_map(Parts(self, entries.iter().flat_map(|it| [it.key, it.value])))
            }
            Kind::Text(_) | Kind::Function(_) | Kind::Object => visitor.visit_str(self.text()?),
        }
    }

    numbers!(
        deserialize_i8 deserialize_i16 deserialize_i32 deserialize_i64 deserialize_i128
        deserialize_u8 deserialize_u16 deserialize_u32 deserialize_u64 deserialize_u128
        deserialize_f32 deserialize_f64
    );

    fn deserialize_bool<V: Visitor<'de>>(self, visitor: V) -> Result<V::Value, Refusal> {
        visitor.visit_bool(self.cx.is_true(self.value)?)
    }

    fn deserialize_str<V: Visitor<'de>>(mut self, visitor: V) -> Result<V::Value, Refusal> {
        visitor.visit_str(self.text()?)
    }

    fn deserialize_string<V: Visitor<'de>>(self, visitor: V) -> Result<V::Value, Refusal> {
        self.deserialize_str(visitor)
    }

    fn deserialize_option<V: Visitor<'de>>(self, visitor: V) -> Result<V::Value, Refusal> {
        match self.value.kind() {
            Kind::Absent | Kind::Nil => visitor.visit_none(),
            Kind::Text([]) if self.cx.language().values_are_text => visitor.visit_none(),
            _ => visitor.visit_some(self),
        }
    }

    fn deserialize_seq<V: Visitor<'de>>(mut self, visitor: V) -> Result<V::Value, Refusal> {
        if !self.cx.language().values_are_text {
            return self.deserialize_any(visitor);
        }
        let text = self.text()?;
        let parts = text.split(self.cx.language().list_separator).filter(|_| !text.is_empty());
        visitor.visit_seq(Parts(self, parts.map(|part| Value::text(part.as_bytes()))))
    }

    fn deserialize_map<V: Visitor<'de>>(mut self, visitor: V) -> Result<V::Value, Refusal> {
        if self.value.as_text().is_none() {
            return self.deserialize_any(visitor);
        }
        let json: serde_json::Value =
            self.text()?.parse().map_err(<Refusal as de::Error>::custom)?;
        json.deserialize_map(visitor).map_err(de::Error::custom)
    }

    fn deserialize_struct<V: Visitor<'de>>(
        self,
        _: &'static str,
        _: &'static [&'static str],
        visitor: V,
    ) -> Result<V::Value, Refusal> {
        self.deserialize_map(visitor)
    }

    fn deserialize_newtype_struct<V: Visitor<'de>>(
        self,
        _: &'static str,
        visitor: V,
    ) -> Result<V::Value, Refusal> {
        visitor.visit_newtype_struct(self)
    }

    fn deserialize_enum<V: Visitor<'de>>(
        mut self,
        _: &'static str,
        _: &'static [&'static str],
        visitor: V,
    ) -> Result<V::Value, Refusal> {
        visitor.visit_enum(StrDeserializer::new(self.text()?))
    }

    forward_to_deserialize_any!(char bytes byte_buf unit unit_struct tuple tuple_struct identifier ignored_any);
}

/// The items of a list, or the keys and values of a map in turn.
struct Parts<'c, 'a, I>(Argument<'c, 'a>, I);

impl<'de, 'a, I: Iterator<Item = Value<'a>>> de::SeqAccess<'de> for Parts<'_, 'a, I> {
    type Error = Refusal;

    fn next_element_seed<S: DeserializeSeed<'de>>(
        &mut self,
        seed: S,
    ) -> Result<Option<S::Value>, Refusal> {
        self.1.next().map(|item| seed.deserialize(self.0.inner(item)?)).transpose()
    }
}

impl<'de, 'a, I: Iterator<Item = Value<'a>>> de::MapAccess<'de> for Parts<'_, 'a, I> {
    type Error = Refusal;

    fn next_key_seed<S: DeserializeSeed<'de>>(
        &mut self,
        seed: S,
    ) -> Result<Option<S::Value>, Refusal> {
        de::SeqAccess::next_element_seed(self, seed)
    }

    fn next_value_seed<S: DeserializeSeed<'de>>(&mut self, seed: S) -> Result<S::Value, Refusal> {
        let value = self.1.next().unwrap_or(Value::NIL);
        seed.deserialize(self.0.inner(value)?)
    }
}
