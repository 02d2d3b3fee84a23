//! Sailfish, which compiles templates into Rust.

use sailfish::runtime::{Buffer, Render};
use sailfish::{RenderError, TemplateSimple};

use super::{Season, Table};
use crate::Contender;
use crate::helpers::{self, Sink};
use crate::hits::{self, Hit};

impl Sink for Buffer {
    #[inline(always)]
    fn put(&mut self, text: &str) {
        self.push_str(text);
    }
}

impl crate::Buffer for Buffer {
    fn clear(&mut self) {
        self.clear();
    }

    fn bytes(&self) -> &[u8] {
        self.as_str().as_bytes()
    }
}

/// A helper with its argument, which writes straight to the buffer.
struct With<T>(fn(T, &mut Buffer), T);

impl<T: Copy> Render for With<T> {
    #[inline(always)]
    fn render(&self, buffer: &mut Buffer) -> Result<(), RenderError> {
        (self.0)(self.1, buffer);
        Ok(())
    }
}

#[inline(always)]
fn html(text: &str) -> With<&str> {
    With(helpers::html, text)
}

#[inline(always)]
fn json(text: &str) -> With<&str> {
    With(helpers::json, text)
}

#[inline(always)]
fn url(text: &str) -> With<&str> {
    With(helpers::url, text)
}

#[derive(TemplateSimple)]
#[template(path = "json-row.stpl", escape = false)]
struct JsonRow<'a> {
    hit: &'a Hit<'a>,
}

#[derive(TemplateSimple)]
#[template(path = "link-row.stpl", escape = false)]
struct LinkRow<'a> {
    hit: &'a Hit<'a>,
}

#[derive(TemplateSimple)]
#[template(path = "hit-row.stpl", escape = false)]
struct HitRow<'a> {
    hit: &'a Hit<'a>,
}

#[derive(TemplateSimple)]
#[template(path = "big-table.stpl")]
struct BigTable<'a> {
    table: &'a Table,
}

#[derive(TemplateSimple)]
#[template(path = "teams.stpl")]
struct Teams<'a> {
    season: &'a Season,
}

#[inline]
pub fn render_hit(hit: &Hit, out: &mut Buffer) {
    HitRow { hit }.render_once_to(out).unwrap();
}

#[inline]
pub fn render_json_row(hit: &Hit, out: &mut Buffer) {
    JsonRow { hit }.render_once_to(out).unwrap();
}

#[inline]
pub fn render_link_row(hit: &Hit, out: &mut Buffer) {
    LinkRow { hit }.render_once_to(out).unwrap();
}

pub(super) fn hit_row() -> Contender {
    Contender::new("sailfish", hits::parsed(), render_hit)
}

pub(super) fn big_table(tables: Vec<Table>) -> Contender {
    Contender::new("sailfish", tables, |table, out| BigTable { table }.render_once_to(out).unwrap())
}

pub(super) fn teams(seasons: Vec<Season>) -> Contender {
    Contender::new("sailfish", seasons, |season, out| Teams { season }.render_once_to(out).unwrap())
}
