//! What a site gets from Xapian 2. There is no Omega 2 here to compare with, so the expected values
//! are model-labelled.

use std::process::Command;

use crate::site::{Site, database, index, run, tool};

const SETTINGS: &str = "$map{$cgilist{SET},$set{$slice{$split{=,$_},0},$slice{$split{=,$_},1}}}";

fn page(site: &Site, template: &str, request: &str) -> String {
    site.template("query", &format!("$if{{{SETTINGS}}}{template}"));
    site.page(request)
}

#[test]
fn its_query_flags_work() {
    let site = Site::without_databases();
    index(&site.path("database/default"), "id=1\ntext=wiki garden\n");
    for (flag, query) in [
        ("fuzzy", "wikki~"),
        ("wildcard_glob", "g?r*n"),
        ("wildcard_multi", "*den"),
        ("wildcard_single", "w?ki"),
        ("no_proper_noun_heuristic", "Gardens"),
    ] {
        assert_eq!(page(&site, "$msize", &format!("P={query}")), "0", "{flag}");
        assert_eq!(
            page(&site, "$msize$error", &format!("P={query}&SET=flag_{flag}=1")),
            "1",
            "{flag}"
        );
    }
    let thai = "P=ภาษาไทย&SET=flag_ngrams=1";
    assert!(page(&site, "$queryterms", thai).split('\t').count() > 5);
    // A library that was built without ICU says so.
    let broken = page(&site, "$length{$queryterms} $error", "P=ภาษาไทย&SET=flag_word_breaks=1");
    assert!(broken == "2 " || broken.contains("FeatureUnavailableError"), "{broken}");
}

#[test]
fn its_weightings_work_and_a_bad_one_sets_the_error() {
    let site = Site::new();
    let weigh = |scheme: &str| {
        page(
            &site,
            "$hitlist{$weight}$error",
            &format!("P=copper&HITSPERPAGE=1&SET=weighting={scheme}"),
        )
    };
    let good =
        "bm25|trad+2|dice|lmjm|lm2stage|lmabsdiscount|lmdirichlet|lmdirichlet+9|tfidf|tfidf+nPn";
    let mut weights: Vec<f64> =
        good.split('|').map(|scheme| weigh(scheme).parse().expect(scheme)).collect();
    weights.sort_by(f64::total_cmp);
    assert!(weights.is_sorted_by(|left, right| left < right), "{weights:?}");
    for bad in ["lm", "none", "bm25+x", "tfidf+zzz"] {
        assert!(weigh(bad).starts_with("InvalidArgumentError"), "{bad}");
    }
}

#[test]
fn every_stem_is_the_librarys() {
    let site = Site::new();
    let template = "$queryterms $highlight{University,$queryterms,<i>} $snippet{University}$error";
    let marked = "Zuniversiti <i>University</i> <strong>University</strong>";
    assert_eq!(page(&site, template, "P=universities"), marked);
    assert_eq!(page(&site, "$queryterms$error", "P=kotami&SET=stemmer=polish"), "Zkot");
}

#[test]
fn a_honey_database_gives_the_pages_of_its_source() {
    let site = Site::without_databases();
    for backend in ["glass", "honey"] {
        let mut compact = Command::new(tool("xapian-compact"));
        compact.args(["--backend", backend]).arg(database("default"));
        run(compact.arg(site.path("database").join(backend)), b"");
    }
    let template = "$hitlist{$field{url} $terms $snippet{$field{sample},50};}$error";
    let [glass, honey] =
        ["glass", "honey"].map(|name| page(&site, template, &format!("P=copper&DB={name}")));
    assert!(glass.contains("<strong>"));
    assert_eq!(honey, glass);
}

#[test]
fn commands_change_as_in_omega_2() {
    let site = Site::new();
    let template = "[$filesize{}|$filesize{$cgi{none}}|$filesize{0}|$log{ok,a}|$log{no/where,a}]";
    assert_eq!(page(&site, template, ""), "[||0 bytes||open failed: No such file or directory]");
    assert_eq!(std::fs::read(site.path("log/ok")).unwrap(), b"a\n");
    let dates = "P=Z&START.3=2019&DATEVALUE=3&END=2018";
    assert!(page(&site, "$querydescription", dates).ends_with(" FILTER VALUE_RANGE 3 2019 ~))"));
    for (filters, first) in [(".~~", "10"), ("Ta~.~~", "0"), ("another+form", "10")] {
        assert_eq!(
            page(&site, "$topdoc", &format!("P=river&xP=Zriver&[=2&xFILTERS={filters}")),
            first
        );
    }
}
