//! What OmegaScript's commands do with untrusted text, for the checker.

use crate::check::Effect::{self, *};
use crate::check::{Constants, Input, Media, Probe, Rules, Stage, Style, Table};
use crate::ir::{Expr, Op};

pub static RULES: Rules = Rules {
    effects,
    how_to_escape: |_| Some("put it in `$html{…}`, or in `$url{…}` inside a URL"),
    probe,
    ..Rules::PLAIN
};

const QUERY: Stage = "the query has been parsed";
const MATCH: Stage = "the match has run";

const STORE: Effect = Stores(Table::Variables, 0);
const STORE_MAP: Effect = Stores(Table::Variables, 1);
const TERMS: Effect = Gives("a term from the documents");
const WORDS: Effect = Gives("the request's query");

fn effects(name: &str, arguments: &[Expr]) -> Option<&'static [Effect]> {
    Some(match name {
        "field" => &[Reads(Input::Field, 0)],
        "record" | "value" | "valuelowerbound" | "valueupperbound" => &[Gives("a document's data")],
        "allterms" | "filterterms" => &[TERMS],
        "terms" | "topterms" => &[Starts(MATCH), Starts(QUERY), TERMS],
        "cgi" | "cgilist" => &[Reads(Input::Parameter, 0)],
        "env" => &[Reads(Input::Environment, 0)],
        "cgiparams" | "dbname" | "filters" | "fmt" | "subdb" => &[Gives("text from the request")],
        "error" => &[Gives("the error message, which may quote the request,")],
        "query" | "queryterms" | "stoplist" | "suggestion" | "unstem" => &[Starts(QUERY), WORDS],
        "querydescription" => &[Starts(MATCH), Starts(QUERY), WORDS],
        "prettyterm" => &[Starts(QUERY), Passes(0)],
        "relevant" | "relevants" | "setrelevant" => &[Starts(QUERY)],
        "msize" | "msizeexact" | "msizelower" | "msizeupper" | "topdoc" | "last" | "thispage"
        | "lastpage" | "time" | "~page" | "~default_log_entry" => &[Starts(MATCH), Starts(QUERY)],

        "url" => &[Escapes(Style::Url, 0)],
        "json" => &[Escapes(Style::Json, 0)],
        "csv" => &[Escapes(Style::Quotes, 0)],
        "highlight" => &[MarksUp(0), PassesFrom(2)],
        "snippet" => &[Starts(MATCH), Starts(QUERY), MarksUp(0), PassesFrom(3)],
        "prettyurl" => &[Decodes(0)],

        "base64"
        | "contains"
        | "emptydocs"
        | "filesize"
        | "find"
        | "freq"
        | "hash"
        | "jsonbool"
        | "lookup"
        | "ord"
        | "range"
        | "sortableunserialise"
        | "subid"
        | "termprefix"
        | "~iso_date"
        | "~laid_out_date" => &[],
        "slice" | "sort" | "substr" => &[Passes(0)],
        "split" if arguments.len() == 2 => &[Passes(1)],
        "date" => &[Passes(1)],
        "truncate" => &[Passes(0), PassesFrom(2)],
        "transform" => &[Passes(1), Passes(2)],

        "set" => match stage_of_option(&arguments[0]) {
            Some(QUERY) => &[STORE, Precedes(MATCH), Precedes(QUERY)],
            Some(_) => &[STORE, Precedes(MATCH)],
            None => &[STORE],
        },
        "setmap" => match arguments[0].as_text() {
            Some(b"prefix" | b"boolprefix") => &[STORE_MAP, Precedes(MATCH), Precedes(QUERY)],
            Some(b"nonexclusiveprefix") => &[STORE_MAP, Precedes(MATCH)],
            _ => &[STORE_MAP],
        },
        "addfilter" => &[Precedes(MATCH)],
        "opt" => &[Loads(Table::Variables)],
        "keys" => &[LoadsNames(Table::Variables)],
        "~map_members" => &[LoadsNames(Table::Variables), LoadsAll(Table::Variables)],
        "~define" => &[Stores(Table::Macros, 0)],
        "~macro" => &[Loads(Table::Macros)],
        "~load" => &[Chooses(0)],
        "httpheader" => content_type(arguments).unwrap_or_default(),
        _ => return None,
    })
}

/// The stage that reads an option.
fn stage_of_option(name: &Expr) -> Option<Stage> {
    let start = if matches!(name.op(), Op::Concat) { name.operands().first()? } else { name };
    // Each prefix may have a stemmer of its own, as in `S:stemmer`.
    match start.as_text()?.rsplit(|&byte| byte == b':').next()? {
        b"stemmer" | b"stem_all" | b"stem_strategy" | b"intra_query_op" => Some(QUERY),
        b"weighting" | b"weightingpurefilter" => Some(MATCH),
        name if name.starts_with(b"nonexclusiveprefix,") => Some(MATCH),
        name => [&b"flag_"[..], b"prefix,", b"boolprefix,"]
            .iter()
            .any(|start| name.starts_with(start))
            .then_some(QUERY),
    }
}

fn content_type(header: &[Expr]) -> Option<&'static [Effect]> {
    header[0].as_text().filter(|name| name.eq_ignore_ascii_case(b"Content-Type"))?;
    let value = header[1].as_text()?.to_ascii_lowercase();
    match value.split(|&byte| byte == b';').next()?.trim_ascii() {
        b"text/plain" => Some(&[Declares(Media::PlainText)]),
        b"application/xhtml+xml" => None,
        media => media.ends_with(b"xml").then_some(&[Declares(Media::Xml)]),
    }
}

fn probe<'t>(name: &'static str, constants: &Constants<'t>) -> Option<Probe<'t>> {
    let or_empty = |place: usize| constants.get(place).copied().flatten().unwrap_or_default();
    let arguments: Vec<&[u8]> = match (name, constants) {
        ("match", [regex, _, ..]) => vec![fixed_regex(*regex, constants.get(2)), b"", or_empty(2)],
        ("transform", [regex, _, _, ..]) => {
            vec![fixed_regex(*regex, constants.get(3)), b"", b"", or_empty(3)]
        }
        ("sort", &[_, Some(flags)]) => vec![b"a\tb", flags],
        ("hash" | "addfilter", &[_, Some(kind)]) => vec![b"A", kind],
        ("setmap", _) if constants.len().is_multiple_of(2) => vec![b"", b""],
        _ => return None,
    };
    Some((name, arguments))
}

/// A regex, if both it and its flags are constant, since the flag `x` changes how it reads.
fn fixed_regex<'t>(regex: Option<&'t [u8]>, flags: Option<&Option<&[u8]>>) -> &'t [u8] {
    regex.filter(|_| flags != Some(&None)).unwrap_or_default()
}
