//! How the values that JSON lacks are spelled, and whole cells as JSON.

use std::fmt::Display;
use std::ops::Range;

use arrow_array::temporal_conversions::date64_to_datetime;
use bumpalo::collections::Vec as BumpVec;
use quintet_vm::Bump;
use serde::Serialize;

use super::Unfit;
use super::column::{Cells, Column, Scalar, span};
use crate::records::paths::{Rest, after_index, after_key};

pub(super) const OUT_OF_RANGE: Unfit = Unfit::Malformed("a date or a time is out of range");

/// The shortest digits that give the float back. One that is not finite is null.
pub(super) fn float(number: impl Serialize, arena: &Bump) -> Scalar<'_> {
    let mut json = BumpVec::with_capacity_in(24, arena);
    match serde_json::to_writer(&mut json, &number) {
        Ok(()) if json != b"null" => Scalar::Number(json.into_bump_slice()),
        _ => Scalar::Null,
    }
}

/// `units` with `scale` of its digits after the point.
pub(super) fn decimal(units: impl Display, scale: i8, arena: &Bump) -> &[u8] {
    let units = bumpalo::format!(in arena, "{}", units).into_bump_str();
    let (sign, digits) = units.split_at(usize::from(units.starts_with('-')));
    let places = usize::from(scale.unsigned_abs());
    let number = if scale > 0 {
        let (whole, fraction) = digits.split_at(digits.len().saturating_sub(places));
        bumpalo::format!(in arena, "{}{:0>1}.{:0>3$}", sign, whole, fraction, places)
    } else {
        bumpalo::format!(in arena, "{}{:0>2$}", units, "", if digits == "0" { 0 } else { places })
    };
    number.into_bump_str().as_bytes()
}

pub(super) fn uuid<'a>(bytes: &[u8], arena: &'a Bump) -> Scalar<'a> {
    let mut text = BumpVec::with_capacity_in(36, arena);
    for (place, byte) in bytes.iter().enumerate() {
        text.extend(matches!(place, 4 | 6 | 8 | 10).then_some(b'-'));
        text.extend([byte >> 4, byte & 15].map(|digit| b"0123456789abcdef"[usize::from(digit)]));
    }
    Scalar::Text(text.into_bump_slice())
}

/// A count of 10^-`scale` seconds, with a fraction only if it has one.
pub(super) fn seconds(mut units: i64, mut scale: u32, arena: &Bump) -> Scalar<'_> {
    let second = 10_i64.pow(scale);
    if units % second == 0 {
        return Scalar::Integer(units / second);
    }
    while units % 10 == 0 {
        (units, scale) = (units / 10, scale - 1);
    }
    Scalar::Number(decimal(units, scale as i8, arena))
}

pub(super) fn date(milliseconds: i64, arena: &Bump) -> Scalar<'_> {
    date64_to_datetime(milliseconds).map_or(Scalar::OutOfRange, |moment| {
        Scalar::Text(bumpalo::format!(in arena, "{}", moment.date()).into_bump_str().as_bytes())
    })
}

/// A time of day, from 10^-`scale` seconds since midnight.
pub(super) fn time(units: i64, scale: u32, arena: &Bump) -> Scalar<'_> {
    let (whole, fraction) = (units / 10_i64.pow(scale), units % 10_i64.pow(scale));
    if units < 0 || whole > 86_400 {
        return Scalar::OutOfRange;
    }
    let (hours, minutes, seconds) = (whole / 3600, whole / 60 % 60, whole % 60);
    let time = bumpalo::format!(in arena, "{:02}:{:02}:{:02}.{:04$}", hours, minutes, seconds, fraction, scale as usize);
    Scalar::Text(time.into_bump_str().trim_end_matches('0').trim_end_matches('.').as_bytes())
}

/// Compact JSON, which fails once it is longer than `limit`.
pub(super) struct Json<'a> {
    pub text: BumpVec<'a, u8>,
    limit: usize,
}

impl<'a> Json<'a> {
    pub fn new(arena: &'a Bump, limit: usize) -> Self {
        Self { text: BumpVec::new_in(arena), limit }
    }

    /// Writes what a path leads to in a cell, by the rules for JSON. False if it leads nowhere.
    pub fn find(&mut self, column: &Column, row: usize, path: Rest) -> Result<bool, Unfit> {
        match (&column.cells, path) {
            (Cells::Path(path, inner), _) => self.find(inner, row, Some(path)),
            (Cells::Within(nulls, inner), _) => {
                Ok(nulls.is_valid(row) && self.find(inner, row, path)?)
            }
            (_, None) => self.cell(column, row).map(|()| true),
            _ if column.is_null(row) => Ok(false),
            (Cells::Indirect(place, values), _) => self.find(values, place(row), path),
            (Cells::Struct(members), Some(path)) => {
                let ways =
                    members.iter().filter_map(|(name, it)| Some((after_key(path, name)?, it, row)));
                self.find_by_longest_key(ways.collect())
            }
            (Cells::Map(offsets, parts), Some(path)) => {
                let ways = span(offsets, row).filter_map(|entry| {
                    let rest = match parts[0].scalar(entry, self.text.bump())? {
                        Scalar::Text(key) => after_key(path, key),
                        Scalar::Integer(key) => {
                            after_key(path, itoa::Buffer::new().format(key).as_bytes())
                        }
                        _ => None,
                    };
                    Some((rest?, &parts[1], entry))
                });
                self.find_by_longest_key(ways.collect())
            }
            (Cells::List(span, items), Some(path)) => match after_index(path) {
                Some((index, rest)) => {
                    span(row).nth(index).map_or(Ok(false), |item| self.find(items, item, rest))
                }
                None => self.find_in_each(items, span(row), path),
            },
            _ => Ok(false),
        }
    }

    fn find_by_longest_key(
        &mut self,
        mut ways: Vec<(Rest, &Column, usize)>,
    ) -> Result<bool, Unfit> {
        ways.reverse();
        ways.sort_by_key(|(rest, ..)| rest.map(<[u8]>::len));
        for (rest, column, row) in ways {
            if self.find(column, row, rest)? {
                return Ok(true);
            }
        }
        Ok(false)
    }

    fn find_in_each(
        &mut self,
        items: &Column,
        rows: Range<usize>,
        path: &[u8],
    ) -> Result<bool, Unfit> {
        let (start, mut is_found) = (self.text.len(), rows.is_empty());
        self.sequence(b"[]", rows, |json, item| match json.find(items, item, Some(path))? {
            true => {
                is_found = true;
                Ok(())
            }
            false => json.write(b"null"),
        })?;
        if !is_found {
            self.text.truncate(start);
        }
        Ok(is_found)
    }

    fn cell(&mut self, column: &Column, row: usize) -> Result<(), Unfit> {
        if let Some(scalar) = column.scalar(row, self.text.bump()) {
            return self.scalar(scalar);
        }
        match &column.cells {
            Cells::Indirect(place, values) => self.cell(values, place(row)),
            Cells::List(span, items) => {
                self.sequence(b"[]", span(row), |json, item| json.cell(items, item))
            }
            Cells::Struct(members) => {
                self.object(members.iter().map(|(name, it)| (*name, it)), row)
            }
            Cells::Map(offsets, parts) => {
                self.sequence(b"{}", span(offsets, row), |json, entry| {
                    json.key(&parts[0], entry)?;
                    json.write(b":")?;
                    json.cell(&parts[1], entry)
                })
            }
            _ if self.find(column, row, None)? => Ok(()),
            _ => self.write(b"null"),
        }
    }

    pub fn object<'c, 't: 'c>(
        &mut self,
        members: impl Iterator<Item = (&'c [u8], &'c Column<'t>)>,
        row: usize,
    ) -> Result<(), Unfit> {
        self.sequence(b"{}", members, |json, (name, column)| {
            json.string(name)?;
            json.write(b":")?;
            json.cell(column, row)
        })
    }

    fn sequence<T>(
        &mut self,
        brackets: &[u8; 2],
        items: impl Iterator<Item = T>,
        mut write: impl FnMut(&mut Self, T) -> Result<(), Unfit>,
    ) -> Result<(), Unfit> {
        self.write(&brackets[..1])?;
        for (place, item) in items.enumerate() {
            self.write(if place == 0 { b"" } else { b"," })?;
            write(self, item)?;
        }
        self.write(&brackets[1..])
    }

    /// A key that is no text is named by its JSON.
    fn key(&mut self, keys: &Column, entry: usize) -> Result<(), Unfit> {
        let mut key = Json::new(self.text.bump(), self.limit);
        key.cell(keys, entry)?;
        if key.text.starts_with(b"\"") { self.write(&key.text) } else { self.string(&key.text) }
    }

    fn scalar(&mut self, scalar: Scalar) -> Result<(), Unfit> {
        match scalar {
            Scalar::Null => self.write(b"null"),
            Scalar::Bool(flag) => self.write(if flag { b"true" } else { b"false" }),
            Scalar::Integer(number) => self.write(itoa::Buffer::new().format(number).as_bytes()),
            Scalar::Number(number) | Scalar::Decimal(number) => self.write(number),
            Scalar::Text(text) => self.string(text),
            Scalar::OutOfRange => Err(OUT_OF_RANGE),
        }
    }

    fn string(&mut self, text: &[u8]) -> Result<(), Unfit> {
        self.has_room(text.len())?;
        let text =
            str::from_utf8(text).map_err(|_| Unfit::Malformed("nested bytes are not UTF-8"))?;
        serde_json::to_writer(&mut self.text, text).map_err(|_| Unfit::TooLong)
    }

    fn write(&mut self, bytes: &[u8]) -> Result<(), Unfit> {
        self.has_room(bytes.len()).map(|()| self.text.extend_from_slice_copy(bytes))
    }

    fn has_room(&self, more: usize) -> Result<(), Unfit> {
        if self.text.len() + more > self.limit { Err(Unfit::TooLong) } else { Ok(()) }
    }
}
