//! The server picks most snippets itself, and the CGI leaves them all to Xapian. They must agree.

use std::fmt::Write as _;

use fastrand::Rng;

use crate::requests::request;
use crate::server::{Server, finish};
use crate::site::{CGI, Site, WORDS, index, run};

const TEMPLATE: &str = "$map{$cgilist{SET},$set{$slice{$split{=,$_},0},$slice{$split{=,$_},1}}}\
    $setmap{prefix,title,S,author,A}$setmap{boolprefix,colour,XCOLOUR}\
    $hitlist{$snippet{$field{sample},$cgi{n}}\n}$map{$cgilist{t},$snippet{$_,$cgi{n}}\n}$error";
const SETTINGS: &str = "a=|a=|a=|stemmer=none|stemmer=french|stem_all=true|weighting=bool|weighting=tfidf|\
    weighting=dph|weighting=pl2|flag_wildcard=1|flag_partial=1";
const ODD_WORDS: &str =
    "U.S.A. e.g. A.B don't 3.14 1,000 C# x++++ a_b Rivers GARDENS İ Ǆ Σίσυφος Река 日本語";
const JOINTS: &str =
    " | | | | | | |, |. |! |? |...| - |-| (|) | \"|\" |'|<|> |&|\n|  |: |/| “|” |’|… | $|% ";

/// Known words, others, and each kind of character that may lie between them.
fn text(rng: &mut Rng) -> String {
    let mut text = String::new();
    let pick = |rng: &mut Rng, list: &'static str, mark| {
        rng.choice(Vec::from_iter(list.split(mark))).unwrap()
    };
    for place in 0..rng.usize(..60) {
        for _ in 0..usize::from(place > 0) + rng.usize(..12).saturating_sub(8) {
            match rng.u8(..12) {
                0 => text.push(rng.char(' '..='~')),
                1 => {
                    let ranges = [
                        '\0'..='\u{FF}',
                        '\u{100}'..='\u{24F}',
                        '\u{386}'..='\u{45F}',
                        '\u{2010}'..='\u{2027}',
                    ];
                    let range = rng.choice(ranges).unwrap();
                    text.extend(
                        Some(rng.char(range))
                            .filter(|&it| it != '\t' && !('\u{3CF}'..'\u{400}').contains(&it)),
                    );
                }
                _ => text += pick(rng, JOINTS, '|'),
            }
        }
        match rng.u16(..1500) {
            0 => text += &"long".repeat(rng.usize(15..18)),
            1 => text += ODD_WORDS,
            2..100 => text += pick(rng, ODD_WORDS.trim_end_matches(" 日本語"), ' '),
            _ => text += pick(rng, WORDS, ' '),
        }
    }
    text + &pick(rng, JOINTS, '|').repeat(rng.usize(..3))
}

/// `QUINTET_SNIPPET_PAGES=5000` makes it a long comparison, as a new release of Xapian needs.
#[test]
fn ours_are_xapians() {
    let pages = std::env::var("QUINTET_SNIPPET_PAGES").map_or(80, |count| count.parse().unwrap());
    let (site, mut rng) = (Site::new(), Rng::with_seed(3));
    site.template("query", TEMPLATE);
    let server = Server::start(&site, &[]);
    let mut marks = 0;
    let mut differences = Vec::new();
    for _ in 0..pages {
        let setting = rng.choice(Vec::from_iter(SETTINGS.split('|'))).unwrap();
        let length = rng.choice([1, 8, 20, 40, 40, 80, 80, 200, 200]).unwrap();
        // XOR can crash the CGI, as it does Omega.
        let mut form =
            format!("{}&SET={setting}&n={length}", request(&mut rng).replace("XOR", "OR"));
        for _ in 0..12 {
            form += "&t=";
            text(&mut rng).bytes().for_each(|byte| write!(form, "%{byte:02X}").unwrap());
        }
        let page = run(site.command(CGI).env("REQUEST_METHOD", "POST"), form.as_bytes());
        let theirs = String::from_utf8_lossy(&page);
        let ours =
            finish(server.begin("POST /", &format!("Content-Length: {}\r\n", form.len()), &form));
        let ours = String::from_utf8_lossy(&ours.body);
        let theirs = theirs.split_once("\n\n").unwrap().1;
        if ours != theirs {
            let request = &form[..form.find("&t=").unwrap()];
            let first = theirs
                .lines()
                .zip(ours.lines())
                .enumerate()
                .find(|(_, (theirs, ours))| theirs != ours);
            differences.push(format!("{request}\n  {first:?}"));
        }
        marks += ours.matches("<strong>").count();
    }
    assert!(differences.is_empty(), "{} differ:\n{}", differences.len(), differences.join("\n"));
    assert!(marks > 5 * pages);
}

#[test]
fn a_commit_changes_which_words_are_rare() {
    let site = Site::without_databases();
    site.template("query", "$snippet{apple. Pear.,6}");
    let server = Server::start(&site, &[]);
    let mut id = 0;
    for (common, copies, shown) in
        [("apple pear", 1, ""), ("other", 9, ""), ("pear", 2, "apple."), ("apple", 4, "Pear.")]
    {
        let records: String =
            (id..id + copies).map(|id| format!("id={id}\ntext={common}\n\n")).collect();
        index(&site.path("database/default"), records);
        id += copies;
        let page = server.text("P=other");
        assert!(page.ends_with(shown) && page == site.page("P=other"), "{page}");
    }
}
