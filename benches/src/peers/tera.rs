//! Tera, the fastest other engine that loads templates at run time.

use std::io::{self, Write};

use tera::{Context, Kwargs, State, Tera, Value};

use crate::helpers::{self, Sink};
use crate::{Contender, hits};

struct Writer<'w>(&'w mut dyn Write);

impl Sink for Writer<'_> {
    #[inline(always)]
    fn put(&mut self, text: &str) {
        self.0.write_all(text.as_bytes()).unwrap();
    }
}

fn escape(text: &str, out: &mut dyn Write) -> io::Result<()> {
    helpers::html(text, &mut Writer(out));
    Ok(())
}

fn safe(write: impl FnOnce(&mut String)) -> Value {
    let mut text = String::with_capacity(16);
    write(&mut text);
    Value::safe_string(&text)
}

fn engine(source: &str) -> Tera {
    let mut tera = Tera::new();
    tera.set_escape_fn(escape);
    tera.register_filter("filesize", |size: u32, _: Kwargs, _: &State| {
        safe(|out| helpers::filesize(size, out))
    });
    tera.register_filter("date", |time: i64, _: Kwargs, _: &State| {
        safe(|out| helpers::date(time, out))
    });
    tera.add_raw_template("bench.html", source).unwrap();
    tera
}

/// Each render converts its struct.
pub(super) fn from_structs<T: serde::Serialize + 'static>(
    source: &str,
    items: Vec<T>,
) -> Contender {
    let tera = engine(source);
    Contender::new("tera", items, move |item, out: &mut Vec<u8>| {
        tera.render_to("bench.html", &Context::from_serialize(item).unwrap(), out).unwrap()
    })
}

fn contender(source: &str, json_lines: &str) -> Contender {
    let tera = engine(source);
    let records = super::parse::<serde_json::Value>(json_lines);
    let contexts = records.iter().map(|record| Context::from_serialize(record).unwrap()).collect();
    Contender::new("tera", contexts, move |context, out: &mut Vec<u8>| {
        tera.render_to("bench.html", context, out).unwrap()
    })
}

pub(super) fn hit_row() -> Contender {
    contender(include_str!("../../templates/hit-row.tera"), hits::json_lines())
}

pub(super) fn big_table(json_lines: &str) -> Contender {
    contender(include_str!("../../templates/big-table.jinja"), json_lines)
}

pub(super) fn teams(json_lines: &str) -> Contender {
    contender(include_str!("../../templates/teams.jinja"), json_lines)
}
