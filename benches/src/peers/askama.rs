//! Askama, which compiles templates into Rust.

use std::fmt;

use askama::{FastWritable, Template, Values};

use crate::Contender;
use crate::helpers::{self, Sink};
use crate::hits::{self, Hit};
use crate::pages::{Season, Table, Team};

struct Writer<'w>(&'w mut dyn fmt::Write);

impl Sink for Writer<'_> {
    #[inline(always)]
    fn put(&mut self, text: &str) {
        self.0.write_str(text).unwrap();
    }
}

/// A helper with its argument, which writes straight to the output.
struct With<F>(F);

impl<F: Fn(&mut Writer)> FastWritable for With<F> {
    #[inline(always)]
    fn write_into(&self, dest: &mut dyn fmt::Write, _: &dyn Values) -> askama::Result<()> {
        (self.0)(&mut Writer(dest));
        Ok(())
    }
}

impl<F: Fn(&mut Writer)> fmt::Display for With<F> {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        (self.0)(&mut Writer(formatter));
        Ok(())
    }
}

fn html(text: &str) -> With<impl Fn(&mut Writer)> {
    With(move |out: &mut Writer| helpers::html(text, out))
}

fn filesize(&size: &u32) -> With<impl Fn(&mut Writer)> {
    With(move |out: &mut Writer| helpers::filesize(size, out))
}

fn date(&time: &i64) -> With<impl Fn(&mut Writer)> {
    With(move |out: &mut Writer| helpers::date(time, out))
}

#[derive(Template)]
#[template(path = "hit-row.askama", escape = "none")]
struct HitRow<'a> {
    hit: &'a Hit<'a>,
}

#[derive(Template)]
#[template(path = "big-table.jinja", escape = "html")]
struct BigTable<'a> {
    rows: &'a [Vec<u32>],
}

#[derive(Template)]
#[template(path = "teams.jinja", escape = "html")]
struct Teams<'a> {
    year: u32,
    teams: &'a [Team],
}

pub(super) fn hit_row() -> Contender {
    Contender::new("askama", hits::parsed(), |hit, out: &mut String| {
        HitRow { hit }.render_into(out).unwrap()
    })
}

pub(super) fn big_table(tables: Vec<Table>) -> Contender {
    Contender::new("askama", tables, |table, out: &mut String| {
        BigTable { rows: &table.rows }.render_into(out).unwrap()
    })
}

pub(super) fn teams(seasons: Vec<Season>) -> Contender {
    let render = |season: &Season, out: &mut String| {
        Teams { year: season.year, teams: &season.teams }.render_into(out).unwrap()
    };
    Contender::new("askama", seasons, render)
}
