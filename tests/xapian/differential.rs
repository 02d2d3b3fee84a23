//! `quintet-omega` against Debian's `omega`.

use std::fs;

use fastrand::Rng;

use crate::requests::request;
use crate::site::{CGI, OMEGA, Site, comparable, run};

const SETTINGS: &str = "stemmer=none|stemmer=french|stemmer=german|stemmer=porter|stemmer=lovins|\
    stemmer=earlyenglish|S:stemmer=none|stem_all=true|stem_strategy=all_z|stem_strategy=none|\
    stem_strategy=some_full_pos|spelling=true|flag_spelling_correction=1|flag_wildcard=1|\
    flag_partial=1|flag_pure_not=1|flag_default=|flag_boolean_any_case=1|:flag_phrase=|\
    flag_no_positions=1|flag_cjk_ngram=1|flag_synonym=1|nonexclusiveprefix,K=true|\
    fieldnames=url%09second%09url|weighting=bm25+1.2+0+1+0.75|weighting=bool|weighting=coord|\
    weighting=trad+2|weighting=tfidf|weighting=tfidf+btn|weighting=bb2|weighting=ifb2+2|\
    weighting=ineb2|weighting=inl2+0.5|weighting=pl2|weighting=dlh|weighting=dph|weighting=lm|\
    weighting=lm+0+2+100|weightingpurefilter=coord|expansion=bo1|expansion=trad+2|\
    weighting=none|weighting=bm25+1+x|weighting=trad+1+2|weighting=dlh+1|\
    expansion=none|expansion=trad+x|expansion=bo1+1";

/// Gives how many of the pages list hits.
fn compare_all(site: &Site, requests: impl Iterator<Item = String>, hit_mark: &str) -> usize {
    let (mut differences, mut with_hits) = (Vec::new(), 0);
    for request in requests {
        let [theirs, ours] = [OMEGA, CGI].map(|program| comparable(&site.get(program, &request)));
        with_hits += usize::from(theirs.contains(hit_mark));
        if theirs != ours {
            let same = theirs.bytes().zip(ours.bytes()).take_while(|(a, b)| a == b).count();
            let near =
                |page: &str| page[same.saturating_sub(60)..page.len().min(same + 100)].to_owned();
            differences.push(format!(
                "{request}\n  omega: {}\n  ours:  {}",
                near(&theirs),
                near(&ours)
            ));
        }
    }
    assert!(differences.is_empty(), "{} differ:\n{}", differences.len(), differences.join("\n"));
    with_hits
}

#[test]
fn the_stock_templates_give_the_same_bytes() {
    let mut rng = Rng::with_seed(1);
    let formats = ["", "query", "topterms", "xml", "opensearch", "godmode"].iter().cycle();
    let mixed = formats.take(300).map(|name| format!("{}&FMT={name}", request(&mut rng)));
    let chosen = "|FMT=godmode|FMT=godmode&ID=3|FMT=godmode&ID=5&DB=notes|FMT=godmode&ID=9999|\
        FMT=godmode&B=river|FMT=none|FMT=../x|FMT=<x>|DB=none&P=river|DB=notes/none/default|DB=none/notes&FMT=xml&P=river|\
        DB=/&P=river&FMT=/xml|P=%zz+%4&&=1&P";
    let requests = mixed.chain(chosen.split('|').map(String::from));
    assert!(compare_all(&Site::new(), requests, ".html") > 80);
}

#[test]
fn every_database_command_and_option_gives_the_same_bytes() {
    let (site, mut rng) = (Site::new(), Rng::with_seed(2));
    site.template("query", include_str!("probe.omega"));
    let requests = SETTINGS.split('|').flat_map(|setting| {
        let plain = "P=gardening+the+chevaux+OR+häuser+OR+generously+OR+rivr+OR+map*&DB=both";
        let filter = "B=Kt1&B=Kt5&DB=notes".to_owned();
        [plain.into(), filter, request(&mut rng), request(&mut rng)]
            .map(|request| format!("{request}&SET={setting}"))
    });
    let refused = ["inl2+-1", "tfidf+x"].map(|scheme| format!("P=river&SET=weighting={scheme}"));
    assert!(compare_all(&site, requests.chain(refused), "/n/") > 80);
}

#[test]
fn every_way_of_calling_it_gives_the_same_bytes() {
    let site = Site::new();
    site.configure("  # a comment\n\nunknown key\ndefault_db notes\ndefault_template inc/own");
    let text = "$httpheader{X-A,1}$fmt $dbname $cgiparams $cgi{P} $msize $env{SCRIPT_NAME}\
        $if{$cgi{fail},$sort{a,z}}$httpheader{content-TYPE,text/plain}";
    site.template("inc/own", text);
    let form = "P=red+river&a=%26&rest";
    type Call<'c> = (&'c [(&'c str, &'c str)], &'c [&'c str], &'c str);
    let calls: [Call; 6] = [
        (
            &[("REQUEST_METHOD", "POST"), ("CONTENT_LENGTH", "17"), ("QUERY_STRING", "b=1")],
            &[],
            form,
        ),
        (&[("REQUEST_METHOD", "GET"), ("QUERY_STRING", form)], &["--version"], ""),
        (&[("SERVER_PROTOCOL", "INCLUDED")], &["P=a+b%20", "bare", "=1"], ""),
        (&[], &["fail=1"], ""),
        (&[], &["-a=1"], ""),
        (&[], &[], "P=river\nbare\n\nlate=1\n"),
    ];
    for (environment, arguments, input) in calls {
        let [theirs, ours] = [OMEGA, CGI].map(|program| {
            let mut command = site.command(program);
            let page =
                run(command.envs(environment.iter().copied()).args(arguments), input.as_bytes());
            let page = String::from_utf8(page).unwrap();
            page.split_once("\nEnter").map_or(&*page, |(_, rest)| rest).to_owned()
        });
        assert_eq!(theirs, ours);
    }
    site.configure("three words here");
    assert_eq!(comparable(&site.get(OMEGA, "")), comparable(&site.get(CGI, "")));
}

#[test]
fn the_logs_have_the_same_entries() {
    let site = Site::new();
    for program in [OMEGA, CGI] {
        let mut command = site.command(program);
        run(command.env("REMOTE_ADDR", "192.0.2.1").env("HTTP_REFERER", "/a").arg("P=river"), b"");
    }
    let log = fs::read_to_string(site.path("log/query.log")).unwrap();
    let timeless = |line: &str| {
        line.split('\t').filter(|field| !field.starts_with('[')).collect::<Vec<_>>().join(" ")
    };
    let [theirs, ours] = &log.lines().map(timeless).collect::<Vec<_>>()[..] else {
        panic!("{log}")
    };
    assert!(theirs.starts_with("192.0.2.1 query default river "), "{theirs}");
    assert_eq!(theirs, ours);
}

#[test]
fn the_edges_of_dates_paging_and_failed_matches_give_the_same_bytes() {
    let site = Site::new();
    site.template("query", "$querydescription $topdoc $msize /");
    site.template("failed", "$msize $if{$time,timed} $error /");
    site.template("unasked", "$snippet{river thunder village. the river and of the,20} /");
    site.template("still", "$log{still,ran}/");
    let dates = "START.0=1970|START.0=1960&END.0=2019|START.0=19700102|START.3=0000|START.3=0000&END.3=2019|\
        DB=notes&START.3=2019&DATEVALUE=3&END=2019|DB=notes&START.3=2018&DATEVALUE=3&START=2020";
    let settings = "|DEFAULTOP=or|COLLAPSE=3|SORT=3|SORT=-3|SORT=%2B3|SORT=3&SORTREVERSE=1|SORT=3&SORTAFTER=1|\
        SORT=3&SORTAFTER=1&SORTREVERSE=1|DOCIDORDER=D&SORT=3&COLLAPSE=3|N=Ea|START.0=1971|END=2030&DATEVALUE=0";
    let old_forms = "--A|--O|--A-3|--A3|--A3r|--A3F|--A3R|--A-3D3|-2030-A";
    let paging = settings.split('|').flat_map(|setting| {
        old_forms.split('|').map(move |form| {
            format!("xP=Zriver&[=2&HITSPERPAGE=1&B=Ehtml&{setting}&xFILTERS=Ehtml-{form}")
        })
    });
    let others = [
        "xP=Zriver&[=2&xFILTERS=--A",
        "FMT=failed&R=9999",
        "FMT=unasked&START.0=2019&END.0=2018",
        "FMT=still&MORELIKE=9999",
        "FMT=none&MORELIKE=9999",
    ];
    let requests = dates.split('|').chain(others).map(String::from).chain(paging);
    assert!(compare_all(&site, requests.map(|request| format!("P=river&{request}")), " /") > 100);
    assert!(!site.path("log/still").exists());
}
