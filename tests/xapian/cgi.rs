//! Where `quintet-omega` is stricter than Omega.

use std::fs::{self, Permissions};
use std::os::unix::fs::{MetadataExt, PermissionsExt, symlink};

use crate::site::{CGI, Site, comparable, index, run};

#[test]
fn nothing_outside_the_configured_directories_is_reached() {
    let site = Site::without_databases();
    index(&site.path("outside"), "id=1\ntext=secret\n");
    index(&site.path("database/real"), "id=1\ntext=open\n");
    fs::write(site.path("secret"), "secret").unwrap();
    symlink(site.path("outside"), site.path("database/escape")).unwrap();
    symlink("real", site.path("database/alias")).unwrap();
    symlink("../secret", site.path("template/escape")).unwrap();
    site.template("query", "$dbsize $error");
    assert_eq!(site.page("DB=alias"), "1 ");
    for name in ["escape", ".."] {
        assert_eq!(
            site.page(&format!("DB={name}")),
            format!("0 Database '{name}' couldn't be opened")
        );
    }
    assert!(site.page("DB=real%00x").starts_with("0 Database"));
    for name in ["escape", "../secret", site.path("secret").to_str().unwrap(), "inc"] {
        let page = site.page(&format!("FMT={name}"));
        assert!(page.starts_with("Exception: Couldn't read format template"), "{page}");
    }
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
    for path in ["cdb/here", "template/there"] {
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
    assert!(site.page("P=river").starts_with("Exception: step limit reached"));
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
