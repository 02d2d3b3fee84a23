//! `quintet check` on a whole site, and against the Xapian that is linked.

use std::fs;
use std::process::Command;

use serde_json::Value;

use crate::site::{QUINTET, Site};

/// The exit code, and each diagnostic as its file's name, its kind and its message.
fn check(arguments: &[&str]) -> (i32, Vec<String>) {
    let output =
        Command::new(QUINTET).args(["check", "--format", "json"]).args(arguments).output().unwrap();
    let found: Value =
        serde_json::from_slice(&output.stdout).unwrap_or_else(|_| panic!("{output:?}"));
    let describe = |it: &Value| {
        let [file, name, message] =
            ["file", "name", "message"].map(|key| it[key].as_str().unwrap_or("error"));
        format!("{} {name}: {message}", file.rsplit('/').next().unwrap())
    };
    (
        output.status.code().unwrap(),
        found["diagnostics"].as_array().unwrap().iter().map(describe).collect(),
    )
}

#[test]
fn a_whole_site_is_checked_through_its_links() {
    let site = Site::new();
    let config = site.path("omega.conf");
    let check_site =
        || check(&["--config", config.to_str().unwrap(), "--allow", "unescaped-output"]);
    // Debian's own template has this mistake.
    let stock = "query unknown-setting: there is no flag `flag_spelling`";
    assert_eq!(check_site(), (0, vec![stock.into()]));
    site.template("own.html", "$def{M,}$include{inc/part}");
    site.template("inc/part", "$M$feild{a}");
    ["own.html~", "app.js"].iter().for_each(|name| site.template(name, "$!"));
    fs::remove_file(site.path("share/xml")).unwrap();
    site.configure("default_db none\ndefault_template lost");
    let (code, found) = check_site();
    let expected = [
        "omega.conf site-layout: a template cannot be reached",
        "omega.conf site-layout: the default_template `lost` is not in",
        "omega.conf site-layout: the default_db fails: cannot open the database",
        "part error: Unknown function 'feild'",
        stock,
    ];
    assert_eq!((code, found.len()), (1, expected.len()), "{found:#?}");
    assert!(
        found.iter().zip(expected).all(|(found, start)| found.starts_with(start)),
        "{found:#?}"
    );
}

#[test]
fn options_of_the_other_release_draw_a_warning() {
    let only_in_2 = "flag_fuzzy,1|S:flag_wildcard_glob,$cgi{a}|flag_wildcard_multi,1|flag_wildcard_single,1|\
        flag_no_proper_noun_heuristic,1|flag_word_breaks,1|weighting,dice|weighting,lmjm 0.5|\
        weighting,lm2stage|weighting,lmabsdiscount|weightingpurefilter,lmdirichlet|weighting,tfidf nPn|\
        stemmer,polish|stemmer,estonian|stemmer,esperanto|stemmer,greek|stemmer,hindi|stemmer,serbian|\
        stemmer,yiddish|stemmer,dutch_porter|stemmer,pl|stemmer,et|stemmer,eo|stemmer,el|stemmer,hi|stemmer,sr|stemmer,yi";
    let only_in_1 = "weighting,lm 0 2";
    let in_both = "flag_ngrams,1|stemmer,fr|stemmer,none|weighting,tfidf Lpn|weighting,bm25+ 1|expansion,prob";
    let warnings = |options: &str| {
        let source: String = options.split('|').map(|option| format!("$set{{{option}}}")).collect();
        check(&["-d", "omega", "-e", &source]).1
    };
    let (have, lack, words) = match cfg!(xapian_2) {
        true => (only_in_2, only_in_1, "is gone from Xapian 2"),
        false => (only_in_1, only_in_2, "needs Xapian 2"),
    };
    assert_eq!(warnings(&format!("{have}|{in_both}")), [""; 0]);
    let found = warnings(lack);
    assert_eq!(
        found.iter().filter(|it| it.ends_with(words)).count(),
        lack.split('|').count(),
        "{found:#?}"
    );
}
