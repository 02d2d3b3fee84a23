//! `quintet-omega`: a CGI program that takes the place of Omega's.

use std::env;
use std::ffi::OsString;
use std::io::{self, BufRead, Read, Write};
use std::process::ExitCode;

use quintet::cgi::{Config, Page, Pairs, Site, read_form, split_setting};
use quintet::{Engine, Error, Result};

const VERSION: &str = concat!("quintet-omega - quintet ", env!("CARGO_PKG_VERSION"));

fn main() -> ExitCode {
    run().map_or(ExitCode::FAILURE, |()| ExitCode::SUCCESS)
}

fn run() -> io::Result<()> {
    let method = variable("REQUEST_METHOD");
    let arguments: Vec<_> = env::args_os().skip(1).map(OsString::into_encoded_bytes).collect();
    match (&method, arguments.first()) {
        (None, Some(first)) if first.starts_with(b"-") && !first.contains(&b'=') => {
            return writeln!(io::stdout(), "{VERSION}");
        }
        (None, None) => {
            writeln!(io::stdout(), "{VERSION}\nEnter NAME=VALUE lines, end with blank line")?
        }
        _ => {}
    }
    let page = respond(method.as_deref(), &arguments);
    let page = page.unwrap_or_else(|error| Page::new(Pairs::new(), Err(error)));
    if let Some(error) = &page.error {
        // A web server puts this in its error log.
        writeln!(io::stderr(), "{error}").ok();
    }
    let mut output = Vec::with_capacity(page.body.len() + 200);
    if variable("SERVER_PROTOCOL").as_deref() != Some(b"INCLUDED") {
        for (name, value) in &page.headers {
            [name, &b": "[..], value, b"\n"].iter().for_each(|part| output.extend_from_slice(part));
        }
        output.push(b'\n');
    }
    if method.as_deref() != Some(b"HEAD") {
        output.extend_from_slice(&page.body);
    }
    io::stdout().write_all(&output).and_then(|()| io::stdout().flush())
}

fn respond(method: Option<&[u8]>, arguments: &[Vec<u8>]) -> Result<Page> {
    let mut config = Config::find()?;
    config.cache_by_default();
    let parameters = match method {
        Some([b'P', ..]) => posted_form(config.max_request),
        Some(_) => Ok(read_form(&variable("QUERY_STRING").unwrap_or_default())),
        None if arguments.is_empty() => typed_settings(config.max_request),
        None => Ok(arguments.iter().map(|argument| setting(argument)).collect()),
    };
    let parameters = parameters.map_err(|error| Error::io("Couldn't read the request", error))?;
    let environment =
        env::vars_os().map(|(name, value)| (name.into_encoded_bytes(), value.into_encoded_bytes()));
    // One request cannot repay native code, nor freeing what the process is about to give up.
    let site = Box::leak(Box::new(Site::new(config, Engine::Vm)));
    Ok(site.respond(parameters, environment.collect()))
}

fn variable(name: &str) -> Option<Vec<u8>> {
    env::var_os(name).map(OsString::into_encoded_bytes)
}

fn setting(text: &[u8]) -> (Vec<u8>, Vec<u8>) {
    let (name, value) = split_setting(text);
    (name.into(), value.into())
}

fn too_long(limit: usize) -> io::Error {
    io::Error::other(format!("it is longer than {limit} bytes, which max_request allows"))
}

/// Without a length, the form is all of the input.
fn posted_form(limit: usize) -> io::Result<Pairs> {
    let length = env::var("CONTENT_LENGTH").ok().and_then(|length| length.trim().parse().ok());
    let (length, mut form) = (length.unwrap_or(u64::MAX), Vec::new());
    io::stdin().take(length.min((limit as u64).saturating_add(1))).read_to_end(&mut form)?;
    if form.len() > limit { Err(too_long(limit)) } else { Ok(read_form(&form)) }
}

fn typed_settings(limit: usize) -> io::Result<Pairs> {
    let mut input = io::stdin().lock().take((limit as u64).saturating_add(1));
    let lines = input.by_ref().split(b'\n');
    let lines = lines.take_while(|line| !line.as_ref().is_ok_and(Vec::is_empty));
    let settings = lines.map(|line| Ok(setting(&line?))).collect();
    if input.limit() == 0 { Err(too_long(limit)) } else { settings }
}
