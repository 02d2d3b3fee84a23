//! The files that `quintet-omega` reaches, its cache and its limits.

use std::fs::{self, Permissions};
use std::os::unix::fs::{MetadataExt, PermissionsExt, symlink};

use crate::site::{CGI, OMEGA, Site, comparable, index, run};

#[test]
fn the_keepers_links_are_followed_but_no_name_climbs_out() {
    let site = Site::without_databases();
    index(&site.path("outside"), "id=1\ntext=open\n");
    fs::write(site.path("part"), "part").unwrap();
    symlink(site.path("outside"), site.path("database/linked")).unwrap();
    symlink("../part", site.path("template/linked")).unwrap();
    symlink("../entries", site.path("log/linked")).unwrap();
    symlink("/dev/null", site.path("log/off")).unwrap();
    site.template("query", "$dbsize $include{linked} $include{$cgi{i},-}$log{linked,a}$log{off,$set{a,!}}$opt{a}$error");
    assert_eq!(site.page("DB=linked&i=linked"), "1 part part!");
    assert_eq!(site.get(OMEGA, "DB=linked&i=linked"), site.get(CGI, "DB=linked&i=linked"));
    assert_eq!(fs::read(site.path("entries")).unwrap(), b"a\na\na\n");
    fs::write(site.path("XAPIANDB"), "auto outside").unwrap();
    assert_eq!(site.page("DB=..&i=../part"), "0 part -!Database '..' couldn't be opened");
    assert!(site.page("DB=linked%00x").starts_with("0 part -!Database"));
    for name in ["../part", "inc/../../part", site.path("part").to_str().unwrap(), "inc"] {
        let page = site.page(&format!("FMT={name}"));
        assert!(page.starts_with("Exception: Couldn't read format template"), "{page}");
    }
}

#[test]
fn the_templates_that_debian_installs_are_served_where_they_are() {
    let site = Site::new();
    site.configure("template_dir /var/lib/xapian-omega/templates");
    assert!(site.page("P=river&FMT=topterms").contains(" matches"));
}

#[test]
fn a_head_request_gets_no_body() {
    let site = Site::new();
    let response = run(site.command(CGI).env("REQUEST_METHOD", "HEAD"), b"");
    assert_eq!(response, b"Content-Type: text/html; charset=utf-8\n\n");
}

#[test]
fn the_default_limits_allow_long_samples_and_wide_wildcards() {
    let site = Site::without_databases();
    let record = |id| {
        let words: String = (0..14_000).map(|word| format!(" w{word:05}")).collect();
        format!(
            "id={id}\nkeywords=pear{words}\ntitle=pear{}\n\n",
            if id == 0 { &words } else { "" }
        )
    };
    let script = site.path("script");
    fs::write(&script, "id: field\nkeywords: field=sample\ntitle: index\n").unwrap();
    let mut indexer = std::process::Command::new("scriptindex");
    run(
        indexer.arg(site.path("database/default")).arg(script),
        String::from_iter((0..14).map(record)).as_bytes(),
    );
    site.template("query", "$hitlist{$snippet{$field{sample},4};}$error");
    assert_eq!(site.page("P=pear&HITSPERPAGE=14"), "<strong>pear</strong>...;".repeat(14));
    site.template("query", "$set{flag_wildcard,1}$msize$error");
    assert_eq!(site.page("P=w*"), "1");
}

#[test]
fn look_ups_read_only_their_own_directory() {
    let site = Site::new();
    // A CDB file with the one record `k`, whose hash is 177614.
    let mut numbers = [[2058_u32, 0]; 256];
    numbers[177_614 % 256][1] = 1;
    let bytes = |numbers: &[u32]| numbers.iter().flat_map(|n| n.to_le_bytes()).collect::<Vec<_>>();
    let parts =
        [bytes(numbers.as_flattened()), bytes(&[1, 1]), b"kv".into(), bytes(&[177_614, 2048])];
    symlink("../table", site.path("cdb/here")).unwrap();
    for path in ["table", "template/there"] {
        fs::write(site.path(path), parts.concat()).unwrap();
    }
    site.template("query", "[$lookup{here,k}][$lookup{there,k}]");
    assert_eq!(site.page(""), "[v][]");
}

#[test]
fn the_cache_is_used_until_it_is_stale_or_damaged() {
    let (site, cache) = (Site::new(), tempfile::tempdir().unwrap());
    let stock = comparable(&site.get(CGI, "P=river&FMT=topterms"));
    site.configure(&format!("cache_dir {}", cache.path().display()));
    let files =
        || fs::read_dir(&cache).unwrap().map(|file| file.unwrap().path()).collect::<Vec<_>>();
    let identities =
        || files().iter().map(|file| file.metadata().unwrap().ino()).collect::<Vec<_>>();
    site.template("own", "$fmt $include{part,none} $include{$cgi{P},}");
    assert_eq!(site.page("FMT=own"), "own none ");
    let stored = identities();
    assert_eq!(site.page("FMT=./own"), "./own none ");
    assert_eq!((stored.len(), identities()), (1, stored));
    site.template("part", "new");
    assert_eq!(site.page("FMT=own&P=part"), "own new new");
    let whole = fs::read(&files()[0]).unwrap();
    fs::write(&files()[0], &whole[..whole.len() - 9]).unwrap();
    assert_eq!(site.page("FMT=own"), "own new ");
    // The code's version comes first.
    fs::write(&files()[0], [&whole[..1], b"x", &whole[2..]].concat()).unwrap();
    assert_eq!(site.page("FMT=own"), "own new ");
    assert!(fs::read(&files()[0]).unwrap() == whole);
    for _ in 0..2 {
        assert_eq!(comparable(&site.get(CGI, "P=river&FMT=topterms")), stock);
    }
}

#[test]
fn the_default_cache_is_used_only_while_it_is_private() {
    let site = Site::new();
    let cache = site.path(&format!("quintet-omega-{}", site.path("").metadata().unwrap().uid()));
    let entries_after = |name: &str| {
        site.template(name, "$fmt");
        assert_eq!(site.page(&format!("FMT={name}")), name);
        fs::read_dir(&cache).unwrap().count()
    };
    assert_eq!(entries_after("first"), 1);
    assert_eq!(cache.metadata().unwrap().mode() & 0o777, 0o700);
    let set_mode = |mode| fs::set_permissions(&cache, Permissions::from_mode(mode)).unwrap();
    set_mode(0o770);
    assert_eq!(entries_after("open"), 1);
    set_mode(0o700);
    assert_eq!(entries_after("closed"), 2);
    fs::rename(&cache, site.path("elsewhere")).unwrap();
    symlink("elsewhere", &cache).unwrap();
    assert_eq!(entries_after("linked"), 2);
    fs::remove_file(&cache).unwrap();
    site.configure("cache_dir none");
    assert_eq!(site.page("FMT=first"), "first");
    assert!(!cache.exists());
}

#[test]
fn sites_that_share_a_cache_keep_their_own_includes() {
    let site = Site::new();
    fs::create_dir(site.path("template/inner")).unwrap();
    site.template("inner/page", "$include{part}");
    site.template("part", "outer");
    site.template("inner/part", "inner");
    assert_eq!(site.page("FMT=inner/page"), "outer");
    site.configure(&format!("template_dir {}", site.path("template/inner").display()));
    assert_eq!(site.page("FMT=page"), "inner");
}

#[test]
fn a_visitor_cannot_split_a_header() {
    let site = Site::new();
    site.template("query", "$httpheader{X-Query,$cgi{P}}body");
    let response = site.get(CGI, "P=a%0D%0ASet-Cookie:+b%0A%0A");
    assert_eq!(response, b"X-Query: a  Set-Cookie: b  \nContent-Type: text/html\n\nbody");
}

#[test]
fn limits_give_the_error_page() {
    let site = Site::new();
    site.configure("max_steps 20000\nmax_request 10");
    let cause = "step limit reached: the render needs more than 20000 steps";
    assert_eq!(
        site.page("P=river"),
        format!("Exception: {cause}; max_steps in omega.conf sets this limit\n")
    );
    let mut post = site.command(CGI);
    let page = run(post.env("REQUEST_METHOD", "POST").env("CONTENT_LENGTH", "11"), b"P=123456789");
    assert!(String::from_utf8(page).unwrap().contains("longer than 10 bytes"));
}

#[test]
fn the_configuration_is_read_however_it_was_saved() {
    let site = Site::new();
    site.template("query", "$dbsize");
    let clean = fs::read_to_string(site.path("omega.conf")).unwrap();
    let marked = format!("\u{feff}{}", clean.replace('\n', " \r\n\r\n"));
    let wide = marked.encode_utf16().flat_map(u16::to_le_bytes).collect();
    for variant in [marked.into_bytes(), wide, clean.replace('\n', "\r").replace(' ', "\t").into()]
    {
        fs::write(site.path("omega.conf"), variant).unwrap();
        assert_eq!(site.page(""), "150");
    }
}
