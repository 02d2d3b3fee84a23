//! `render --db`, `batch --db`, and databases through the library.

use std::process::Command;

use quintet::{Compiler, Dialect, ErrorKind, Host, Limits};

use crate::site::{QUINTET, Site, database, index, run};

fn quintet(command: &str, name: &str, template: &str, rest: &[&str]) -> Command {
    let mut quintet = Command::new(QUINTET);
    quintet.args([command, "-d", "omega", "-e", template, "--db"]).arg(database(name)).args(rest);
    quintet
}

fn output(mut command: Command) -> String {
    String::from_utf8(run(&mut command, b"")).unwrap()
}

fn render(source: &str, query: &str, limits: Limits) -> quintet::Result<String> {
    let host = Host::new().xapian([database("both")])?.param("P", query);
    let template = Compiler::new(Dialect::Omega).host(host).limits(limits).compile("t", source)?;
    Ok(String::from_utf8(template.render(&())?).unwrap())
}

#[test]
#[cfg(not(xapian_2))]
fn render_gives_omegas_page() {
    let (site, template) = (Site::new(), include_str!("probe.omega"));
    site.template("query", template);
    let theirs =
        String::from_utf8(site.get(crate::site::OMEGA, "P=title:river+stone&DB=notes")).unwrap();
    for engine in ["vm", "jit"] {
        let flags = ["--param", "P=title:river stone", "--engine", engine];
        let ours = output(quintet("render", "notes", template, &flags));
        assert_eq!(ours, theirs.split_once("\n\n").unwrap().1);
    }
}

#[test]
fn mistakes_are_named() {
    for (mut command, cause) in [
        (quintet("render", "none", "", &[]), "cannot open the database"),
        (quintet("batch", "notes", "", &["--query", "a AND"]), "cannot read the query: Syntax"),
    ] {
        let output = command.output().unwrap();
        assert_eq!(output.status.code(), Some(1));
        assert!(String::from_utf8_lossy(&output.stderr).contains(cause), "{output:?}");
    }
}

#[test]
fn a_batch_renders_the_matches_that_the_template_would_list() {
    let (setup, row) = ("$setmap{prefix,by,A}", "$id $field{url} $url{$value{1}} $terms $subid;");
    let list = format!("{setup}$set{{weighting,bool}}$hitlist{{{row}}}");
    for flags in [["--query", "by:ann copper"], ["--param", "B=Kt1"], ["--param", "N=Kt1"]] {
        let all = [&flags[..], &["--param", "HITSPERPAGE=1000"]].concat();
        let listed = output(quintet("render", "both", &list, &all));
        assert!(listed.matches(';').count() > 10, "{listed}");
        assert_eq!(output(quintet("batch", "both", &format!("{setup}{row}"), &flags)), listed);
    }
    assert_eq!(output(quintet("batch", "both", "x", &["--query", "!"])), "");
}

#[test]
fn a_batch_renders_every_document_of_uneven_shards_once() {
    let site = Site::without_databases();
    index(
        &site.path("large"),
        (1..=10_050).map(|id| format!("id={id}\nauthor=a\n\n")).collect::<String>(),
    );
    let large = site.path("large");
    let flags = ["--db", large.to_str().unwrap()];
    let rows = output(quintet("batch", "notes", "$hit $id\n", &flags));
    let ids = (1..=20_100).filter(|id| id % 2 == 0 || *id < 180);
    assert_eq!(rows, ids.enumerate().map(|(hit, id)| format!("{hit} {id}\n")).collect::<String>());
}

#[test]
fn other_dialects_get_the_fields() {
    let mut command = Command::new(QUINTET);
    command.args(["batch", "-d", "sequell", "-e", "$colour,", "--db"]).arg(database("notes"));
    assert!(output(command).starts_with("red,green,blue,red,"));
}

#[test]
fn no_byte_of_a_field_is_replaced() {
    let directory = tempfile::tempdir().unwrap();
    let database = directory.path().join("old.csv");
    index(&database, b"url=/\"caf\xE9\"\n");
    let batch = || {
        let mut command = Command::new(QUINTET);
        command.args(["batch", "-d", "sequell", "-e", "$url", "--db"]).arg(&database);
        command
    };
    let refused = batch().output().unwrap();
    assert!(String::from_utf8_lossy(&refused.stderr).contains("not UTF-8"), "{refused:?}");
    assert_eq!(run(batch().args(["--encoding", "latin1"]), b""), "/\"café\"".as_bytes());
}

#[test]
fn database_work_is_paid_for() {
    let mut limits = Limits::default();
    limits.steps = 200_000;
    for call in ["freq{a}", "allterms{2}", "filterterms{}", "topterms", "record{2}", "snippet{a b}"]
    {
        let error =
            render(&format!("$map{{$range{{1,2000}},${call}}}"), "river", limits).unwrap_err();
        assert_eq!(error.kind(), ErrorKind::Limit, "{call}");
    }
    // Whichever step is the last, even one inside the match, a render is whole or fails.
    let whole = render("$msize $error", "river", limits).unwrap();
    let results: Vec<_> = (2_000..12_000)
        .step_by(100)
        .filter_map(|steps| {
            limits.steps = steps;
            render("$msize $error", "river", limits).ok()
        })
        .collect();
    assert!((1..100).contains(&results.len()) && results.iter().all(|result| *result == whole));
}

#[test]
fn the_deepest_queries_fit_a_small_stack() {
    let nested = format!("{}x{}", "x(y OR(".repeat(1800), "))".repeat(1800));
    for query in [nested, "x -y(".repeat(3200), "x NOT y AND ".repeat(1300) + "x"] {
        let page = render("$msize$if{$querydescription,!}", &query, Limits::default());
        assert_eq!(page.unwrap(), "0!");
    }
    let page = render("$msize $error", &"(".repeat(20_000), Limits::default());
    assert_eq!(page.unwrap(), "0 The query is longer than 16384 bytes");
}
