//! Writes gzipped sitemaps of 50,000 URLs each, from a table with the columns `url` and `changed`.

use std::error::Error;

use quintet::{Batch, Dialect, Frame, Input, NamedTemplate, Template};

const BEGIN: &str = r#"<?xml version="1.0" encoding="UTF-8"?>
<urlset xmlns="http://www.sitemaps.org/schemas/sitemap/0.9">
"#;
const URL: &str =
    "<url><loc>$escape{$field{url},xml}</loc><lastmod>$date{$field{changed},%F}</lastmod></url>\n";

fn main() -> Result<(), Box<dyn Error>> {
    let arguments: Vec<String> = std::env::args().skip(1).collect();
    let [pages, directory] = arguments.as_slice() else {
        return Err("give a table of pages and a directory to write to".into());
    };
    let frame = Frame::new(&Template::compile(Dialect::Omega, URL)?, BEGIN, "</urlset>\n")?;
    let named = NamedTemplate::new(frame.template(), "sitemap-$field{_part}.xml.gz")?;
    let stats = Batch::new(named.template())
        .frame(&frame)
        .split(50_000.try_into()?)
        .on_warning(|warning| eprintln!("warning: {warning}"))
        .run_to_directory([Input::file(pages)], &named, directory)?;
    println!("{} URLs", stats.records);
    Ok(())
}
