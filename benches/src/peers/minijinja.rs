//! MiniJinja, given a struct for each render.

use minijinja::syntax::SyntaxConfig;
use minijinja::value::Serde;
use minijinja::{Environment, Output, Value, escape_formatter};
use serde::Serialize;

use crate::Contender;
use crate::helpers::{self, Sink};

impl Sink for Output<'_> {
    #[inline(always)]
    fn put(&mut self, text: &str) {
        self.write_str(text).unwrap();
    }
}

fn safe(write: impl FnOnce(&mut String)) -> Value {
    let mut text = String::with_capacity(16);
    write(&mut text);
    Value::from_safe_string(text)
}

pub(super) fn from_structs<T: Serialize + 'static>(
    source: &'static str,
    items: Vec<T>,
) -> Contender {
    let mut environment = Environment::new();
    environment.set_syntax(SyntaxConfig::builder().keep_trailing_newline(true).build().unwrap());
    // Its own escaper writes other bytes than Omega's.
    environment.set_formatter(|out, state, value| match value.as_str() {
        Some(text) if !value.is_safe() => {
            helpers::html(text, out);
            Ok(())
        }
        _ => escape_formatter(out, state, value),
    });
    environment.add_filter("filesize", |size: u32| safe(|out| helpers::filesize(size, out)));
    environment.add_filter("date", |time: i64| safe(|out| helpers::date(time, out)));
    environment.add_template("bench.html", source).unwrap();
    let template = Box::leak(Box::new(environment)).get_template("bench.html").unwrap();
    Contender::new("minijinja", items, move |item, out: &mut String| {
        *out = template.render(Serde(item)).unwrap();
    })
}
